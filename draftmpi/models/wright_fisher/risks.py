"""What would spoil the results of either kind of genome, as far as the config foretells it."""

import math
from collections.abc import Callable, Iterator

from draftmpi.config.population import PopulationPoint
from draftmpi.models.base import Caution

# The analysis asks for a burn-in of 3 T_fix. T_fix is only a guess here, so there is a margin on
# either side.
_TFIX_TO_PASS, _TFIX_TO_ADVISE = 2.3, 4
# Under the paper's regulation, neutral N·p_fix is 1.18 at N = 20, 1.05 at 50 and 1.01 at 100.
_SMALLEST_STEADY_SIZE = 100


def rounded_up(number: float) -> int:
    """To two digits, since a guess has no more."""
    unit = 10 ** max(int(math.log10(max(number, 1))) - 1, 0)
    return math.ceil(number / unit) * unit


def short_burn_in(point: PopulationPoint, fixation_time: Callable[[], float]) -> Iterator[Caution]:
    """A run without any burn-in is meant to start from a clone."""
    if (burn_in := point.time.burn_in) and burn_in < _TFIX_TO_PASS * (tfix := fixation_time()):
        yield Caution(
            "time.burn_in",
            f"short burn-in: T_fix will be about {rounded_up(tfix)} generations, and after a "
            f"burn-in of {burn_in}, p_fix, T_fix and diversity come out low; raise "
            f"'time.burn_in' to {rounded_up(_TFIX_TO_ADVISE * tfix)}",
            severity=tfix,
        )


def unsteady_size(point: PopulationPoint) -> Iterator[Caution]:
    population = point.population
    size = min([population.size, *(change.size for change in population.changes or ())])
    if size < _SMALLEST_STEADY_SIZE and not point.exact_size:
        yield Caution(
            "population.size",
            f"small population: the paper's regulation lets a size of {size} fluctuate by "
            f"{size**-0.5:.0%}, so neutral N·p_fix comes out about {3 / size:.0%} over 1; "
            "set 'population.regulation' to 'exact'",
            severity=-size,
        )
