"""A simulated point beside the solver and the closed forms, in standard errors."""

import numpy as np

from draftmpi_analysis import theory
from draftmpi_analysis.report.branching import process_of
from draftmpi_analysis.tables import load_study, tabulate
from tests.support.branching_runs import run_of

LIMIT = 4.0
# With fewer expected events than this, a deviation is far from Gaussian.
_FEWEST = 30


class Comparison:
    """Each method gives the deviations of one table's rows."""

    def __init__(self, point):
        self.point = point
        self.study = load_study(run_of(point))
        self.process = process_of(self.study.pools[0])

    def _of_counts(self, counts, chances):
        expected = self.point.lineages * chances
        enough = (expected >= _FEWEST) & (expected * (1 - chances) >= _FEWEST)
        return (counts - expected)[enough] / np.sqrt(expected * (1 - chances))[enough]

    def _of_transform(self, name, solve):
        rows = tabulate(self.study, name)
        # The variance of 1 − exp(−zw) is the solver's too: a sample's misses the rare huge bubbles.
        once, twice = np.split(solve(np.concatenate([rows["z"], 2 * rows["z"]])), 2)
        variance = 2 * once - twice - once**2
        enough = self.point.lineages * variance >= _FEWEST
        return ((rows["probability"] - once) / np.sqrt(variance / self.point.lineages))[enough]

    def survival(self):
        rows = tabulate(self.study, "survival")
        solve = theory.clone_survival if self.point.in_generations else theory.survival
        return self._of_counts(rows["alive"] + rows["capped"], solve(self.process, rows["T"]))

    def copy_numbers(self, time, every=1):
        """Of bins merged `every` at a time; the last holds the whole tail."""
        rows = tabulate(self.study, "copy_numbers").where(T=time)
        at_least = np.cumsum(rows["count"][::-1])[::-1] + rows["capped"]
        kept = np.flatnonzero(at_least >= _FEWEST)[::every]
        chances = theory.copy_number(self.process, rows["n_lo"][kept], time, tail=True)
        return self._of_counts(-np.diff(at_least[kept], append=0), -np.diff(chances, append=0))

    def tunnelling(self):
        horizon = self.point.time.horizon
        return self._of_transform(
            "tunnelling", lambda z: theory.bubble_transform(self.process, z, horizon=horizon)
        )

    def xi_transform(self):
        return self._of_transform(
            "xi_transform", lambda z: theory.recombinant_transform(self.process, z)
        )

    def mean_copies(self):
        rows = tabulate(self.study, "survival")
        expected = np.exp(self.point.effect * rows["T"])
        return (rows["mean_copies"] - expected) / rows["mean_copies_se"]

    def mean_recombinants(self):
        rows, rate = tabulate(self.study, "clones"), self.point.rate
        expected = rate / (rate - self.point.effect)
        return np.concatenate(
            [(rows[name] - expected) / rows[f"{name}_se"] for name in ("recombinants", "xi")]
        )

    def drift_survival(self):
        rows = tabulate(self.study, "survival")
        return self._of_counts(rows["alive"], 1 / (1 + rows["T"]))
