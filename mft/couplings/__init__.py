"""Discrete plans, their rounding, and semi-discrete transport."""
