"""The allele frequency spectrum of real sequence data."""

from draftmpi_analysis.empirical.spectrum import empirical_spectrum

__all__ = ["empirical_spectrum"]
