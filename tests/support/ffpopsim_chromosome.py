"""Adaptation on a linear chromosome in FFPopSim. Its own interpreter runs this file.

Takes the parameters as JSON, and prints the sums of each block of generations as JSON.
"""

import json
import sys

import FFPopSim
import numpy as np

# FFPopSim needs a coefficient at every locus that it recycles.
NEUTRAL = 1e-10


def measure_block(population, generations):
    earlier = len(population.fixed_mutations)
    sigma = []
    for _ in range(generations // 10):
        population.evolve(10)
        sigma.append(population.get_fitness_statistics().variance ** 0.5)
    fixed = list(population.fixed_mutations)[earlier:]
    ages = [mutation.sweep_time for mutation in fixed if abs(mutation.effect) > 10 * NEUTRAL]
    return {
        "generations": generations,
        "sigma": float(np.mean(sigma)) * generations,
        "introduced": int(np.sum(population.number_of_mutations[-generations:])),
        "driver_fixed": len(ages),
        "driver_age": sum(ages),
        "neutral_fixed": len(fixed) - len(ages),
        "neutral_age": sum(mutation.sweep_time for mutation in fixed) - sum(ages),
    }


def main(given):
    is_driver = np.array(given["is_driver"])
    population = FFPopSim.haploid_highd(len(is_driver), given["seed"], all_polymorphic=True)
    population.outcrossing_rate = given["rate"]
    population.recombination_model = FFPopSim.CROSSOVERS
    population.crossover_rate = given["crossovers"] / (len(is_driver) - 1)
    population.set_wildtype(given["size"])
    # Its loci take the values ±1.
    population.set_fitness_additive(np.where(is_driver, given["effect"] / 2, NEUTRAL))
    population.evolve(given["burn_in"])
    length = given["generations"] // given["blocks"]
    print(json.dumps([measure_block(population, length) for _ in range(given["blocks"])]))


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
