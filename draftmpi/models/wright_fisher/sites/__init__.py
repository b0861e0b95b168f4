"""Genomes of real sites, with founders and events."""
