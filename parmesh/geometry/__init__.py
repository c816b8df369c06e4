"""Normals, quadrics, features and curved patches."""
