"""The tables of a Wright-Fisher population with sites. Their names and columns are public."""

from dataclasses import replace

from draftmpi_analysis.tables import genealogy, wright_fisher
from draftmpi_analysis.tables.sites import alleles, averages, diversity
from draftmpi_analysis.tables.sites.caveats import UNAVAILABLE, cautions, check_request
from draftmpi_analysis.tables.specs import TableSpec

__all__ = ["TABLES", "UNAVAILABLE", "cautions", "check_request"]

FOREIGN_OPTION = "loci"

_PAPERS = wright_fisher.TABLES
_OF_DRIVERS = ("s0", "nu_b", "driver_fixations_per_generation", "driver_tfix")


def _by_region(name: str) -> TableSpec:
    return replace(_PAPERS[name], layout=_PAPERS[name].layout.replace(" kind", " region"))


TABLES = {
    "diversity": TableSpec(
        "divergence and diversity of each region over time",
        "region time derived± pi± segregating± sites replicas df",
        diversity.diversity,
    ),
    "window_diversity": TableSpec(
        "divergence and diversity along the genome over time",
        "time window first_position last_position derived± pi± sites chromosome replicas df",
        diversity.window_diversity,
    ),
    "mean_fitness": TableSpec(
        "mean log fitness and size at the sampled times",
        "time mean_fitness± size± replicas df",
        diversity.mean_fitness,
    ),
    "trajectories": TableSpec(
        "allele frequencies over time",
        "replica time position effect frequency region seed",
        alleles.trajectories,
    ),
    "substitutions": TableSpec(
        "derived alleles that have fixed",
        "replica position effect time reverted region seed",
        alleles.substitutions,
    ),
    "population": replace(
        _PAPERS["population"],
        summary="clones, σ and the rate of adaptation, averaged over time",
        empty=_OF_DRIVERS,
    ),
    "fitness": _PAPERS["fitness"],
    "series": replace(_PAPERS["series"], empty=_OF_DRIVERS),
    "spectrum": _by_region("spectrum"),
    "folded_spectrum": _by_region("folded_spectrum"),
    "projected_spectrum": _by_region("projected_spectrum"),
    "spectrum_slope": _by_region("spectrum_slope"),
    "heterozygosity": replace(
        _by_region("heterozygosity"),
        summary="diversity per site averaged over time, and the coalescence time",
        compute=averages.heterozygosity,
    ),
    "snapshots": _by_region("snapshots"),
    "positions": replace(
        _PAPERS["positions"],
        summary="substitutions and mean diversity along the genome",
        compute=averages.positions,
        empty=("s", "introduced", "pfix", "N_pfix", "tfix", "kind"),
    ),
    "linkage": _PAPERS["linkage"],
    "sample_spectrum": _by_region("sample_spectrum"),
    **genealogy.TABLES,
}
