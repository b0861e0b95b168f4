"""A population is the replica of a run, and its changes do what they say."""

import subprocess
import sys

import numpy as np
import pytest

import draftmpi
from draftmpi import Population
from draftmpi_analysis import export_samples, read_run
from tests.support.launching import environment
from tests.support.stepping import CONFIGS, PLAIN, assert_consistent, assert_same

pytestmark = pytest.mark.filterwarnings("ignore::draftmpi_analysis.AnalysisWarning")


def frequencies(pop):
    return dict(zip(*(array.tolist() for array in pop.allele_frequencies()), strict=True))


@pytest.mark.parametrize("name", CONFIGS)
def test_it_has_the_results_of_a_run_however_it_is_stepped(name, tmp_path):
    draftmpi.run(CONFIGS[name] | {"replicas": 2}, tmp_path, quiet=True)
    first, second = read_run(tmp_path).units
    for unit, steps in ((first, [157]), (first, [1] * 157), (second, [7, 0, 1, 99, 50])):
        pop = Population(CONFIGS[name], **({"replica": 1} if unit is second else {}))
        for step in steps:
            pop.evolve(step)
        assert_same(pop.results(), unit.arrays)
    assert_consistent(pop, CONFIGS[name])


@pytest.mark.parametrize("name", ["sites", "loci"])
def test_its_genealogy_is_the_one_that_a_run_exports(name, tmp_path):
    import tskit

    draftmpi.run(CONFIGS[name], tmp_path / "run", quiet=True)
    export_samples(tmp_path / "run", tmp_path / "run.trees", format="trees", time=40)
    exported, pop = tskit.load(tmp_path / "run.trees"), Population(CONFIGS[name])
    pop.evolve(47)
    trees, sample = pop.genealogy(9), pop.sample(9)
    assert trees.tables.edges == exported.tables.edges
    assert trees.nodes_time.tolist() == exported.nodes_time.tolist()
    columns = np.searchsorted(sample.positions, exported.sites_position + 1)
    np.testing.assert_array_equal(sample.genotypes[:, columns].T, exported.genotype_matrix())


def test_an_added_mutation_is_a_clade_of_the_genealogy():
    pop, clades = Population(PLAIN, genealogy=True), 0
    for position in range(1, 300):
        pop.evolve(position % 2)
        pop.add_mutation(position)
    everyone, tree = pop.sample(100), pop.genealogy(100).first()
    for alleles in everyone.genotypes.T:
        if 1 < len(carriers := np.flatnonzero(alleles)) < 100:
            assert sorted(tree.samples(tree.mrca(*carriers))) == carriers.tolist()
            clades += 1
    assert clades > 5


@pytest.mark.slow
def test_futures_from_one_state_fix_as_kimura_found():
    start, fixed = Population(PLAIN | {"population": {"size": 50}}), 0
    start.set_effect(700, 0.05)
    start.add_mutation(700, copies=5)
    for seed in range(100):
        future = start.copy(seed)
        future.evolve(600)
        fixed += frequencies(future) == {700: 1}
    expected = np.expm1(-2 * 5 * 0.05) / np.expm1(-2 * 50 * 0.05)
    assert fixed / 100 == pytest.approx(expected, abs=4 * np.sqrt(expected * (1 - expected) / 100))
    assert (start.generation, frequencies(start)) == (0, {700: 0.1})


def test_a_mutation_goes_only_to_those_that_lack_it():
    pop = Population(PLAIN)
    pop.add_mutation(5, 70)
    pop.add_mutation(5, 20)
    assert frequencies(pop) == {5: 0.9}
    pop.add_mutation(5, 20)
    assert frequencies(pop) == {5: 1}
    assert pop.results()["substitutions/position"].tolist() == [5]


def test_the_latest_effect_holds_whoever_set_it():
    pop = Population(CONFIGS["sites"])
    others = pop.effects(range(51, 201))
    pop.set_effect(10, 0.4)
    pop.set_effect(77, 0.3)
    assert pop.effects([10, 77, 250]).tolist() == [0.4, 0.3, 0.1]
    assert (pop.effects(range(51, 201)) != others).sum() == 1
    pop.evolve(27)
    assert pop.effects([10, 77, 250]).tolist() == [-0.05, 0.3, -0.05]
    pop.set_effect(250, 0.2)
    assert pop.copy().effects([10, 77, 250]).tolist() == [-0.05, 0.3, 0.2]


def test_a_new_size_holds_until_the_config_changes_it():
    changes = [{"at": 1, "size": 1600, "over": 4}, {"at": 7, "size": 30}]
    pop, sizes = Population(PLAIN | {"population": {"size": 100, "changes": changes}}), []
    for generation in range(9):
        if generation == 3:
            pop.resize(25, over=2)
        pop.evolve()
        sizes.append(pop.size)
    assert sizes == [100, 200, 400, 100, 25, 25, 25, 30, 30]


def test_a_saved_population_starts_a_job_and_needs_no_other_file(tmp_path):
    (effects := tmp_path / "effects.csv").write_text("position,effect\n5,0.25\n")
    config = PLAIN | {"sites": {"length": 1000, "mutation_rate": 1e-4, "effects_file": effects}}
    pop = Population(config)
    pop.evolve(80)
    pop.add_mutation(5, 40)
    pop.save(tmp_path / "pop.h5")
    effects.unlink()
    assert Population.load(tmp_path / "pop.h5").mean_fitness == pop.mean_fitness > 0
    job = {"start": {"run": tmp_path / "pop.h5"}, "trajectories": {"min_frequency": 0}}
    draftmpi.run(PLAIN | job | {"time": {"generations": 1}}, tmp_path / "run", quiet=True)
    arrays = read_run(tmp_path / "run").units[0].arrays
    founders = zip(arrays["trajectories/position"], arrays["trajectories/frequency"], strict=True)
    assert dict(founders) == frequencies(pop)


def test_seeds():
    unseeded = {key: value for key, value in CONFIGS["loci"].items() if key != "seed"}
    drawn = Population(unseeded)
    assert drawn.seed != Population(unseeded).seed
    assert frequencies(drawn) == frequencies(Population(CONFIGS["loci"], drawn.seed))
    assert Population(CONFIGS["loci"], 0).seed == 0
    draws = [drawn.sample(20, seed).genotypes.tolist() for seed in (None, None, 1)]
    assert draws[0] == draws[1] != draws[2]


@pytest.mark.slow
def test_it_needs_no_mpi(tmp_path):
    script = (
        "import sys; sys.modules['mpi4py'] = None; import draftmpi; "
        f"pop = draftmpi.Population({PLAIN}); pop.evolve(3); pop.save(sys.argv[1]); print(pop)"
    )
    command = [sys.executable, "-c", script, tmp_path / "pop.h5"]
    result = subprocess.run(command, capture_output=True, text=True, env=environment())
    assert result.stdout.startswith("<Population of 100 in generation 3,"), result.stderr
