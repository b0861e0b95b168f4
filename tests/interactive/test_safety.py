"""Bad arguments, bad files, Ctrl-C, threads and failures leave a population sound, or say why."""

import io
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import draftmpi
from draftmpi import DraftError, InputError, Population, SimulationError
from draftmpi.interactive import progress
from draftmpi.models.wright_fisher.population import Population as ModelPopulation
from tests.support.launching import ROOT
from tests.support.stepping import CONFIGS, PLAIN, assert_same

SWEPT = PLAIN | {"sweep": {"population.size": [10, 20]}}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: Population(7), "config=7: give the path"),
        (lambda _: Population(PLAIN, -1), "seed=-1: give a whole number"),
        (lambda _: Population(SWEPT), r"as in overrides=\['population.size=10'\]"),
        (lambda _: Population(PLAIN, overrides=["sites.lngth=1"]), r"^overrides=\['sites.lngth"),
        (lambda _: Population(PLAIN, overrides={"seed": 1}), "give a list such as"),
        (lambda _: Population(ROOT / "configs/branching.yaml"), "no population to step"),
        (lambda _: Population(CONFIGS["sharded sites"], genealogy=True), "population.shards"),
        (
            lambda _: Population(CONFIGS["sharded loci"], overrides="population.size=1e12"),
            "of memory",
        ),
        (lambda _: Population(CONFIGS["sharded loci"]).resize(1e12), "size=10+: .* of memory"),
        (lambda _: Population(CONFIGS["loci"]).resize(5), "size=5: .* 'exact'"),
        (lambda _: Population(CONFIGS["loci"]).add_mutation(1), "needs a genome of sites"),
        (lambda pop: pop.evolve(-1), "generations=-1"),
        (lambda pop: pop.add_mutation(0), "position=0: give a whole number from 1 to 1000"),
        (lambda pop: pop.add_mutation(1, 101), "copies=101: .* the size of the population"),
        (lambda pop: pop.set_effect(1, float("nan")), "effect=nan"),
        (lambda pop: pop.set_effect("pol", 0), "position='pol': no region"),
        (lambda pop: pop.effects([1, 1001]), "positions holds 1001"),
        (lambda pop: pop.effects([[1], 2]), "positions="),
        (lambda pop: pop.sample(101), "size=101"),
        (lambda pop: pop.genealogy(5), "genealogy=True"),
        (lambda pop: pop.save(""), "path=''"),
    ],
)
def test_a_refusal_names_the_argument(call, message):
    with pytest.raises(InputError, match=message) as refusal:
        call(Population(PLAIN))
    assert "--" not in str(refusal.value)


def test_saving_replaces_no_other_file_and_loading_takes_none(tmp_path):
    pop, results = Population(PLAIN), ROOT / "tests/data/format-2/sites/results.h5"
    for name, content in {"notes.txt": b"mine", "results.h5": results.read_bytes()}.items():
        (path := tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match="is no saved population"):
            pop.save(path)
        with pytest.raises(InputError, match="is no saved population"):
            Population.load(path)
        assert path.read_bytes() == content
    with pytest.raises(InputError, match="there is no folder"):
        pop.save(tmp_path / "absent/pop.h5")
    with pytest.raises(InputError, match="there is no file"):
        Population.load(tmp_path / "absent.h5")
    Population(CONFIGS["loci"]).save(tmp_path / "pop.h5")
    with pytest.raises(InputError, match="no population of 'sites'"):
        draftmpi.check(PLAIN | {"start": {"run": tmp_path / "pop.h5"}})


def test_a_damaged_file_is_refused_or_gives_the_same_population(tmp_path):
    pop, path, refused = Population(CONFIGS["sites"]), tmp_path / "pop.h5", 0
    pop.evolve(50)
    pop.save(path)
    whole = path.read_bytes()
    for at in range(0, len(whole), len(whole) // 15):
        for content in (whole[:at], whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :]):
            path.write_bytes(content)
            try:
                assert_same(Population.load(path).results(), pop.results())
            except DraftError:
                refused += 1
    assert refused > 16


def during_a_generation(monkeypatch, action, after=40):
    """Do it once, at a pause of the kernels between two stages."""
    take_turns, calls = ModelPopulation._take_turns, iter(range(10**9))

    def interrupted(self, until):
        pause = take_turns(self, until)
        if next(calls) == after:
            action()
        return pause

    monkeypatch.setattr(ModelPopulation, "_take_turns", interrupted)


def test_ctrl_c_stops_at_a_whole_generation(monkeypatch):
    pop, undisturbed = (Population(CONFIGS["sharded sites"]) for _ in range(2))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        during_a_generation(monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
        with pytest.raises(KeyboardInterrupt):
            pop.evolve(10**9)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert 0 < pop.generation < 100
    pop.evolve(100 - pop.generation)
    undisturbed.evolve(100)
    assert_same(pop.results(), undisturbed.results())


def test_after_a_failure_within_a_generation_it_refuses_to_go_on(monkeypatch):
    def fail():
        raise MemoryError

    pop = Population(CONFIGS["sharded sites"])
    during_a_generation(monkeypatch, fail)
    with pytest.raises(MemoryError):
        pop.evolve(100)
    for call in (pop.evolve, pop.allele_frequencies, pop.copy):
        with pytest.raises(SimulationError, match="a MemoryError left this population"):
            call()


def test_a_population_that_has_died_out_says_so():
    pop = Population(PLAIN | {"population": {"size": 10, "regulation": "poisson"}})
    for call in (lambda: pop.evolve(10**9), pop.fitness, lambda: pop.add_mutation(1)):
        with pytest.raises(SimulationError, match="died out"):
            call()


def test_threads_take_turns():
    pop, alone = Population(CONFIGS["sites"]), Population(CONFIGS["sites"])
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda _: (pop.evolve(5), pop.sample(5)), range(20)))
    alone.evolve(100)
    assert_same(pop.results(), alone.results())


@pytest.mark.parametrize(("terminal", "quiet"), [(True, False), (True, True), (False, False)])
def test_only_a_long_call_on_a_terminal_shows_a_bar(terminal, quiet, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stderr := io.StringIO())
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    stderr.isatty = lambda: terminal
    for delay in (1e9, 0):
        monkeypatch.setattr(progress, "_DELAY_SECONDS", delay)
        Population(PLAIN).evolve(500, quiet=quiet)
        assert ("/500" in stderr.getvalue()) == (terminal and not quiet and not delay)


def test_the_simulations_warnings_come_once():
    pop = Population(CONFIGS["loci"], overrides=["focal.supply=50"])
    with pytest.warns(RuntimeWarning, match="ran out of free loci") as caught:
        for _ in range(4):
            pop.evolve(100)
    assert [warning.filename for warning in caught] == [__file__]
