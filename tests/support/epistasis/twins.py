"""Scenarios in which both twins meet each kind of epistasis."""

from tests.support import twin_comparison as loci
from tests.support.sites import twin_comparison as sites

# A hit at the larger of two unequal rates starts a clone even where it changes no allele.
_EQUAL_RATES = "sites.regions.3.back_mutation_rate=null"
# Pairs that share sites, a triple, neutral sites, and site 36 or 48, which may start fixed.
_INTERACTIONS = (
    "epistasis.interactions=[{positions: [10, 30], effect: -0.5}, {positions: [5, 37], effect: 0.3}"
    ", {positions: [5, 30, 31], effect: 0.4}, {positions: [31, 36], effect: -0.25}"
    ", {positions: [1, 48], effect: 0.2}, {positions: [2, 4, 6, 48], effect: 0.15}]"
)
_FOUNDED = "start.frequencies={5: 0.5, 30: 0.1, 36: 1, 37: 0.25}"

SITES = {
    "interactions": sites.Scenario(
        [_EQUAL_RATES, _INTERACTIONS, _FOUNDED, "events=[{at: 20, position: 48, copies: 40}]"],
        ["epistasis.interactions.1.effect=-0.1"],
        "derived mean_fitness",
    ),
    "quadratic": sites.Scenario(
        [
            _EQUAL_RATES,
            sites.GAMMA,
            "epistasis.quadratic=-2",
            "population={size: 80, regulation: poisson}",
            "events=[{at: 16, quadratic: -0.6}, {at: 28, region: escape, effect: 0.15},"
            " {at: 40, quadratic: 0}]",
        ],
        ["events.1.quadratic=-1.2"],
        "derived mean_fitness",
    ),
    "random": sites.Scenario(
        [_EQUAL_RATES, "epistasis.random=0.3", "events=[{at: 24, region: gene, effect: -0.02}]"],
        ["epistasis.random=0.2"],
        "sigma fitness_variance clone_identity mean_fitness",
    ),
    "all, from genotypes": sites.Scenario(
        [_EQUAL_RATES, _INTERACTIONS, "epistasis.quadratic=-0.2", "epistasis.random=0.15"],
        ["epistasis.quadratic=0"],
        "mean_fitness",
        from_files=True,
    ),
    "all, from an earlier run": sites.Scenario(
        [_EQUAL_RATES, _INTERACTIONS, "epistasis.quadratic=-1", "epistasis.random=0.15"],
        ["epistasis.interactions=null"],
        "derived mean_fitness",
        source=[_EQUAL_RATES, "epistasis={random: 0.3, quadratic: -0.3}"],
    ),
}
LOCI = loci.Scenario(
    [
        "epistasis.random=0.1",
        "background={fraction: 0.4, sigma: 0.08, deleterious: {fraction: 0.3, effect: -0.03}}",
        "background.deleterious.mutation_rate=0.002",
    ],
    ["epistasis.random=0.07"],
    "sigma fitness_variance clone_identity",
)


def compare_sites(model, twin):
    return sites.compare(
        model, twin, (*sites.SUMS, "fitness_variance", "additive_variance", "clone_identity")
    )


def twin_of_loci(replicas):
    return loci.twin_sums(LOCI.overrides, replicas, axes=loci.model_sums(LOCI.overrides, 1)[1])


def compare_loci(twin, replicas, changes):
    return loci.compare(loci.model_sums([*LOCI.overrides, *changes], replicas)[0], twin)
