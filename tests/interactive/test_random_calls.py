"""Random sequences of calls. CI also runs this with the kernels' bounds checked.

Two populations get the same changes. One is left alone otherwise. The other is stepped in pieces,
looked at, given bad arguments, and replaced by its copies, none of which may make a difference.
"""

import copy
import os
import pickle

import numpy as np
import pytest

from draftmpi import InputError, Population
from tests.support.stepping import CONFIGS, assert_consistent, assert_same

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*:RuntimeWarning:tests")]

SEQUENCES = int(os.environ.get("DRAFTMPI_SEQUENCES", 1))
CALLS = 30
BAD = (-1, 0.5, 10**30, float("nan"), float("inf"), None, True, "x", [1, 2], np.ones(2), 1j)


def change(rng, config, size):
    """A method and its arguments, often at their limits."""
    kinds = ["evolve", "evolve", "resize", "reseed"]
    kind = rng.choice(kinds + ["add_mutation", "set_effect"] * 2 * ("sites" in config))
    position = rng.choice([1, 10, 60, 61, 250, 300, rng.integers(1, 301)])
    if kind == "evolve":
        return kind, rng.choice([0, 1, 2, 9, 70])
    if kind == "resize":
        is_exact = config["population"].get("regulation", "sites" in config) in ("exact", True)
        return kind, rng.choice([1, 2, 17, 300] if is_exact else [70, 300]), rng.choice([1, 1, 6])
    if kind == "add_mutation":
        return kind, position, rng.choice([1, rng.integers(1, size + 1), size])
    if kind == "set_effect":
        target = rng.choice(["gene", "escape"]) if rng.random() < 0.3 else position
        return kind, target, rng.choice([0, 0.3, rng.normal(0, 0.05)])
    return kind, rng.integers(100)


def changed(pop, kind, *arguments):
    if kind == "reseed":
        return pop.copy(*arguments)
    getattr(pop, kind)(*arguments)
    return pop


def refuse(rng, pop):
    bad = BAD[rng.integers(len(BAD))]
    calls = [pop.evolve, pop.resize, pop.add_mutation, pop.sample, pop.genealogy]
    calls += [lambda x: pop.set_effect(x, 0.1), lambda x: pop.add_mutation(1, x)]
    with pytest.raises(InputError):
        calls[rng.integers(len(calls))](bad)


def disturbed(rng, pop, config, path):
    kind = rng.choice(["check", "check", "look", "refuse", "copy", "pickle", "save"])
    if kind == "check":
        assert_consistent(pop, config)
    elif kind == "look":
        # Whoever gets an array may write to it.
        size = rng.integers(1, pop.size + 1)
        for array in (*pop.results().values(), *pop.allele_frequencies(), *pop.sample(size, 1)):
            array[...] = 0
        if "genealogy" in config:
            assert pop.genealogy(size).num_samples == size
    elif kind == "refuse":
        refuse(rng, pop)
    elif kind == "copy":
        return (Population.copy, copy.copy, copy.deepcopy)[rng.integers(3)](pop)
    elif kind == "pickle":
        return pickle.loads(pickle.dumps(pop))
    else:
        pop.save(path)
        return Population.load(path)
    return pop


@pytest.mark.parametrize("seed", range(SEQUENCES))
@pytest.mark.parametrize("name", CONFIGS)
def test_only_changes_make_a_difference(name, seed, tmp_path):
    config, rng = CONFIGS[name], np.random.default_rng([seed, *name.encode()])
    plain, other = Population(config, seed), Population(config, seed)
    for _ in range(CALLS):
        kind, *arguments = change(rng, config, plain.size)
        plain = changed(plain, kind, *arguments)
        if kind == "evolve":
            first = rng.integers(arguments[0] + 1)
            other = disturbed(rng, changed(other, kind, first), config, tmp_path / "saved.h5")
            arguments[0] -= first
        other = disturbed(rng, changed(other, kind, *arguments), config, tmp_path / "saved.h5")
        assert (other.generation, other.size) == (plain.generation, plain.size)
    assert_consistent(plain, config)
    assert_same(other.results(), plain.results())
    assert_same(other.sample(other.size)._asdict(), plain.sample(plain.size)._asdict())
    if "genealogy" in config:
        assert other.genealogy(other.size).tables == plain.genealogy(plain.size).tables
