"""Example configs, installed with the package."""
