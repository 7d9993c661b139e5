"""Plotly figures of problems and results."""
