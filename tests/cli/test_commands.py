"""The command line in one process: output, exit codes and start-up."""

import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import pytest
import yaml

import draftmpi
from draftmpi.cli import main
from draftmpi.config import load_config
from draftmpi.driver.reporting import progress
from draftmpi.driver.reporting.quantities import parse_walltime
from draftmpi.driver.scheduling import memory
from tests.support.launching import ROOT, environment, own_stack
from tests.support.peak import peaks_in
from tests.support.toy_runs import run_toy, saved_as, toy_config

REFUSED = sorted((ROOT / "tests/data/inputs/refused").glob("*.yaml"))


@pytest.fixture
def config(tmp_path):
    return str(saved_as(tmp_path / "config.yaml", toy_config(100)))


def _python(code, *arguments, **variables):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, env=environment(**variables), capture_output=True, text=True)


@pytest.mark.parametrize("path", REFUSED, ids=lambda path: path.stem)
@pytest.mark.parametrize("command", ["run", "check"])
def test_refused_configs_exit_2_before_any_work(path, command, tmp_path, capsys):
    options = ["--out", str(tmp_path / "out")] if command == "run" else []
    assert main([command, str(path), *options]) == 2
    printed = capsys.readouterr()
    assert re.fullmatch(rf"error: {re.escape(str(path))}, line \d+: .*\n", printed.err)
    assert not printed.out
    assert not (tmp_path / "out").exists()
    if path.stem == "too_large":
        assert re.search(r"line 3: .*'population.size'.* TB of memory", printed.err)


def test_check_prints_a_config_that_loads_and_its_estimates_apart(config, capsys):
    assert main(["check", config, "--set", "replicas=8", "--ranks", "4", "--no-trial"]) == 0
    printed = capsys.readouterr()
    assert load_config(yaml.safe_load(printed.out)) == load_config(config, ["replicas=8"])
    assert re.search(r"8 units.*peak memory: \d+ MB.*time: .* on 4 ranks", printed.err, re.S)
    assert re.search(r"disk: .*B of results.*a table: .*the report: ", printed.err, re.S)


def test_check_shares_time_and_memory_among_the_ranks_of_a_sharded_unit(monkeypatch):
    config = {"population": {"size": 1e7, "shards": 8}, "outcrossing": {"rate": 0.5}}
    one, two, four, many = (draftmpi.check(config, ranks=n, trial=False) for n in (1, 2, 4, 64))
    # Starting the job and writing its results take every number of ranks as long.
    alone = 2 * two.seconds - one.seconds
    assert 0 < alone < 10
    work = one.seconds - alone
    assert (four.seconds - alone, many.seconds - alone) == pytest.approx((work / 4, work / 8))
    unit = memory.demands_of(load_config(config))[0].memory_bytes
    assert two.memory_bytes - four.memory_bytes == pytest.approx(unit / 4)
    monkeypatch.setattr(memory, "node_bytes", lambda: memory.RANK_BYTES + unit / 2)
    assert "several nodes" in draftmpi.check(config, trial=False).warnings[0]
    with pytest.raises(draftmpi.InputError, match="one replica needs"):
        draftmpi.check(config, overrides=["population.shards=1"])


@pytest.mark.parametrize("size", [1000, 10**6])
def test_check_predicts_the_peak_memory(tmp_path, size):
    config = {
        "population": {"size": size},
        "outcrossing": {"rate": 0.9},
        "time": {"burn_in": 0, "generations": 30},
    }
    # Compiling takes memory too, and the estimate is for a warm cache.
    draftmpi.run(config, tmp_path / "warm", overrides=["population.size=100"])
    command = ["run", saved_as(tmp_path / "config.yaml", config), "--out", tmp_path / "out"]
    (peak,) = peaks_in(own_stack().finish(0, *command, model="tests.support.peak"))
    assert draftmpi.check(config, trial=False).memory_bytes == pytest.approx(peak, rel=0.25)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90", 90),
        ("2.5s", 2.5),
        ("30m", 1800),
        ("30 min", 1800),
        ("1h30m", 5400),
        ("2D", 172800),
        ("10:30", 630),
        ("12:00:00", 43200),
        ("1-12", 129600),
        ("1-00:30", 88200),
        ("1-00:00:05", 86405),
    ],
)
def test_walltimes(text, seconds):
    assert parse_walltime(text) == seconds


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run CONFIG --out OUT --walltime soon", "--walltime soon"),
        ("run CONFIG --out OUT --walltime 0", "positive"),
        ("run CONFIG", "--out"),
        ("run CONFIG --out CONFIG", "a file is in the way"),
        ("run CONFIG --out CONFIG/below", "a file is in the way"),
        ("run CONFIG --out /proc/out", "cannot write there"),
        ("run missing.yaml --out OUT", "cannot read the config"),
        ("check CONFIG --ranks 0", "1 or more"),
        ("status OUT", "holds no run"),
        ("status CONFIG", "holds no run"),
        ("examples nothing", "choose from"),
        ("walk", "invalid choice"),
    ],
)
def test_bad_arguments_exit_2_with_the_cause(config, tmp_path, arguments, cause, capsys):
    out = tmp_path / "out"
    words = [word.replace("CONFIG", config).replace("OUT", str(out)) for word in arguments.split()]
    assert main(words) == 2
    assert cause in capsys.readouterr().err.splitlines()[0]
    assert not out.exists()


def test_demanding_mpio_of_a_serial_h5py_is_refused(config, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("h5py.get_config", lambda: type("Serial", (), {"mpi": False}))
    assert main(["run", config, "--out", str(tmp_path), "--set", "checkpoint.writer=mpio"]) == 2
    assert "install_parallel_hdf5.sh" in capsys.readouterr().err


def test_status_of_a_stopped_and_a_finished_run(tmp_path, capsys):
    run_toy(toy_config(2000), tmp_path, walltime=1e-3)
    assert main(["status", str(tmp_path)]) == 0
    stopped = r"stopped: [\d.]+% done, 0 of 3 units finished, about [\d.]+ s left on 1 rank\n"
    assert re.fullmatch(stopped, capsys.readouterr().out)
    run_toy(toy_config(2000), tmp_path)
    assert main(["status", str(tmp_path)]) == 0
    assert capsys.readouterr().out == "finished: 3 of 3 units\n"


def test_examples_are_listed_printed_and_copied_but_never_over_a_users_file(tmp_path, capsys):
    shipped = (ROOT / "configs/branching.yaml").read_text()
    assert main(["examples"]) == 0
    assert re.search(r"^branching ", capsys.readouterr().out, re.M)
    assert main(["examples", "branching"]) == 0
    assert capsys.readouterr().out == shipped
    assert main(["examples", "--copy", str(tmp_path)]) == 0
    assert (tmp_path / "branching.yaml").read_text() == shipped
    (tmp_path / "branching.yaml").write_text("mine")
    assert main(["examples", "--copy", str(tmp_path)]) == 2
    assert (tmp_path / "branching.yaml").read_text() == "mine"


def test_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"draftmpi {draftmpi.__version__}\n"


def test_a_log_gets_plain_lines(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_FIRST_LINE_SECONDS", 0.0)
    run_toy(toy_config(), tmp_path)
    log = capsys.readouterr().err
    assert re.search(r"^[\d: -]+ running: 0.0% done, 0 of 3 units .* left", log, re.M)
    assert "serial HDF5 writer" in log
    assert "\r" not in log


@pytest.mark.parametrize("ranks", [0, 2])
def test_a_terminal_gets_a_bar_also_through_mpirun(config, tmp_path, ranks):
    ours, theirs = pty.openpty()
    command = map(str, own_stack().command(ranks, "run", config, "--out", tmp_path / "out"))
    subprocess.run([*command], env=environment(), stderr=theirs, check=True, timeout=60)
    os.close(theirs)
    shown = b""
    with suppress(OSError):
        while more := os.read(ours, 4096):
            shown += more
    os.close(ours)
    assert re.search(r"\r100%\|.*\| 3/3 units, .* left", shown.decode())


def test_usr1_during_the_slow_imports_stops_the_job_cleanly(tmp_path):
    code = """
import os, signal, sys
def signal_once(event, details, slow={"argparse", "numpy", "h5py", "pydantic", "yaml"}):
    if event == "import" and details[0] in slow:
        slow.clear()
        os.kill(os.getpid(), signal.SIGUSR1)
sys.addaudithook(signal_once)
from draftmpi.cli import main
sys.exit(main())
"""
    config = {"model": "branching", "lineages": 10**10, "outcrossing": {"rate": 0.1}}
    done = _python(code, "run", saved_as(tmp_path / "c.yaml", config), "--out", tmp_path / "out")
    assert done.returncode == 75, done.stderr
    assert "saved after SIGUSR1" in done.stderr


def test_check_imports_neither_numba_nor_mpi(config):
    code = "import sys, draftmpi; draftmpi.check(sys.argv[1]); print(*sys.modules)"
    modules = set(_python(code, config).stdout.split())
    assert "draftmpi.models.wright_fisher" in modules
    assert not modules & {"numba", "mpi4py.MPI", "h5py"}


def test_from_python_a_refusal_names_arguments_and_no_flags(config, tmp_path):
    (foreign := tmp_path / "foreign").mkdir()
    draftmpi.run(config, foreign, quiet=True)
    refusals = {
        "walltime=soon: ": lambda: draftmpi.run(config, tmp_path / "out", walltime="soon"),
        "overrides=['replicas=0']: ": lambda: draftmpi.check(config, overrides=["replicas=0"]),
        "ranks=0: ": lambda: draftmpi.check(config, ranks=0),
        "another folder for `out`": lambda: draftmpi.run(config, foreign, overrides=["seed=99"]),
        "the folder that `out` named": lambda: draftmpi.status(tmp_path),
    }
    for words, call in refusals.items():
        with pytest.raises(draftmpi.InputError, match=re.escape(words)):
            call()
