"""Where along the genome the two offspring of a mating change parents."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined
from draftmpi.kernels.random.poisson import poisson
from draftmpi.kernels.random.sampling import below
from draftmpi.kernels.random.streams import exponential, uniform
from draftmpi.kernels.vectors.operations import count_set, load
from draftmpi.kernels.vectors.searching import bin_of, sort
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.state import GeneticMap

_END_BITS = 32


@inlined
def _invert(cumulative: np.ndarray, chance: float) -> int:
    count = 0
    while True:
        passed = count_set(load(cumulative, count) <= chance)
        count += passed
        if passed < LANES:
            return count


@inlined
def _draw_crossovers(stream: np.ndarray, genetic_map: GeneticMap) -> int:
    loci, morgans, switches, count = genetic_map.loci, genetic_map.morgans, genetic_map.switches, 0
    for start in genetic_map.chromosome_starts:
        switches[count] = start
        count += below(stream, 2)
    for _ in range(_invert(genetic_map.crossover_chances, uniform(stream))):
        left = bin_of(morgans, morgans[-1] * uniform(stream)) if len(morgans) > 2 else 0
        gaps = loci[left + 1] - loci[left]
        switches[count] = loci[left] + 1 + (below(stream, gaps) if gaps > 1 else 0)
        count += 1
    return count


@inlined
def _draw_tracts(stream: np.ndarray, genetic_map: GeneticMap) -> int:
    """List each as its start and its end in one word. One that passes the origin makes two."""
    tracts, length, count = genetic_map.tracts, genetic_map.loci[-1] + 1, 0
    for _ in range(min(poisson(stream, genetic_map.tract_count), genetic_map.max_count)):
        start = below(stream, length)
        end = start + min(1 + int(exponential(stream) * genetic_map.tract_scale), length)
        tracts[count], tracts[count + 1] = start << _END_BITS | min(end, length), end - length
        count += 1 + (end > length)
    return count


@inlined
def _join_tracts(tracts: np.ndarray, switches: np.ndarray) -> int:
    """Where tracts overlap, the alleles are swapped once."""
    sort(tracts)
    count = 0
    for tract in tracts:
        start, end = tract >> _END_BITS, tract & (2**_END_BITS - 1)
        if count and start <= switches[count - 1]:
            switches[count - 1] = max(switches[count - 1], end)
        else:
            switches[count], switches[count + 1] = start, end
            count += 2
    return count


@inlined
def draw_switches(stream: np.ndarray, genetic_map: GeneticMap) -> int:
    """List in `switches`, in any order, the loci from which on the parents change. Counts them."""
    if genetic_map.tract_count:
        tracts = genetic_map.tracts[: _draw_tracts(stream, genetic_map)]
        return _join_tracts(tracts, genetic_map.switches)
    return _draw_crossovers(stream, genetic_map)
