"""Meshes, grids, clipping, point location and mesh checks."""
