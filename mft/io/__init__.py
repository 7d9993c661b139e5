"""Readers, problem files, saved results and exports."""
