import pytest

import draftmpi
from draftmpi.errors import InputError
from tests.support.agreement import point_of

LOCI = {"population": {"size": 1000, "loci": 100}, "outcrossing": {"rate": 0.1}}
SITES = LOCI | {"population": {"size": 1000}, "sites": {"length": 100, "mutation_rate": 1e-3}}


@pytest.mark.parametrize("config", [LOCI, SITES])
def test_a_genealogy_makes_another_point_with_the_same_history_and_more_memory(config):
    recorded = config | {"genealogy": {"every": 50}}
    assert point_of(recorded).stream_key() == point_of(config).stream_key()
    assert point_of(recorded).key() != point_of(config).key()
    more, less = (draftmpi.check(one, trial=False).memory_bytes for one in (recorded, config))
    assert more > less


@pytest.mark.parametrize("config", [LOCI, SITES])
@pytest.mark.parametrize(
    ("genealogy", "overrides", "message"),
    [
        ({"sample_size": 5}, [], "give 'every' or 'times'"),
        ({"every": 5, "times": [5]}, [], "not both"),
        ({"every": 0}, [], "genealogy.every"),
        ({"every": 5, "sample_size": 1}, [], "genealogy.sample_size"),
        ({"times": [9, 3]}, [], "increasing order"),
        ({"every": 5, "positions": [0]}, [], "count from 1"),
        ({"every": 5, "positions": [3, 3]}, [], "listed twice"),
        ({"every": 5, "positions": [101, 3]}, [], "position 101 lies past the end"),
        ({"every": 5, "positions": list(range(1, 1002))}, [], "at most 1000"),
        ({"every": 5}, ["population.shards=2"], "from one shard to another"),
        ({"every": 5}, ["population.size=2e8"], "at most 1e\\+08 individuals"),
    ],
)
def test_what_cannot_be_recorded_is_refused(config, genealogy, overrides, message):
    with pytest.raises(InputError, match=message):
        point_of(config | {"genealogy": genealogy}, overrides)
