"""One side of a race, in a process of its own: `racer ours NAME FILE` or `racer ffpopsim JSON`.

It reaches the steady state and prints a line. Then, for each line that gives it a number of
seconds, it runs about that long and prints its seconds a generation and its number of clones.
"""

import json
import sys
import time

import numpy as np

# FFPopSim needs a coefficient at every locus that it recycles.
NEUTRAL = 1e-10


def ours(name, path):
    from tests.support.workloads import WORKLOADS

    unit = WORKLOADS[name].steady_unit()
    state, point = unit.population.global_state, WORKLOADS[name].point()
    effects = (
        state.census["scale"] * state.genome.effects.driver_score
        + state.genome.effects.unscaled_fitness
    )
    clones, loci = unit.population.shards[0].clones, point.population.loci
    live = np.flatnonzero(clones.sizes)
    np.savez(path, genomes=clones.genomes[live], sizes=clones.sizes[live])
    same_model = {
        "population": path,
        "size": point.population.size,
        "rate": point.rate,
        "effects": effects[:loci].tolist(),
        "genome_mutation_rate": point.deleterious_mutation_rate,
        "crossovers": point.genome and point.genome.crossovers,
    }
    return unit.advance, lambda: int(state.census["clones"]), same_model


def ffpopsim(text):
    import FFPopSim

    model = json.loads(text)
    effects, recurrent = np.array(model["effects"]), model["genome_mutation_rate"]
    loci = len(effects)
    population = FFPopSim.haploid_highd(loci, 1, all_polymorphic=not recurrent)
    population.outcrossing_rate = model["rate"]
    population.recombination_model = FFPopSim.FREE_RECOMBINATION
    if model["crossovers"]:
        population.recombination_model = FFPopSim.CROSSOVERS
        population.crossover_rate = model["crossovers"] / (loci - 1)
    if recurrent:
        # It has one rate for all loci, and cannot recycle some while others mutate.
        population.mutation_rate = recurrent / loci
    # It starts from our steady state, which it would take many minutes to reach by itself.
    population.carrying_capacity = model["size"]
    with np.load(model["population"]) as saved:
        alleles = np.unpackbits(saved["genomes"].view(np.uint8), axis=1, bitorder="little")
        population.set_genotypes(alleles[:, :loci].astype(bool), saved["sizes"].tolist())
    # Its loci take the values ±1.
    population.set_fitness_additive(np.where(effects == 0, NEUTRAL, effects / 2))
    population.evolve(10)
    return population.evolve, lambda: population.number_of_clones, population.generation


def main(side, *arguments):
    advance, clones, greeting = {"ours": ours, "ffpopsim": ffpopsim}[side](*arguments)
    print(json.dumps(greeting), flush=True)
    generations = 2
    for line in sys.stdin:
        elapsed = 0.0
        while elapsed < float(line) / 2:
            started = time.perf_counter()
            advance(generations)
            elapsed = time.perf_counter() - started
            each = elapsed / generations
            generations = max(round(float(line) / each), 2)
        print(json.dumps([each, clones()]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
