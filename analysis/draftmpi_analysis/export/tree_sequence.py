"""One genealogy as a tree sequence of tskit. Position p is the interval from p − 1 to p."""

import json
from typing import Any

import numpy as np

from draftmpi_analysis.optional import import_for
from draftmpi_analysis.runs.genealogies import NO_NODE, Coordinates, Edges, Genealogy
from draftmpi_analysis.runs.genome import Genome
from draftmpi_analysis.runs.loci import chosen_classes, has_sites

# As in a VCF.
_ALLELES = ("A", "T")


def _along_genome(edges: Edges, coordinates: Coordinates) -> Edges:
    """Between listed positions nothing is known, so an edge becomes one for each that it spans."""
    if not len(coordinates.positions):
        return edges
    spans = edges.right - edges.left
    rows = np.repeat(np.arange(len(spans)), spans)
    steps = np.arange(len(rows)) - (spans.cumsum() - spans)[rows]
    positions = coordinates.positions[edges.left[rows] + steps]
    return edges.where(rows)._replace(left=positions - 1, right=positions)


def _add_nodes(tskit: Any, tables: Any, genealogy: Genealogy) -> None:
    for table in (tables.populations, tables.individuals):
        table.metadata_schema = tskit.MetadataSchema.permissive_json()
    # msprime continues a population only if it has the name that it expects.
    tables.populations.add_row(metadata={"name": "pop_0", "description": ""})
    for name in genealogy.names:
        tables.individuals.add_row(metadata={"name": name})
    nodes = np.arange(len(genealogy.ages), dtype=np.int32)
    is_sampled = nodes < genealogy.size
    tables.nodes.set_columns(
        flags=(is_sampled * tskit.NODE_IS_SAMPLE).astype(np.uint32),
        time=genealogy.ages,
        population=np.zeros_like(nodes),
        individual=np.where(is_sampled, nodes, tskit.NULL),
    )


def _add_mutations(tskit: Any, tables: Any, positions: np.ndarray, genotypes: np.ndarray) -> None:
    """The fewest that give the genotypes: a site's own mutation, unless it has had several."""
    tree = tskit.Tree(tables.tree_sequence())
    for position, alleles in zip(positions.tolist(), genotypes, strict=True):
        tree.seek(position - 1)
        site = tables.sites.add_row(position - 1, _ALLELES[0])
        for mutation in tree.map_mutations(alleles, _ALLELES, _ALLELES[0])[1]:
            tables.mutations.add_row(site, mutation.node, mutation.derived_state)
    tables.build_index()
    tables.compute_mutation_parents()
    tables.compute_mutation_times()


def _provenance(tskit: Any, genealogy: Genealogy, version: str) -> dict[str, Any]:
    unit = genealogy.unit
    return {
        "schema_version": "1.0.0",
        "software": {"name": "draftmpi", "version": version},
        "parameters": {
            "command": "export",
            "config": unit.parameters,
            "point_key": unit.point_key,
            "seed": unit.seed,
            "replica": unit.replica,
            "times": list(genealogy.sizes),
        },
        "environment": tskit.provenance.get_environment(),
    }


def tree_sequence(genealogy: Genealogy, loci: str, region: str | None, version: str) -> Any:
    """`loci` and `region` choose the alleles. `version` is that of the simulator."""
    tskit, unit = import_for("writing a tree sequence", "tskit", "tskit", "trees"), genealogy.unit
    coordinates = Coordinates(unit.parameters)
    tables = tskit.TableCollection(coordinates.genome_length)
    tables.time_units = "generations"
    _add_nodes(tskit, tables, genealogy)
    edges = _along_genome(genealogy.edges.where(genealogy.edges.parent != NO_NODE), coordinates)
    tables.edges.set_columns(edges.left, edges.right, edges.parent, edges.child)
    tables.edges.squash()
    tables.sort()
    # Between two times, a recycled locus may have come to hold another allele.
    if has_sites(unit) or len(genealogy.sizes) == 1:
        positions, genotypes = genealogy.alleles()
        kept = chosen_classes(unit, loci, region)[Genome(unit).class_index(positions - 1)]
        _add_mutations(tskit, tables, positions[kept], genotypes[kept])
    tables.provenances.add_row(json.dumps(_provenance(tskit, genealogy, version)))
    return tables.tree_sequence()
