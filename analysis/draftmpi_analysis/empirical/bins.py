"""Frequency bins, and the blocks of sites from which errors are taken."""

import math
from collections.abc import Iterator, Sequence
from itertools import count, takewhile

import numpy as np

from draftmpi_analysis.empirical.alleles import MAX_BLOCKS, Alleles
from draftmpi_analysis.empirical.sites import MAX_POSITION, Sites
from draftmpi_analysis.errors import InputError
from draftmpi_analysis.output.tabular import Row
from draftmpi_analysis.statistics.estimates import Estimate, leave_one_out, ratio

_SMALLEST_EDGE = 1e-9
# A first bin that starts at a limit is at least this wide, as a ratio of its edges.
_NARROWEST = 1.3


def checked_edges(edges: Sequence[float], name: str) -> np.ndarray:
    values = np.asarray(edges, float)
    if values.ndim != 1 or len(values) < 2:
        raise InputError(f"{name} must be at least two frequencies, such as 0.01,0.1")
    if not (((values >= 0) & (values <= 1)).all() and (np.diff(values) > 0).all()):
        shown = ", ".join(f"{value:g}" for value in values)
        raise InputError(f"{name} must increase and lie from 0 to 1, not {shown}")
    return values


def depth_quantile(groups: list[Alleles], share: float) -> int:
    depths = np.concatenate([alleles.depth for alleles in groups])
    return int(np.quantile(depths, share, method="inverted_cdf", overwrite_input=True))


def default_edges(groups: list[Alleles], lowest: float, is_limit: bool, folded: bool) -> np.ndarray:
    """Edges that resolve both tails. They start at `lowest` if that is a limit, or else below."""
    # Quantiles, so that a few thin or deep sites change nothing.
    shallow, n, deep = (depth_quantile(groups, share) for share in (0.05, 0.5, 0.95))
    if shallow >= max(deep / 2, 1) and n > 1:
        # Half-way between attainable frequencies, so that a bin's width counts those inside.
        powers = [2**power for power in range(n.bit_length()) if 2**power <= n / 2]
        if is_limit:
            first = min(max(math.ceil(lowest * n - 1e-6), 1), n // 2)
            copies = [first, *(k for k in powers if k >= _NARROWEST * first)]
        else:
            copies = powers[max(sum(k - 0.5 <= lowest * n for k in powers) - 1, 0) :]
        upper = [0.5] if folded else (n - np.array(powers) + 0.5) / n
        return np.unique([*(np.array(copies) - 0.5) / n, *upper])
    steps = (float(f"{digit}e-{power}") for power in count(1) for digit in (5, 2, 1))
    falling = [*takewhile(lambda edge: edge >= _SMALLEST_EDGE, steps), 0.0]
    if is_limit and lowest * _NARROWEST <= 0.5:
        unit = 10.0 ** (math.floor(math.log10(lowest)) - 2)
        start = min(lowest, float(f"{math.floor(lowest / unit + 1e-6) * unit:.3g}"))
        lower = [start, *(edge for edge in falling[::-1] if edge >= _NARROWEST * lowest)]
    else:
        lower = falling[max(1, next(i for i, edge in enumerate(falling) if edge <= lowest)) :: -1]
    return np.array([*lower, *(() if folded else (0.8, 0.9, 0.95, 0.99, 1))])


def bin_of(nu: np.ndarray, edges: np.ndarray, folded: bool) -> np.ndarray:
    """The bin with lo ≤ ν < hi, or -1. A folded spectrum that ends at 1/2 includes 1/2."""
    index = np.searchsorted(edges, nu, side="right") - 1
    if folded and edges[-1] == 0.5:
        index[nu == 0.5] -= 1
    return np.where(index < len(edges) - 1, index, -1)


def bin_widths(edges: np.ndarray, folded: bool) -> np.ndarray:
    lo, hi = edges[:-1], edges[1:]
    return np.where(folded & (lo < 0.5), np.minimum(hi, 0.5), hi) - lo


def blocks_of_sites(files: list[tuple[Sites, np.ndarray]]) -> list[np.ndarray]:
    """For each file and the sites used in it, each site's block: a run of neighbouring sites.

    A block spans all samples and files. An allele recurs from sample to sample, and neighbours
    are linked, so only blocks can be treated as independent.
    """
    names = sorted({name for sites, _ in files for name in sites.contig_names})
    rank = {name: index for index, name in enumerate(names)}
    keys = []
    for sites, _ in files:
        starts = np.array([rank[name] for name in sites.contig_names], np.int64) * (
            MAX_POSITION + 1
        )
        keys.append(starts[sites.contig[sites.first_row]] + sites.position[sites.first_row])
    parts = [own[is_used] for own, (_, is_used) in zip(keys, files, strict=True)]
    used = np.sort(np.concatenate([np.zeros(0, np.int64), *parts]))
    used = used[np.diff(used, prepend=-1) > 0]
    blocks = min(MAX_BLOCKS, len(used))
    firsts = used[-(-np.arange(1, blocks) * len(used) // max(blocks, 1))]
    return [np.searchsorted(firsts, own, side="right").astype(np.int8) for own in keys]


def shares(counts: np.ndarray) -> Estimate:
    """Each bin's share of `counts[block, bin]`, with the jackknife's error."""
    sums = leave_one_out(counts)
    return ratio(sums, sums.sum(axis=1))


def bin_rows(
    groups: list[Alleles], kind: int | None, edges: np.ndarray, folded: bool
) -> Iterator[Row]:
    size, blocks = len(edges) - 1, 1 + max(int(alleles.block.max(initial=0)) for alleles in groups)
    counts, log_sums = np.zeros(blocks * size), np.zeros(size)
    for part in (part for alleles in groups for part in alleles.parts()):
        index = bin_of(part.nu, edges, folded)
        inside = (index >= 0) & (kind is None or part.kind == kind)
        part, index = part[inside], index[inside]
        counts += np.bincount(part.block.astype(int) * size + index, part.weight, len(counts))
        log_sums += np.bincount(index, part.weight * np.log(part.nu), size)
    by_block = counts.reshape(blocks, size)
    share = shares(by_block)
    is_whole = all(alleles.weight.dtype.kind == "i" for alleles in groups)
    for i, (total, width) in enumerate(
        zip(by_block.sum(axis=0), bin_widths(edges, folded), strict=True)
    ):
        yield {
            "nu_lo": edges[i],
            "nu_hi": edges[i + 1],
            "count": int(total) if is_whole else total,
            "density": share.value[i] / width,
            "density_se": share.se[i] / width,
            "nu": np.exp(log_sums[i] / total) if total else None,
        }
