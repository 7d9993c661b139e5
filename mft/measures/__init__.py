"""Densities on meshes and intervals: moments and sampling."""
