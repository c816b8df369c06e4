"""Mesh files and pictures."""
