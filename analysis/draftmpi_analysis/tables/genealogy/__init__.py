"""The tables of genealogies, for both kinds of genome. Their names and columns are public."""

from draftmpi_analysis.tables.genealogy import shapes
from draftmpi_analysis.tables.genealogy.caveats import cautions, check_request
from draftmpi_analysis.tables.specs import TableSpec

__all__ = ["TABLES", "cautions", "check_request"]

TABLES = {
    "coalescence": TableSpec(
        "the coalescence time of two genomes, and the height and length of the sample's tree",
        "position n t2± tmrca± length± trees uncoalesced uncoalesced_share df",
        shapes.coalescence,
    ),
    "branch_spectrum": TableSpec(
        "the length of the branches above k leaves",
        "position n k length± share± trees uncoalesced df",
        shapes.branch_spectrum,
    ),
    "beta_coalescent": TableSpec(
        "the Beta coalescent whose branch spectrum is nearest, and how near",
        "position n alpha± distance± largest_z kingman_distance± bolthausen_sznitman_distance± "
        "trees uncoalesced df",
        shapes.beta_coalescent,
    ),
}
