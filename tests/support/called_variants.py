"""Files as callers would write them, from a population whose spectrum is a known power law."""

import numpy as np
from scipy.special import pdtrc

from tests.support.sequence_data import vcf

ALLELES = 600


def power_law(rng, exponent, lowest, size):
    u = rng.random(size)
    if exponent == -1:
        return lowest**u
    return (1 + u * (lowest ** (exponent + 1) - 1)) ** (1 / (exponent + 1))


def sequenced(rng, exponent, median_depth, is_called, samples=1, alleles=ALLELES):
    """Reads, depths and calls, as [site, sample]. Depths are log-normal, 2-fold in each sd."""
    parts = []
    while sum(called.sum() for _, _, called in parts) < alleles:
        nu = power_law(rng, exponent, 0.1 / median_depth, 5000)[:, None]
        depth = np.ceil(median_depth * 2 ** rng.normal(size=(len(nu), samples))).astype(int)
        reads = rng.binomial(depth, nu)
        called = is_called(reads, depth)
        parts.append([values[called.any(axis=1)] for values in (reads, depth, called)])
    reads, depth, called = map(np.concatenate, zip(*parts, strict=True))
    sites = np.searchsorted(called.sum(axis=1).cumsum(), alleles) + 1
    return reads[:sites], depth[:sites], called[:sites]


def _one_sample(reads, depth, _called):
    return list(zip(reads[:, 0].tolist(), depth[:, 0].tolist(), strict=True))


def _with(rng, sites, more):
    for site in more:
        sites.insert(rng.integers(len(sites)), site)
    return enumerate(sites, 1)


def five_reads(rng, exponent):
    sites = _one_sample(*sequenced(rng, exponent, 300, lambda reads, _: reads >= 5))
    records = (f"c {i} A G . AA=A GT:AD 0/1:{n - k},{k}" for i, (k, n) in enumerate(sites, 1))
    return vcf(*records, samples=1)


def three_per_cent(rng, exponent):
    """iVar's table, with three strays below its threshold, and 100 nearly fixed variants."""
    sites = _one_sample(*sequenced(rng, exponent, 500, lambda k, n: (k >= 0.03 * n) & (k >= 3)))
    more = [(1, 900), (4, 700), (1, 20), *((1000 - k, 1000) for k in rng.poisson(2, 100))]
    rows = (f"c\t{i}\tA\tG\t{n - k}\t{k}\t{n}\n" for i, (k, n) in _with(rng, sites, more))
    return "REGION\tPOS\tREF\tALT\tREF_DP\tALT_DP\tTOTAL_DP\n" + "".join(rows)


def significant(rng, exponent):
    """LoFreq's: more reads than errors at 1 in 1000 would give. Again 100 are nearly fixed."""

    def is_called(reads, depth):
        return (reads > 1) & (pdtrc(np.maximum(reads - 1, 0), depth / 1000) < 1e-6)

    sites = _one_sample(*sequenced(rng, exponent, 2000, is_called))
    fixed = [(2000 - k, 2000) for k in rng.poisson(2, 100)]
    return vcf(*(f"c {i} A G . DP={n};AF={k / n:.6f}" for i, (k, n) in _with(rng, sites, fixed)))


def frequencies_alone(rng, exponent):
    """Ten reads and 1%, in a file that does not give the depths: the threshold is blurred."""
    sites = _one_sample(*sequenced(rng, exponent, 2000, lambda k, n: (k >= 10) & (k >= n / 100)))
    return vcf(*(f"c {i} A G . AA=A;AF={k / n:.6f}" for i, (k, n) in enumerate(sites, 1)))


def pools(rng, exponent):
    """Four pools of one population, a fifth of them missing at each site; 2% and five reads."""

    def is_called(reads, depth):
        depth[rng.random(depth.shape) < 0.2] = 0
        return (reads >= 5) & (reads >= 0.02 * depth) & (depth > 0)

    def cell(k, n, called):
        return f"0/{int(called)}:{n - k},{k}" if n else "./.:."

    rows = zip(*(values.tolist() for values in sequenced(rng, exponent, 300, is_called, 4)))  # noqa: B905
    records = (f"c {i} A G . . GT:AD {' '.join(map(cell, *row))}" for i, row in enumerate(rows, 1))
    return vcf(*records, samples=4)


def genotype_file(rng, derived, least=1):
    """From [site, individual, copy]. A fifth have no reads, and are 0/0 as GATK writes them."""
    copies = derived.sum(axis=2)
    kind = np.where(rng.random(copies.shape) < 0.2, 3, copies)
    cells = np.array(["0/0:12", "0/1:9", "1/1:15", "0/0:0"])
    rows = cells[kind[(kind % 3).sum(axis=1) >= least][:ALLELES]].tolist()
    records = (f"c {i} A G . AA=A GT:DP {' '.join(row)}" for i, row in enumerate(rows, 1))
    return vcf(*records, samples=copies.shape[1])


def three_copies(rng, exponent):
    """30 individuals from the population, and alleles that are called in three copies or more."""
    copies = rng.binomial(60, power_law(rng, exponent, 0.001, 2000 if exponent == -1 else 30_000))
    return genotype_file(rng, _shuffled(rng, copies[copies >= 3]), least=3)


def every_copy(rng, exponent):
    """30 individuals whose own spectrum is the power law."""
    k = np.arange(1.0, 60)
    return genotype_file(
        rng, _shuffled(rng, rng.choice(k, ALLELES, p=k**exponent / sum(k**exponent)))
    )


def _shuffled(rng, copies):
    return rng.permuted(np.arange(60) < copies[:, None], axis=1).reshape(-1, 30, 2)


CALLERS = {
    "5 reads": five_reads,
    "3%, strays, fixed variants": three_per_cent,
    "significance, fixed variants": significant,
    "10 reads and 1%, depths unknown": frequencies_alone,
    "4 pools, 20% missing": pools,
    "genotypes, 20% missing, 3 copies": three_copies,
    "genotypes, 20% missing": every_copy,
}
