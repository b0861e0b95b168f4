"""Samples of a population: their genotypes, and their genealogy for tskit."""

import importlib
from typing import Any, NamedTuple

import numpy as np

from draftmpi.errors import InputError
from draftmpi.interactive.arguments import require_memory
from draftmpi.interactive.replica import Replica
from draftmpi.kernels.wright_fisher.genealogy.state import NO_NODE
from draftmpi.models.wright_fisher.genealogy.cost import coordinates
from draftmpi.models.wright_fisher.genealogy.results import in_standard_order

# A sampled individual's number, its row of the genomes, and the copies made of those on the way.
_BYTES_PER_INDIVIDUAL, _BYTES_PER_WORD = 64, 64


class Sample(NamedTuple):
    """Genomes drawn from a population by `Population.sample`.

    Attributes
    ----------
    positions : numpy.ndarray
        The rising positions, from 1, at which any of the genomes has the derived allele.
    genotypes : numpy.ndarray
        A row for each genome and a column for each position: 1 for the derived allele, or 0.
    fitness : numpy.ndarray
        The log fitness of each genome.
    """

    positions: np.ndarray
    genotypes: np.ndarray
    fitness: np.ndarray


def _genotypes(replica: Replica, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions, and [position, genome]."""
    unit, size = replica.unit, len(chosen)
    # Counting the alleles takes a pass over the population, so it is done only where it matters.
    if size * replica.point.length > 2**28:
        alleles = len(unit.allele_counts()[0])
        require_memory(f"size={size}: the sample", 2 * size * alleles, "take a smaller one")
    positions, bits = unit.genotypes_of(chosen)
    return positions, np.unpackbits(bits, axis=1, count=size, bitorder="little")


def _choose(replica: Replica, size: int, seed: int | None) -> np.ndarray:
    needed = size * (_BYTES_PER_INDIVIDUAL + _BYTES_PER_WORD * replica.unit.population.words)
    require_memory(f"size={size}: the sample", needed, "take a smaller one")
    return replica.choose(size, seed)


def take_sample(replica: Replica, size: int, seed: int | None) -> Sample:
    chosen = _choose(replica, size, seed)
    (positions, alleles), (fitness, sizes) = _genotypes(replica, chosen), replica.clone_fitness()
    return Sample(positions, alleles.T, fitness[np.searchsorted(sizes.cumsum(), chosen, "right")])


def _import_tskit() -> Any:
    try:
        return importlib.import_module("tskit")
    except ImportError:
        raise InputError("a genealogy needs tskit; install it with `pip install tskit`") from None


def _edge_columns(edges: dict[str, np.ndarray], listed: tuple[int, ...]) -> list[np.ndarray]:
    """Position p is the interval from p − 1 to p. Between listed positions nothing is known."""
    columns = np.stack([edges[name] for name in ("left", "right", "parent", "child")])
    columns = columns[:, edges["parent"] != NO_NODE]
    if listed:
        parts = []
        for coordinate, position in enumerate(listed):
            parts.append(columns[:, (columns[0] <= coordinate) & (coordinate < columns[1])])
            parts[-1][:2] = [[position - 1], [position]]
        columns = np.hstack(parts)
    return list(columns)


def take_genealogy(replica: Replica, size: int, seed: int | None) -> Any:
    tskit, point, chosen = _import_tskit(), replica.point, _choose(replica, size, seed)
    nodes, edges = in_standard_order(*replica.unit.population.pedigree.genealogy_of(chosen))
    listed, count = point.genealogy.positions or (), len(nodes["age"])
    tables = tskit.TableCollection(point.length if listed else coordinates(point))
    tables.time_units = "generations"
    tables.populations.metadata_schema = tskit.MetadataSchema.permissive_json()
    # The name under which msprime recapitates it.
    tables.populations.add_row({"name": "pop_0", "description": ""})
    flags = np.where(np.arange(count) < size, tskit.NODE_IS_SAMPLE, 0).astype(np.uint32)
    tables.nodes.set_columns(flags, nodes["age"], np.zeros(count, np.int32))
    tables.edges.set_columns(*_edge_columns(edges, listed))
    tables.edges.squash()
    tables.sort()
    return tables.tree_sequence()
