"""Readers of the files that a config names: effects by position, and founders' genotypes."""
