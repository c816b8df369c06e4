"""Anisotropic triangle mesh adaptation and front tracking under MPI."""
