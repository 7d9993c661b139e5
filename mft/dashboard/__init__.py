"""Streamlit parts and background jobs."""
