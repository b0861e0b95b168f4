"""The branching process of Neher & Shraiman (2011): its numerical solution and closed forms.

    process = Process(r_over_sigma=0.4, sigma=0.05)
    survival(process, [100, 1000])
    survival(process, [1e5, 1e6], formula="lambert")

Times are in generations, and rates per generation.
"""

from draftmpi_analysis.theory.bubble_quantities import (
    bubble_size,
    bubble_transform,
    tunnelling_rate,
)
from draftmpi_analysis.theory.clone_quantities import (
    clone_survival,
    mean_recombinants,
    recombinant_number,
    recombinant_transform,
)
from draftmpi_analysis.theory.fixation_quantities import (
    crossover_time,
    diversity,
    finite_fixation_probability,
    fixation_probability,
    fixation_time,
    passage_time,
    quasi_neutral_threshold,
)
from draftmpi_analysis.theory.lineage_quantities import (
    copy_number,
    decay_rate,
    mean_copies,
    spectrum,
    survival,
)
from draftmpi_analysis.theory.process import Process, ValidityWarning
from draftmpi_analysis.theory.quantities import formulas
from draftmpi_analysis.theory.regimes import regime

__all__ = [
    "Process",
    "ValidityWarning",
    "bubble_size",
    "bubble_transform",
    "clone_survival",
    "copy_number",
    "crossover_time",
    "decay_rate",
    "diversity",
    "finite_fixation_probability",
    "fixation_probability",
    "fixation_time",
    "formulas",
    "mean_copies",
    "mean_recombinants",
    "passage_time",
    "quasi_neutral_threshold",
    "recombinant_number",
    "recombinant_transform",
    "regime",
    "spectrum",
    "survival",
    "tunnelling_rate",
]
