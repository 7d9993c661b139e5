"""The ways in which tables describe a density on triangles."""
