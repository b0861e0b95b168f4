"""One site in a population of exact size, against its Markov chain on 0 to N copies."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from tests.support.agreement import Comparison, against, point_of, simulate

BATCHES = 50
FEWEST_STEPS = 500
QUANTILES = (0.1, 0.5, 0.9)


@dataclass(frozen=True)
class Chain:
    size: int
    effect: float
    forward: float
    back: float

    def config(self, generations, sample_every):
        site = {"name": "site", "positions": [1], "effect": self.effect}
        rates = {"mutation_rate": self.forward, "back_mutation_rate": self.back}
        return {
            "population": {"size": self.size},
            "outcrossing": {"rate": 0.02},
            "sites": {"length": 1, **rates, "regions": [site]},
            "time": {"generations": generations, "sample_every": sample_every},
        }

    @property
    def copies(self):
        return np.arange(self.size + 1)

    @property
    def transitions(self):
        """Selection, then mutation, and each offspring independent of the others."""
        weight = self.copies * np.exp(self.effect)
        selected = weight / (weight + self.size - self.copies)
        mutated = selected * (1 - self.back) + (1 - selected) * self.forward
        return stats.binom.pmf(self.copies, self.size, mutated[:, None])

    def stationary(self):
        equations = self.transitions.T - np.eye(self.size + 1)
        equations[-1] = 1
        return np.linalg.solve(equations, self.copies == self.size)

    def waiting_time(self, derived):
        """From one allele fixed to the other: the mean, the variance, and P(T > t) from t = 0."""
        between = self.transitions[:-1, :-1] if derived else self.transitions[:0:-1, :0:-1]
        visits = np.linalg.inv(np.eye(self.size) - between)
        means = visits.sum(axis=1)
        variance = 2 * visits[0] @ means - means[0] - means[0] ** 2
        state, waiting = np.eye(self.size)[0], [1.0]
        while waiting[-1] > 1 - max(QUANTILES):
            state = state @ between
            waiting.append(state.sum())
        return means[0], variance, np.array(waiting)


CHAINS = {20: Chain(20, 0.1, 0.004, 0.012), 200: Chain(200, -0.005, 0.001, 0.0004)}


def _exact(comparison):
    """The chain is the model itself, so nothing is allowed beyond the standard errors."""
    return replace(comparison, slack=0)


def _time_average(name, values, expected):
    batches = np.array_split(values, BATCHES)
    sums = [batch.sum() for batch in batches]
    return _exact(against(name, sums, [len(batch) for batch in batches], expected))


def _stationary_law(chain, copies):
    law, every = chain.stationary(), chain.copies / chain.size
    functions = {
        "mean ν": every,
        "2ν(1 − ν)": 2 * every * (1 - every),
        "P(ν = 0)": every == 0,
        "P(one copy)": chain.copies == 1,
        "P(ν ≤ 1/2)": every <= 0.5,
        "P(ν = 1)": every == 1,
    }
    return [_time_average(name, of[copies], law @ of) for name, of in functions.items()]


def _single_steps(chain, copies):
    """The first two moments of the next generation, from each third of the frequencies."""
    before, after = copies[:-1], copies[1:]
    means = chain.transitions @ chain.copies
    variances = chain.transitions @ chain.copies**2 - means**2
    deviations = (after - means[before]) / np.sqrt(variances[before])
    comparisons = []
    for third, name in enumerate(("low", "middle", "high")):
        chosen = deviations[3 * before // (chain.size + 1) == third]
        if len(chosen) < FEWEST_STEPS:
            continue
        comparisons += [
            _time_average(f"a step from {name} ν: mean, standardised", chosen, 0),
            _time_average(f"a step from {name} ν: variance, standardised", chosen**2, 1),
        ]
    return comparisons


def _substitutions_follow_copies(chain, copies, result):
    times, derived = result["substitutions/time"], result["substitutions/derived"]
    monomorphic = np.flatnonzero(copies % chain.size == 0)
    changes = monomorphic[1:][np.diff(copies[monomorphic]) != 0]
    wrong = len(set(changes.tolist()) ^ set(times.tolist())) + abs(len(times) - len(changes))
    wrong += np.count_nonzero(copies[times] != derived * chain.size)
    return Comparison("substitutions that differ from the frequencies", wrong, 0, 0)


def _waiting_times(chain, result):
    times, derived = result["substitutions/time"], result["substitutions/derived"]
    comparisons = []
    for allele, name in enumerate(("ancestral", "derived")):
        waits = np.diff(times, prepend=0)[derived == allele]
        mean, variance, waiting = chain.waiting_time(allele)
        label, se = f"time until the {name} allele fixes", np.sqrt(variance / len(waits))
        comparisons.append(_exact(Comparison(label, waits.mean(), mean, se)))
        for quantile in QUANTILES:
            time = np.argmax(waiting <= 1 - quantile)
            label = f"P(the {name} allele takes over {time} generations)"
            se = np.sqrt(waiting[time] * (1 - waiting[time]) / len(waits))
            comparisons.append(_exact(Comparison(label, np.mean(waits > time), waiting[time], se)))
    return comparisons


def _run(chain, generations, sample_every, overrides):
    (result,) = simulate(point_of(chain.config(generations, sample_every), overrides), 1)
    return np.rint(result["diversity/derived"][:, 0] * chain.size).astype(int), result


def against_chain(size, generations, samples, overrides=()):
    """A long run with so many samples, and a short one with a sample in every generation."""
    chain = CHAINS[size]
    sparse, long_result = _run(chain, generations, generations // samples, overrides)
    dense, short_result = _run(chain, samples, 1, overrides)
    comparisons = [
        *_stationary_law(chain, sparse[samples // 100 :]),
        *_waiting_times(chain, long_result),
        *_single_steps(chain, dense),
        _substitutions_follow_copies(chain, dense, short_result),
    ]
    return [replace(one, name=f"N = {size}: {one.name}") for one in comparisons]
