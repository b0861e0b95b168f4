"""Simulate genetic draft in large, facultatively sexual populations."""

__version__ = "0.1.0"
