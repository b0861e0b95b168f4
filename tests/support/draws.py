"""The kernels' samplers as Python functions, and tests of fit that reach into the tails."""

import numba
import numpy as np
from scipy import stats

from draftmpi.kernels.random import poisson, sampling
from draftmpi.kernels.random.streams import new_lanes, new_stream
from draftmpi.kernels.wright_fisher.sharding import pairing as pairing
from draftmpi.models.wright_fisher.sharding.exchange import new_pairing

_BATCH = 4096


def _scratch():
    return poisson.poisson_scratch(np.zeros, _BATCH + 64)


@numba.njit
def _dense(stream, lanes, means, counts, work):
    for start in range(0, len(means), _BATCH):
        poisson.fill_poisson(stream, lanes, means[start:], _BATCH, counts[start:], work)


@numba.njit
def _single(stream, lanes, means, counts, work):
    for index, mean in enumerate(means):
        counts[index] = poisson.poisson(stream, mean)


POISSON_SAMPLERS = {"dense": _dense, "single": _single}


def poisson_batches(sampler, means, length, batches):
    """Batches of draws, in which the given means take turns. `length` is a power of 2."""
    stream, lanes, work = new_stream(1, 0, 0), new_lanes(1, 0, 0), _scratch()
    tiled = np.resize(np.array(means, float), length)
    for _ in range(batches):
        counts = np.zeros(length, np.int64)
        POISSON_SAMPLERS[sampler](stream, lanes, tiled, counts, work)
        yield counts


@numba.njit
def _repeat(draw, stream, length, arguments):
    return np.array([draw(stream, *arguments) for _ in range(length)])


def repeated(draw, length, *arguments):
    return _repeat(draw, new_stream(1, 0, 0), length, arguments)


@numba.njit
def sorted_below(lanes, bound, length):
    target = np.zeros(length + 32, np.int64)
    sampling.fill_sorted_below(lanes, bound, target, length)
    return target[:length]


@numba.njit
def many_below(stream, lanes, bound, length):
    target = np.zeros(length + 32, np.int64)
    sampling.fill_below(stream, lanes, bound, target, length)
    return target[:length]


@numba.njit
def _match_repeatedly(stream, gametes, work, sent, received):
    for repeat in range(len(sent)):
        pairing.pair_shards(stream, gametes, work)
        sent[repeat], received[repeat] = work.sent, work.received


def matched(gametes, repeats, own=None):
    """The gametes sent and received, by repeat, own shard and any shard."""
    own = own or range(len(gametes))
    work = new_pairing(own.start, *np.zeros((2, len(own), len(gametes)), np.int64))
    sent, received = np.zeros((2, repeats, *work.sent.shape), np.int64)
    _match_repeatedly(new_stream(1, 0, 0), np.array(gametes), work, sent, received)
    return sent, received


class Poisson:
    """The distribution, from p(k)/p(k − 1) = mean/k.

    scipy's upper tail is too small from 4.5 standard deviations on, fourfold at a mean of 10^9.
    """

    def __init__(self, mean):
        reach = 10 * np.sqrt(mean) + 30
        self._values = np.arange(int(max(mean - reach, 0)), int(mean + reach))
        logs = np.concatenate([[0], np.cumsum(np.log(mean / self._values[1:]))])
        weights = np.exp(logs - logs.max())
        self._above = np.append(np.cumsum(weights[:0:-1])[::-1], 0) / weights.sum()

    def sf(self, values):
        return self._above[values - self._values[0]]

    def ppf(self, chances):
        return self._values[np.searchsorted(1 - self._above, chances)]


class Fit:
    """Pearson's test of whole-number draws, with a bin for every half decade of either tail."""

    def __init__(self, distribution, draws):
        tails = 10.0 ** -np.arange(1, np.log10(draws / 10), 0.5)
        quantiles = np.concatenate([tails, np.linspace(0.1, 0.9, 33), 1 - tails])
        cuts = np.unique(distribution.ppf(quantiles))
        self._cuts = cuts[draws * distribution.sf(cuts) >= 5]
        self._shares = -np.diff(np.concatenate([[1], distribution.sf(self._cuts), [0]]))
        self._observed = np.zeros(len(self._shares), np.int64)
        assert len(self._cuts), "too few draws to test anything"

    def add(self, draws):
        bins = np.searchsorted(self._cuts, draws)
        self._observed += np.bincount(bins, minlength=len(self._observed))
        return self

    @property
    def p_value(self):
        return stats.chisquare(self._observed, self._shares * self._observed.sum()).pvalue
