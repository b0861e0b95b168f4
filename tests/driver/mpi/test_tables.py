"""The real models give the same tables however a run is shared out, stopped or killed."""

import pytest

import draftmpi
from tests.support.launching import REAL, own_stack, parallel_stack
from tests.support.toy_runs import saved_as
from tests.verification.soak import GENOMES, Soak, everything_in

POPULATIONS = {
    "seed": 3,
    "replicas": 2,
    "population": {"size": 500, "loci": 128},
    "outcrossing": {"r_over_sigma": 0.6},
    "focal": {"effects": [0, 0.002]},
    "time": {"burn_in": 200, "generations": 5000, "sample_every": 10},
    "sweep": {"population.size": [200, 1000]},
}
SHARDED = POPULATIONS | {
    "replicas": 1,
    "population": {"size": 1000, "loci": 128, "shards": 8},
    "time": {"burn_in": 100, "generations": 500, "sample_every": 10},
    "sweep": None,
}
LINEAGES = {
    "model": "branching",
    "seed": 3,
    "replicas": 3,
    "lineages": 100_000,
    "outcrossing": {"r_over_sigma": 0.6},
    "time": {"horizon": 100},
}


@pytest.mark.parametrize(
    ("config", "counts"),
    [(POPULATIONS, (2, 3)), (SHARDED, (2, 4)), (LINEAGES, (2,))],
    ids=["populations", "sharded", "lineages"],
)
def test_tables_do_not_depend_on_ranks_or_stops(tmp_path, config, counts):
    draftmpi.run(config, tmp_path / "1")
    expected = everything_in(tmp_path / "1")
    command = ["run", saved_as(tmp_path / "config.yaml", config), "--out"]
    for ranks in counts:
        own_stack().finish(ranks, *command, tmp_path / str(ranks), model=REAL)
        assert everything_in(tmp_path / str(ranks)) == expected
    stopped = tmp_path / "stopped"
    assert own_stack().run(2, *command, stopped, "--walltime", 0.01, model=REAL).code == 75
    draftmpi.run(config, stopped)
    assert everything_in(stopped) == expected


@pytest.mark.parametrize("stack", [own_stack, pytest.param(parallel_stack, marks=pytest.mark.mpio)])
def test_shards_give_the_same_tables_without_shared_memory(tmp_path, stack):
    # Among so few gametes, a rank often has none to send or none to receive.
    draftmpi.run(SHARDED, tmp_path / "1")
    command = ["run", saved_as(tmp_path / "config.yaml", SHARDED), "--out", tmp_path / "3"]
    stack().finish(3, *command, model="tests.support.unshared")
    assert everything_in(tmp_path / "3") == everything_in(tmp_path / "1")


@pytest.mark.parametrize(
    ("with_mpio", "genome"),
    [(False, "loci"), *(pytest.param(True, name, marks=pytest.mark.mpio) for name in GENOMES)],
)
def test_a_short_soak(tmp_path, with_mpio, genome):
    stacks = {"serial": own_stack()} | ({"mpio": parallel_stack()} if with_mpio else {})
    soak = Soak(tmp_path, stacks, seed=1, generations=600, genome=genome)
    soak.run(kills=8 if with_mpio else 4)
    assert soak.mismatches == []
    assert soak.runs_compared >= 1
