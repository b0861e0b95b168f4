"""What the tables of genealogies cannot tell, and what limits them."""

import warnings
from collections.abc import Iterator
from typing import Any

from draftmpi_analysis.errors import AnalysisWarning
from draftmpi_analysis.runs.genealogies import NONE_RECORDED
from draftmpi_analysis.runs.pooling import Pool, Study
from draftmpi_analysis.runs.times import check_time, times_of
from draftmpi_analysis.tables.caveats import MIN_BATCHES
from draftmpi_analysis.tables.genealogy.branches import HEIGHTS_PER_BATCH, branches_of


def check_request(study: Study, options: dict[str, Any]) -> None:
    """Like those of samples, the tables are empty where nothing was recorded."""
    if not any("genealogy" in pool.parameters for pool in study.pools):
        warnings.warn(f"no trees: {NONE_RECORDED}", AnalysisWarning, stacklevel=2)
    if (time := options.get("time")) is not None:
        units = (unit for pool in study.pools for unit in pool.units)
        check_time(time, times_of(units, "genealogy"), "no genealogy was sampled")


def cautions(pool: Pool) -> Iterator[str]:
    if not (found := branches_of(pool)):
        return
    if uncoalesced := sum(branches.uncoalesced for branches in found):
        trees = sum(round(branches.trees[0]) for branches in found)
        yield (
            f"uncoalesced trees: {uncoalesced} of {trees} trees reach the founders without a "
            "common ancestor. Their branches end there, so t2, tmrca and lengths are lower bounds; "
            "raise time.burn_in, or export the trees and recapitate them"
        )
    if (batches := min(len(branches.trees) - 1 for branches in found)) < MIN_BATCHES:
        topic = "no errors" if batches == 1 else "rough errors"
        yield (
            f"{topic} of trees: their independent batches number only {batches}; add replicas, "
            f"or in a steady state {HEIGHTS_PER_BATCH} times tmrca of generations for each more"
        )
