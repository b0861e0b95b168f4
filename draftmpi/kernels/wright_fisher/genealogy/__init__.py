"""Exact genealogies of individuals, from a log of their clones."""
