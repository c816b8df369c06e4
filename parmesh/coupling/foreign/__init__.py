"""The C library and the Fortran module: their sources, their build, and the Python that they call."""
