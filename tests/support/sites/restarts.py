"""One experiment on sites, run on several ranks and killed, to compare with an unbroken run."""

import random
import time
import warnings

import draftmpi
from draftmpi_analysis.tables import load_study, model_tables, tabulate
from tests.support.launching import REAL, own_stack, wait_for
from tests.support.toy_runs import contents, saved_as

_FILES = {
    "founders.vcf": "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b\n"
    "1 700 . A G . . . GT 0|1 0|0\n1 9000 . A G . . . GT 1|1 0|1\n".replace(" ", "\t"),
    "effects.csv": "position,effect\n700,0.05\n9000,-0.02\n",
}


def _config(generations):
    gene = {"name": "gene", "first": 2000, "last": 5000, "effect": -0.01, "share": 0.7}
    return {
        "seed": 3,
        "population": {"size": 1000},
        "outcrossing": {"rate": 0.1},
        "sites": {
            "length": 9700,
            "mutation_rate": 1e-5,
            "regions": [
                gene | {"distribution": {"kind": "gamma", "shape": 0.5}},
                {"name": "escape", "first": 100, "last": 150, "effect": 0.05},
            ],
            "effects_file": "effects.csv",
        },
        "start": {"genotypes": "founders.vcf"},
        "events": [
            {"at": generations // 2, "region": "escape", "effect": -0.05},
            {"every": 70, "position": 8000, "copies": 20},
            {"every": 90, "bottleneck": 30, "regrowth": 8},
        ],
        "trajectories": {"every": 3},
        "samples": {"size": 10, "times": [0, generations // 3, generations]},
        "spectrum": {"times": [generations // 2]},
        "time": {"burn_in": 20, "generations": generations, "sample_every": 7},
        "sweep": {
            "population.shards": [1, 4],
            "genome": [{"crossovers": 2}, {"tracts": {"count": 2, "mean_length": 300}}],
        },
    }


def everything_in(out):
    """Every table as text, and every stored array."""
    with warnings.catch_warnings(action="ignore"):
        study = load_study([out])
        tables = {name: tabulate(study, name).to_csv() for name in model_tables("sites").TABLES}
    return tables, contents(out)


class Experiment:
    def __init__(self, folder, generations, **sections):
        self.folder = folder
        self.config = saved_as(folder / "config.yaml", _config(generations) | sections)
        self._write_files()
        draftmpi.run(self.config, folder / "unbroken", quiet=True)
        self.expected = everything_in(folder / "unbroken")

    def _write_files(self):
        for name, text in _FILES.items():
            (self.folder / name).write_text(text)

    def on_ranks(self, ranks, name=None):
        out = self.folder / (name or f"{ranks}-ranks")
        own_stack().finish(ranks, "run", self.config, "--out", out, model=REAL)
        return everything_in(out)

    def killed(self, rank_counts, finish_on):
        """Kill one job for each count, soon after a checkpoint. Only the first has the files."""
        out, chance = self.folder / "killed", random.Random(1)
        command = ["run", self.config, "--out", out, "--set", "checkpoint.every_seconds=0.01"]
        for ranks in rank_counts:
            # A job's first files may hold no more than the run's description.
            wanted = newest_checkpoint(out) + 3
            with own_stack().start(ranks, *command, model=REAL) as job:
                wait_for_checkpoint(job, out, wanted)
                time.sleep(chance.uniform(0, 0.02))
                assert not job.ended, f"the job ended before it could be killed:\n{job.output}"
            for name in _FILES:
                (self.folder / name).unlink(missing_ok=True)
        assert not draftmpi.status(out).finished
        found = self.on_ranks(finish_on, out.name)
        self._write_files()
        return found


def newest_checkpoint(out):
    return max((int(path.name[:6]) for path in out.glob("checkpoints/[0-9]*.h5")), default=0)


def wait_for_checkpoint(job, out, number):
    wait_for(lambda: job.ended or newest_checkpoint(out) >= number, pause=0.002)
