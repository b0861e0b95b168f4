"""How much there is of each allele of a VCF record, from whichever field holds it."""

from collections.abc import Callable
from typing import Any

import numpy as np

SOURCES = {
    "GT": "genotypes (GT)",
    "AD": "read depths (AD)",
    "AC": "allele counts (AC and AN)",
    "AF": "allele frequencies (AF)",
}
# Frequencies that were rounded one by one may sum to a little over 1.
_ROUNDING = 0.011


class Unusable(Exception):
    """The record is dropped, for the cause given."""


def has_source(variant: Any, source: str) -> bool:
    if source in ("GT", "AD") and source in variant.FORMAT:
        return True
    tags = {"GT": (), "AC": ("AC", "AN")}.get(source, (source,))
    return bool(tags) and all(_info(variant, tag) for tag in tags)


def choose_source(variant: Any, samples: int) -> str | None:
    """One individual's genotype has no spectrum, so there GT is the last resort."""
    orders = {0: ("AC", "AD", "AF"), 1: ("AD", "AF", "AC", "GT")}
    order = orders.get(samples, ("GT", "AD", "AC", "AF"))
    return next((source for source in order if has_source(variant, source)), None)


def allele_amounts(variant: Any, source: str, ancestor: int | None) -> np.ndarray:
    """A column for REF and each ALT; a row for each population, the ancestor's last."""
    if not has_source(variant, source):
        raise Unusable(f"no {SOURCES[source]}")
    return _READERS[source](variant, 1 + len(variant.ALT), ancestor)


def _info(variant: Any, tag: str) -> str:
    value = variant.INFO.get(tag)
    return value if isinstance(value, str) and value != "." else ""


def _info_numbers(variant: Any, tag: str, size: int) -> np.ndarray:
    try:
        values = np.array([float(text) for text in _info(variant, tag).split(",")])
    except ValueError:
        raise Unusable(f"{tag} is not a number") from None
    if len(values) != size:
        raise Unusable(f"{tag} has the wrong number of values")
    if not ((values >= 0) & (values < 1e15)).all():
        raise Unusable(f"{tag} is out of range")
    if tag != "AF" and (values != values.round()).any():
        raise Unusable(f"{tag} is not a whole number")
    return values


def _from_genotypes(variant: Any, alleles: int, ancestor: int | None) -> np.ndarray:
    # The last column is the phase. Missing calls and the padding of a lower ploidy are negative.
    calls = variant.genotype.array()[:, :-1]
    if calls.max(initial=0) >= alleles:
        raise Unusable("GT names an allele that is not listed")
    everyone = np.bincount(calls[calls >= 0], minlength=alleles)
    if ancestor is None:
        return everyone[None]
    own = np.bincount(calls[ancestor][calls[ancestor] >= 0], minlength=alleles)
    return np.array([everyone - own, own])


def _from_depths(variant: Any, alleles: int, ancestor: int | None) -> np.ndarray:
    if "AD" not in variant.FORMAT:
        if ancestor is not None:
            raise Unusable("no AD for each sample")
        return _info_numbers(variant, "AD", alleles)[None]
    depths = variant.format("AD")
    if depths is None or (depths < 0).all():
        raise Unusable(f"no {SOURCES['AD']}")
    if depths.shape[1] != alleles:
        raise Unusable("AD has the wrong number of values")
    depths = np.where((depths < 0).any(axis=1, keepdims=True), 0, depths)
    if ancestor is None:
        return depths
    return np.vstack([np.delete(depths, ancestor, axis=0), depths[ancestor]])


def _from_counts(variant: Any, alleles: int, _ancestor: int | None) -> np.ndarray:
    counts = _info_numbers(variant, "AC", alleles - 1)
    rest = _info_numbers(variant, "AN", 1)[0] - counts.sum()
    if rest < 0:
        raise Unusable("AC exceeds AN")
    return np.array([[rest, *counts]])


def _from_frequencies(variant: Any, alleles: int, _ancestor: int | None) -> np.ndarray:
    frequencies = _info_numbers(variant, "AF", alleles - 1)
    rest = 1 - frequencies.sum()
    if rest < -_ROUNDING:
        raise Unusable("AF exceeds 1")
    return np.array([[rest if rest > 1e-12 else 0, *frequencies]])


_READERS: dict[str, Callable[[Any, int, int | None], np.ndarray]] = {
    "GT": _from_genotypes,
    "AD": _from_depths,
    "AC": _from_counts,
    "AF": _from_frequencies,
}
