"""Collectives on lists of any length, made from those that a team has."""

import numpy as np

from draftmpi.models.base import Team


def _lengths(team: Team, words: np.ndarray) -> np.ndarray:
    lengths = np.zeros(team.size, np.int64)
    lengths[team.rank] = len(words)
    team.allreduce_sum(lengths)
    return lengths


def allgather(team: Team, words: np.ndarray) -> np.ndarray:
    """The int64 words of all ranks, in their order."""
    lengths = _lengths(team, words)
    joined = np.zeros(lengths.sum(), np.int64)
    joined[lengths[: team.rank].sum() :][: len(words)] = words
    if len(joined):
        team.allreduce_sum(joined)
    return joined


def gather(team: Team, words: np.ndarray) -> np.ndarray:
    """The same on rank 0 alone, and nothing on the others."""
    arriving, leaving = _lengths(team, words) * (team.rank == 0), np.zeros(team.size, np.int64)
    leaving[0] = len(words)
    joined = np.empty(arriving.sum(), np.int64)
    team.alltoallv(words, leaving, joined, arriving)
    return joined
