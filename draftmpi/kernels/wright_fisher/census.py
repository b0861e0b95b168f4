"""The population's mean and variance of fitness, and from them the next generation's s0."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.vectors.functions import to_real
from draftmpi.kernels.vectors.operations import count_set, load, multiply_add, splat, total
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.fates import note_passages
from draftmpi.kernels.wright_fisher.state import Clones, Record, World

# The paper's regulation settles at N·(1 + σ²/2), and oscillates once σ nears 1. Beyond this σ,
# where that is 3% over N, the weights are divided by their mean instead.
DAMPED_SIGMA = 0.25


@step
def report_moments(clones: Clones, census: Record, progress: Record, moments: Record) -> None:
    """Sums are taken from the last means, so that the variance loses no digits."""
    drive_origin = census.mean_drive - progress.fixed_drive
    load_origin = census.mean_load - progress.fixed_load
    drives = loads = drive_drive = drive_load = load_load = splat(0.0)
    live = 0
    for at in range(0, clones.fill.end, LANES):
        size = to_real(load(clones.sizes, at))
        drive, burden = load(clones.drive, at) - drive_origin, load(clones.load, at) - load_origin
        live += count_set(size > 0.0)
        drives += size * drive
        loads += size * burden
        drive_drive = multiply_add(size * drive, drive, drive_drive)
        drive_load = multiply_add(size * drive, burden, drive_load)
        load_load = multiply_add(size * burden, burden, load_load)
    moments.clones, moments.drive, moments.load = live, total(drives), total(loads)
    moments.drive_drive, moments.drive_load = total(drive_drive), total(drive_load)
    moments.load_load = total(load_load)


@step
def _update(census: Record, progress: Record, rules: Record, reports: np.ndarray) -> float:
    """Add up the shards, always in the same order. Gives the rise of mean fitness."""
    drive = burden = drive_drive = drive_load = load_load = 0.0
    census.individuals, census.clones = progress.individuals, 0
    for moments in reports:
        census.clones += moments.clones
        drive += moments.drive / census.individuals
        burden += moments.load / census.individuals
        drive_drive += moments.drive_drive / census.individuals
        drive_load += moments.drive_load / census.individuals
        load_load += moments.load_load / census.individuals
    gain = census.scale * drive + burden
    census.mean_drive += drive - progress.fixed_drive
    census.mean_load += burden - progress.fixed_load
    drive_variance, covariance = drive_drive - drive * drive, drive_load - drive * burden
    if rules.sigma:
        census.scale = rules.sigma / np.sqrt(max(drive_variance, 1.0))
    variance = census.scale * (census.scale * drive_variance + 2 * covariance)
    census.sigma = np.sqrt(max(variance + load_load - burden * burden, 0.0))
    census.log_mean_weight = 0.0
    census.generation += 1
    return gain


@inlined
def _add_generation(sums: Record, world: World, gain: float) -> None:
    census = world.census
    sums.generations += 1
    sums.damped += census.sigma > DAMPED_SIGMA
    sums.drivers_introduced += world.progress.drivers_introduced
    sums.drivers_fixed += world.progress.drivers_fixed
    sums.size += census.individuals
    sums.clones += census.clones
    sums.sigma += census.sigma
    sums.s0 += census.scale if world.rules.sigma else world.rules.s0
    sums.fitness_gain += gain


@inlined
def take_census(world: World) -> None:
    census, reported_scale = world.census, world.census.scale
    gain = _update(census, world.progress, world.rules, world.reports.moments)
    mean_fitness = reported_scale * census.mean_drive + census.mean_load
    per_sigma = 1 / census.sigma if census.sigma else 0.0
    single = 1 / census.individuals
    for index in range(world.progress.newborn):
        locus = world.newborn.loci[index]
        world.alleles.records[locus].origin = per_sigma * (
            world.reports.origins[index] - mean_fitness
        )
        if single >= world.rules.thresholds[0]:
            note_passages(world, locus, single, census.generation)
    if census.generation > 0:
        _add_generation(world.sums, world, gain)
        _add_generation(world.series[(census.generation - 1) // census.series_stretch], world, gain)


@step
def report_weights(clones: Clones, census: Record, report: Record) -> None:
    """The sum of exp(x − x̄), as a multiple of its largest term so that it cannot overflow."""
    mean_fitness = census.scale * census.mean_drive + census.mean_load
    report.best_fitness, report.weight = -1e300, 0.0
    for slot in range(clones.fill.end):
        if clones.sizes[slot]:
            fitness = census.scale * clones.drive[slot] + clones.load[slot] - mean_fitness
            if fitness > report.best_fitness:
                report.weight *= np.exp(report.best_fitness - fitness)
                report.best_fitness = fitness
            report.weight += clones.sizes[slot] * np.exp(fitness - report.best_fitness)


@step
def damp(census: Record, reports: np.ndarray) -> None:
    best, weight = -np.inf, 0.0
    for report in reports:
        best = max(best, report.best_fitness)
    for report in reports:
        weight += report.weight * np.exp(report.best_fitness - best)
    census.log_mean_weight = best + np.log(weight / census.individuals)
