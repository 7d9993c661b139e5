"""Tests in Chromium. They run in one test process, and share its browser, its tab and its server.

This file makes the folder a package, at whose end pytest closes all three.
"""
