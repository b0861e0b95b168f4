"""The tables of the paper's Wright-Fisher model. Their names and columns are public."""

from draftmpi_analysis.tables import bubbles, fates, genealogy, genome, linkage, population, spectra
from draftmpi_analysis.tables.caveats import UNAVAILABLE, cautions, check_request
from draftmpi_analysis.tables.quasineutrality import quasineutrality
from draftmpi_analysis.tables.specs import TableSpec
from draftmpi_analysis.tables.targets import target

__all__ = ["TABLES", "UNAVAILABLE", "cautions", "check_request"]

FOREIGN_OPTION = "region"

_SPECTRUM = "s nu_lo nu_hi count density± density_lower density_upper nu share± per_locus± df kind"
_SLOPE = "bins slope± slope_lower slope_upper df kind"
_POPULATION = "clones± sigma± s0± nu_b± driver_fixations_per_generation±"

TABLES = {
    "population": TableSpec(
        "clones, σ, s0 and the drivers' supply and fixations",
        f"{_POPULATION} driver_tfix± size± adaptation_rate± replicas generations df "
        "fitness_variance± additive_variance± epistatic_share± clone_identity±",
        population.population,
    ),
    "fitness": TableSpec(
        "the distribution of (x − x̄)/σ",
        "fitness_lo fitness_hi fitness density± share± df",
        population.fitness,
    ),
    "series": TableSpec(
        "time series, burn-in included",
        f"time generations mean_fitness± {_POPULATION} size± adaptation_rate± replicas df",
        population.series,
    ),
    "fixation": TableSpec(
        "p_fix and T_fix",
        "s introduced fixed pfix± tfix± N_pfix± origin± lost pfix_lower pfix_upper "
        "tfix_lower tfix_upper tfix_df df kind",
        fates.fixation,
    ),
    "target": TableSpec(
        "the error that a run to a target has reached, and its length",
        "s quantity value± relative_error target_error replicas capped burn_in generations df",
        target,
    ),
    "fixation_times": TableSpec(
        "the distribution of fixation times",
        "s age_lo age_hi count density± share± cumulative± df kind",
        fates.fixation_times,
    ),
    "passage": TableSpec(
        "first passage to each frequency threshold",
        "s threshold passed probability± time± origin± df kind",
        fates.passage,
    ),
    "origins": TableSpec(
        "the background fitness on which fixed alleles arose",
        "s fitness_lo fitness_hi count density± share± cumulative± df kind",
        fates.origins,
    ),
    "quasineutrality": TableSpec(
        "s_c, from the measured p_fix",
        "side s_c± N_s_c± s_c_lower s_c_upper bracket_lo bracket_hi df",
        quasineutrality,
    ),
    "effects": TableSpec(
        "fixation of drivers by effect, under a distribution of effects",
        "multiple_lo multiple_hi s introduced fixed pfix± N_pfix± pfix_lower pfix_upper df",
        fates.effects,
    ),
    "supply": TableSpec(
        "mutations introduced, and those that found no free locus",
        "s loci introduced unmet introduced_per_generation± unmet_share± df kind",
        fates.supply,
    ),
    "spectrum": TableSpec("the spectrum of derived alleles", _SPECTRUM, spectra.spectrum),
    "folded_spectrum": TableSpec(
        "the spectrum of minor alleles", _SPECTRUM, spectra.folded_spectrum
    ),
    "projected_spectrum": TableSpec(
        "the spectrum expected in a sample of n",
        "s n k share± per_locus± binning_error df kind",
        spectra.projected_spectrum,
    ),
    "spectrum_slope": TableSpec(
        "the exponent of the spectrum", f"s nu_lo nu_hi {_SLOPE}", spectra.spectrum_slope
    ),
    "heterozygosity": TableSpec(
        "diversity per locus, and the coalescence time",
        "s heterozygosity± frequency± polymorphic± coalescence_time± df kind",
        spectra.heterozygosity,
    ),
    "snapshots": TableSpec(
        "spectra at spectrum.times", f"time size {_SPECTRUM} replicas", spectra.snapshots
    ),
    "bubbles": TableSpec(
        "the distribution of bubble sizes w",
        "s w_lo w_hi count density± tail± fixed censored df kind",
        bubbles.bubbles,
    ),
    "bubble_slope": TableSpec(
        "the exponent of the density of w", f"s w_lo w_hi {_SLOPE}", bubbles.bubble_slope
    ),
    "tunnelling": TableSpec(
        "1 − ⟨exp(−zw)⟩, and the rate of two-step adaptation",
        "s z probability± before_loss± rate± drift_only censored df kind",
        bubbles.tunnelling,
    ),
    "positions": TableSpec(
        "fixation and diversity along the genome",
        "s window first_locus last_locus chromosome morgans loci introduced fixed pfix± N_pfix± "
        "tfix± heterozygosity± df kind",
        genome.positions,
    ),
    "linkage": TableSpec(
        "linkage disequilibrium by distance, in the stored samples",
        "distance_lo distance_hi distance morgans pairs r2± sigma_d2± samples df",
        linkage.linkage,
    ),
    "sample_spectrum": TableSpec(
        "the spectrum of the stored samples",
        "time s n k count share± replicas df kind",
        genome.sample_spectrum,
    ),
    **genealogy.TABLES,
}
