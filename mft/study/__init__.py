"""Sweeps of solves: study file → runs → rows → one table."""
