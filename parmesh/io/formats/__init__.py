"""One module for each mesh file format, and the parsing that they share."""
