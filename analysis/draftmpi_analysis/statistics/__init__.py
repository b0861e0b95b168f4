"""Estimates with standard errors, bins and fits."""
