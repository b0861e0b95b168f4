"""Kill jobs with SIGKILL at random moments, and compare the tables with an unbroken run's.

    python -m tests.verification.soak [--kills 200] [--writers serial,mpio] [--genome loci]

The mpio writer needs DRAFTMPI_MPIO_PYTHON, the python of jobs/install_parallel_hdf5.sh.
"""

import argparse
import random
import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import draftmpi
from draftmpi.storage.layout import PARTIAL_PREFIX
from draftmpi_analysis.reader import read_run
from draftmpi_analysis.tables import load_study, tabulate
from tests.support.launching import REAL, own_stack, parallel_stack, wait_for
from tests.support.toy_runs import contents, saved_as

_TABLES = {
    "wright_fisher": ("population", "fixation", "spectrum", "passage", "bubbles", "fitness"),
    "branching": ("survival",),
    "sites": ("population", "spectrum", "diversity", "substitutions"),
}


GENOMES = {
    "loci": {"population": {"size": 1000, "loci": 256}, "outcrossing": {"r_over_sigma": 0.6}},
    "sites": {
        "population": {"size": 1000},
        "outcrossing": {"rate": 0.03},
        "sites": {
            "length": 10_000,
            "mutation_rate": 2e-6,
            "regions": [{"name": "gene", "first": 1, "last": 2000, "effect": 0.01, "share": 0.1}],
        },
        "events": [{"every": 250, "bottleneck": 50, "regrowth": 5}],
        "trajectories": {},
    },
}


def everything_in(out):
    """The main tables as text, and every stored array, from which all other tables follow."""
    with warnings.catch_warnings(action="ignore"):
        study = load_study([out / "results.h5"])
        config = read_run(out).config
        names = _TABLES["sites" if "sites" in config else config["model"]]
        return [tabulate(study, name).to_csv() for name in names], contents(out / "results.h5")


class Soak:
    def __init__(self, folder, stacks, seed, generations=6000, genome="loci"):
        self._folder, self._stacks = folder, stacks
        self._random = random.Random(seed)
        config = {
            "seed": seed,
            "replicas": 2,
            **GENOMES[genome],
            "time": {"burn_in": 200, "generations": generations, "sample_every": 10},
            "sweep": {"population.size": [300, 6000], "population.shards": [1, 4]},
        }
        self._config = saved_as(folder / "config.yaml", config)
        draftmpi.run(config, folder / "unbroken", quiet=True)
        self._expected = everything_in(folder / "unbroken")
        self._ranks = 0
        self.kills, self.in_mid_write, self.in_results = Counter(), Counter(), Counter()
        self.runs_compared = 0
        self.mismatches = []

    @property
    def _out(self):
        return self._folder / f"run-{self.runs_compared}"

    def _partial_files(self):
        return set(self._out.glob(f"checkpoints/{PARTIAL_PREFIX}*"))

    def _start(self, writer, every_seconds):
        self._ranks = self._random.choice([n for n in (1, 1, 2, 2, 3, 4) if n != self._ranks])
        settings = f"checkpoint={{writer: {writer}, every_seconds: {every_seconds}}}"
        command = ["run", self._config, "--out", self._out, "--set", settings]
        return self._stacks[writer].start(self._ranks, *command, model=REAL)

    def _wait_for_moment(self, job, known):
        """Returns the job's processes, listed ahead so that the kill follows at once."""
        choice = self._random.random()
        if choice < 0.1:
            time.sleep(self._random.uniform(0.05, 1))
            return None
        wait_for(lambda: job.ended or "HDF5 writer" in job.output, pause=0.002)
        processes = job.processes()
        for _ in range(self._random.randint(1, 8)):
            wait_for(lambda: job.ended or self._partial_files() - known, pause=0.0005)
            known.update(self._partial_files())
        time.sleep(self._random.uniform(0, 0.004 if choice < 0.7 else 0.15))
        return processes

    def _kill_one_job(self):
        writer = self._random.choice(list(self._stacks))
        known = self._partial_files()
        with self._start(writer, every_seconds=0.03) as job:
            job.kill(self._wait_for_moment(job, set(known)))
            # Whatever a kill leaves behind, no file under a proper name may be damaged.
            assert "damaged" not in job.output, job.output
            if job.process.returncode == 0:
                self._compare()
                return
            assert job.process.returncode in (-9, 9, 137), job.output
        self.kills[writer] += 1
        if self.kills.total() % 20 == 0:
            print(f"{self.kills.total()} kills", file=sys.stderr, flush=True)
        self.in_mid_write[writer] += bool(self._partial_files() - known)

    def _kill_while_writing_results(self):
        """A finished run without its results.h5 writes an empty checkpoint, and then that file."""
        (self._out / "results.h5").unlink()
        writer = self._random.choice(list(self._stacks))
        with self._start(writer, every_seconds=600) as job:
            wait_for(lambda: job.ended or "HDF5 writer" in job.output, pause=0.002)
            processes = job.processes()
            wait_for(lambda: job.ended or self._is_writing_results(), pause=0.0005)
            time.sleep(self._random.uniform(0, 0.02))
            job.kill(processes)
        self.kills[writer] += 1
        self.in_mid_write[writer] += bool(self._partial_files())
        self.in_results[writer] += bool(self._partial_files())
        self._finish()

    def _is_writing_results(self):
        # The files of a finished run include no running checkpoint.
        return any(self._out.glob("checkpoints/*-running.h5")) and self._partial_files()

    def _finish(self):
        with self._start("serial" if "serial" in self._stacks else "mpio", 600) as job:
            assert job.wait() == 0, job.output
            assert "damaged" not in job.output, job.output

    def _compare(self):
        self._kill_while_writing_results()
        if everything_in(self._out) != self._expected:
            self.mismatches.append(self._out.name)
        self.runs_compared += 1

    def run(self, kills):
        while self.kills.total() < kills:
            self._kill_one_job()
        self._finish()
        self._compare()


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--writers", default="serial,mpio")
    parser.add_argument("--genome", choices=GENOMES, default="loci")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    makers = {"serial": own_stack, "mpio": parallel_stack}
    stacks = {writer: makers[writer]() for writer in arguments.writers.split(",")}
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        soak = Soak(Path(folder), stacks, arguments.seed, genome=arguments.genome)
        soak.run(arguments.kills)
    for writer in stacks:
        print(
            f"{writer}: {soak.kills[writer]} kills, {soak.in_mid_write[writer]} in mid-write, "
            f"{soak.in_results[writer]} of those in results.h5"
        )
    print(
        f"{soak.runs_compared} runs finished, {len(soak.mismatches)} differ from the unbroken "
        f"run; {time.monotonic() - began:.0f} s"
    )
    was_too_gentle = soak.in_mid_write.total() < arguments.kills / 5 or not soak.in_results.total()
    return int(bool(soak.mismatches) or was_too_gentle)


if __name__ == "__main__":
    sys.exit(main())
