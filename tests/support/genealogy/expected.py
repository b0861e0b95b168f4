"""Genealogies whose statistics are known: from theory, msprime, a pedigree and a published table.

`overrides` change the simulator's config alone, so a wrong parameter shows that a check can fail.
"""

import math

import numpy as np

from draftmpi_analysis.runs.genealogies import genealogies_of
from draftmpi_analysis.statistics.estimates import estimate, leave_one_out, ratio
from draftmpi_analysis.tables import load_study
from draftmpi_analysis.tables.genealogy.branches import branches_of
from tests.support.agreement import Comparison, between, point_of
from tests.support.analysis_runs import quiet_table
from tests.support.genealogy.reading import pair_ages, run_of
from tests.support.sites import published

_SWEEPS = {"population": {"size": 500, "loci": 100}, "background": {"sigma": 0.05}}
CASES = {
    "rare_sex": _SWEEPS | {"outcrossing": {"rate": 0.01}},
    "additive": _SWEEPS | {"outcrossing": {"rate": 0.03}},
    "frequent_sex": _SWEEPS | {"outcrossing": {"rate": 0.1}},
    "purifying": {
        "population": {"size": 400, "loci": 100},
        "outcrossing": {"rate": 0.005},
        "background": {"kind": "purifying", "effect": -0.02, "mutation_rate": 0.002},
    },
}
_BATCHES = 32


def statistics(run):
    """Values and errors, named as in tests/data/expected/genealogies.csv."""
    (row,) = quiet_table(run, "coalescence")
    assert not row["uncoalesced"]
    found = {name: (row[name], row[f"{name}_se"]) for name in ("t2", "tmrca", "length")}
    spectrum = quiet_table(run, "branch_spectrum")
    return found | {f"branch_share_{r['k']}": (r["share"], r["share_se"]) for r in spectrum}


def _steady(config, burn_in, generations, overrides, **genealogy):
    time = {"burn_in": burn_in, "generations": generations}
    return run_of(point_of(config | {"time": time, "genealogy": genealogy}, overrides))


def against_pedigree(case, generations, overrides=()):
    """The stored values of an individual-based program, and the T2 that diversity implies."""
    run = _steady(CASES[case], 10_000, generations, overrides, every=100)
    ours, (diversity,) = statistics(run), quiet_table(run, "heterozygosity")
    implied = diversity["coalescence_time"], diversity["coalescence_time_se"]
    stored = published.stored_values(case, "genealogies.csv")
    return [
        *(between(f"{case}: {name}", ours[name], value) for name, value in stored.items()),
        between(f"{case}: t2 against heterozygosity", ours["t2"], implied),
    ]


def neutral(size, rate, **sections):
    return {
        "population": {"size": size, "loci": 101, "regulation": "exact"},
        "outcrossing": {"rate": rate},
        "background": {"kind": "none"},
    } | sections


def against_kingman(size, rate, generations, overrides=(), n=10):
    run = _steady(neutral(size, rate), 30 * size, generations, overrides, every=size // 2)
    harmonic = sum(1 / k for k in range(1, n))
    exact = {"t2": size, "tmrca": 2 * size * (1 - 1 / n), "length": 2 * size * harmonic}
    exact |= {f"branch_share_{k}": 1 / k / harmonic for k in range(1, n)}
    ours = statistics(run)
    return [between(f"r = {rate}: {name}", ours[name], (exact[name], 0)) for name in exact]


def _correlation(first, second):
    """Of two arrays [sample, pair], with an error from batches of samples."""
    terms = np.stack([np.ones_like(first), first, second, first**2, second**2, first * second], -1)
    batches = [part.sum(axis=(0, 1)) for part in np.array_split(terms.astype(float), _BATCHES)]
    count, *sums = leave_one_out(batches).T
    x, y, xx, yy, xy = np.array(sums) / count
    found = estimate((xy - x * y) / np.sqrt((xx - x * x) * (yy - y * y)))
    return float(found.value), float(found.se)


def against_msprime(rate, crossovers, generations, replicates, overrides=(), size=200):
    """The correlation of T2 between the first locus and three others."""
    import msprime

    config = neutral(size, rate, genome={"crossovers": crossovers})
    (unit,) = _steady(config, 30 * size, generations, overrides, every=size).units
    genealogies, pairs, comparisons = list(genealogies_of(unit)), np.triu_indices(10, 1), []
    first = np.array([pair_ages(one, 0)[pairs] for one in genealogies])
    for distance in (5, 25, 100):
        second = np.array([pair_ages(one, distance)[pairs] for one in genealogies])
        recombining = rate * -math.expm1(-2 * crossovers * distance / 100) / 2
        simulated = msprime.sim_ancestry(
            2,
            ploidy=1,
            population_size=size,
            sequence_length=2,
            recombination_rate=recombining,
            num_replicates=replicates,
            random_seed=distance,
        )
        times = np.array([[one.at(x).tmrca(0, 1) for x in (0, 1)] for one in simulated])
        rho, ours = 2 * size * recombining, _correlation(first, second)
        name = f"r = {rate}, 2Nc = {rho:.2f}: correlation of T2"
        comparisons += [
            between(f"{name}, msprime", ours, _correlation(times[:, :1], times[:, 1:])),
            between(f"{name}, exact", ours, ((rho + 18) / (rho**2 + 13 * rho + 18), 0)),
        ]
    return comparisons


def against_good(row, coalescence_times, size=10**4):
    """T2 and the spectrum of 100 genomes, from branches and without neutral mutations."""
    length, t2 = 10**8, round(row["t2_over_N"] * size)
    config = {
        "population": {"size": size},
        "outcrossing": {"rate": 0},
        "sites": {
            "length": length,
            "mutation_rate": row["NU"] / size / length,
            "back_mutation_rate": 0,
            "regions": [{"name": "all", "first": 1, "last": length, "effect": -row["Ns"] / size}],
        },
        "time": {
            "burn_in": 10 * t2,
            "generations": coalescence_times // 8 * t2,
            "sample_every": t2,
        },
        "genealogy": {"sample_size": published.SAMPLE_SIZE, "every": t2 // 16},
    }
    run = run_of(point_of(config), range(8))
    (times,), (branches,) = quiet_table(run, "coalescence"), branches_of(load_study(run).pools[0])
    spectrum = ratio(branches.lengths, branches.lengths[:, 0])
    found = {"t2_over_N": (times["t2"] / size, times["t2_se"] / size)}
    found |= {f"Q{k}": (spectrum.value[k - 1], spectrum.se[k - 1]) for k in (2, 5, 10, 50, 99)}
    return [
        between(
            f"Ns = {row['Ns']:g}, NU = {row['NU']:g}: {name}",
            ours,
            (row[name], published.RELATIVE_ERRORS[name] * row[name]),
        )
        for name, ours in found.items()
    ]


def spread_of_errors(runs, generations, size=50):
    """The errors that single runs state, against the scatter between the runs."""
    time = {"burn_in": 30 * size, "generations": generations}
    point = point_of(neutral(size, 0.1, time=time, genealogy={"every": size // 5}))
    found = [statistics(run_of(point, [replica])) for replica in range(runs)]
    comparisons = []
    for name in ("t2", "tmrca", "length", "branch_share_1", "branch_share_9"):
        values, errors = np.transpose([one[name] for one in found])
        stated = np.sqrt(np.mean(errors**2)) / values.std(ddof=1)
        comparisons.append(
            Comparison(f"stated over true error: {name}", stated, 1, (2 * runs) ** -0.5)
        )
    return comparisons
