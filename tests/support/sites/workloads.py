"""Populations of sites that both draftmpi and tests/support/sites/peer.slim can run."""

from dataclasses import dataclass
from pathlib import Path

SCRIPT = Path(__file__).with_name("peer.slim")


@dataclass(frozen=True)
class Workload:
    """One chromosome, from one clone: neutral sites, then deleterious, then beneficial ones."""

    size: int
    length: int
    mutation_rate: float
    rate: float
    crossovers: float
    deleterious: float
    beneficial: float = 0.0
    # Where the deleterious sites begin and end, as shares of the length.
    deleterious_from: float = 0.3
    deleterious_to: float = 0.999
    generations: int = 2000
    # The generations at the start that a benchmark leaves out.
    untimed: int = 0

    def config(self):
        first, last = (round(x * self.length) for x in (self.deleterious_from, self.deleterious_to))
        regions = [
            {"name": "neutral", "first": 1, "last": first},
            {"name": "deleterious", "first": first + 1, "last": last, "effect": self.deleterious},
            {
                "name": "beneficial",
                "first": last + 1,
                "last": self.length,
                "effect": self.beneficial,
            },
        ]
        return {
            "population": {"size": self.size},
            "outcrossing": {"rate": self.rate},
            "genome": {"crossovers": self.crossovers},
            "sites": {
                "length": self.length,
                "mutation_rate": self.mutation_rate,
                "regions": [one for one in regions if one["first"] <= one["last"]],
            },
            "time": {"generations": self.generations},
        }

    def slim_arguments(self):
        constants = {
            "N": self.size,
            "L": self.length,
            "MU": self.mutation_rate,
            "R": self.rate,
            "X": self.crossovers,
            "SD": self.deleterious,
            "SB": self.beneficial,
            "FROM": self.deleterious_from,
            "TO": self.deleterious_to,
            "GENS": self.generations,
            "UNTIMED": self.untimed,
        }
        return [
            *(word for pair in constants.items() for word in ("-d", "{}={}".format(*pair))),
            SCRIPT,
        ]


def purifying(length):
    """0.1 mutations a genome, all deleterious, timed once the load has built up."""
    return Workload(16_000, length, 0.1 / length, 0.05, 3, -0.01, 0.0, 0, 1, 800, untimed=400)


SLIM_CASE = Workload(1000, 10**6, 1e-7, 0.1, 2, -0.01, 0.02)
VIRUS = Workload(16_000, 10**4, 2e-5, 0.05, 3, -0.01, 0.02)
BACTERIUM = Workload(100_000, 5 * 10**6, 4e-9, 0.01, 2, -0.005, 0.01)
# Hard for us: every individual mates, and carries over 2000 neutral alleles.
MANY_ALLELES = Workload(10_000, 10**8, 5e-8, 1, 2, 0.0, 0.0, 1, 1, 450, untimed=400)
