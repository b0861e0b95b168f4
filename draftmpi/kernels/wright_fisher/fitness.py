"""How a clone's driver score and unscaled fitness make its log fitness x.

They are kept apart so that the drivers' effect can change in every generation at no cost.
"""

from typing import Any

from draftmpi.kernels.compiler.decorators import inlined
from draftmpi.kernels.vectors.operations import Vector, load
from draftmpi.kernels.wright_fisher.state import Census, Clones


@inlined
def log_fitness(scale: float, driver_score: Any, unscaled_fitness: Any) -> Any:
    """Of numbers, or of vectors."""
    return scale * driver_score + unscaled_fitness


@inlined
def fitness_variance(
    scale: float, score_variance: float, covariance: float, unscaled_square: float, unscaled: float
) -> float:
    """The variance of `log_fitness`. The last two are the means of the unscaled part."""
    return scale * (scale * score_variance + 2 * covariance) + unscaled_square - unscaled * unscaled


@inlined
def relative_fitness(clones: Clones, census: Census, at: int) -> Vector:
    """x − x̄ of the sixteen clones from slot `at` on."""
    score = load(clones.driver_score, at) - census.mean_driver_score
    unscaled = load(clones.unscaled_fitness, at) - census.mean_unscaled_fitness
    return log_fitness(census.scale, score, unscaled)
