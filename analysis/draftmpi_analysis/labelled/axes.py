"""The names of each stored array's axes, and the labels along them."""

from collections.abc import Iterator
from fnmatch import fnmatchcase

import numpy as np

from draftmpi_analysis.runs.loci import LocusKind, region_names
from draftmpi_analysis.runs.pooling import Pool

# The first pattern that fits holds. An array that fits none is a label, or a list of rows.
_POPULATION = {
    "blocks/seen/*": "block",
    "blocks/fitness": "block fitness_bin",
    "blocks/spectrum": "block CLASS nu_bin",
    "blocks/absent blocks/saturated blocks/frequency blocks/heterozygosity": "block CLASS",
    "blocks/introduced blocks/lost blocks/fixed blocks/fixed_by_birth blocks/unmet": "block CLASS",
    "blocks/fixation_age blocks/fixation_origin blocks/bubble_size": "block CLASS",
    "blocks/fixation_ages": "block CLASS age_bin",
    "blocks/fixation_origins": "block CLASS fitness_bin",
    "blocks/passed blocks/passage_*": "block CLASS threshold",
    "blocks/bubble_sizes": "block CLASS w_bin",
    "blocks/bubble_transform": "block CLASS z",
    "blocks/window_*": "block CLASS window",
    "blocks/effect_*": "block multiple_bin",
    "blocks/*": "block",
    "series/*": "stretch",
    "burn_in is_pilot": "",
    "segregating classes/loci regions/sites regions/selected regions/effect regions/*rate": "CLASS",
    "loci/*": "locus",
    "snapshots/size": "snapshot_time",
    "snapshots/spectrum": "snapshot_time CLASS nu_bin",
    "diversity/derived diversity/pi diversity/segregating": "time CLASS",
    "diversity/window_*": "time window",
    "diversity/time": None,
    "diversity/*": "time",
    "latest/derived latest/pi latest/segregating": "latest CLASS",
    "latest/window_*": "latest window",
    "latest/*": "latest",
}
_BRANCHING = {
    "lineages events": "",
    "capped": "T",
    "copies/histogram": "T n_bin",
    "copies/moments": "T moment",
    "passage/passed passage/undecided": "threshold",
    "passage/time passage/origin": "threshold moment",
    "bubbles/histogram xi/histogram": "fate size_bin",
    "recombinants/histogram": "fate n_bin",
    "*/moments": "fate moment",
    "bubbles/transform": "fate z moment",
    "xi/transform": "fate xi_z moment",
}
# By the array that holds them: the edges of bins, and plain labels.
_EDGES = {
    "edges/frequency": "nu",
    "edges/fitness": "fitness",
    "edges/age": "age",
    "edges/bubble": "w",
    "edges/effect": "multiple",
    "edges/count": "n",
    "edges/size": "size",
}
_LABELS = {
    "thresholds": "threshold",
    "passage/thresholds": "threshold",
    "z": "z",
    "bubbles/z": "z",
    "xi/z": "xi_z",
    "times": "T",
    "diversity/time": "time",
    "snapshots/time": "snapshot_time",
}

# The axis, the coordinate's name, and its values.
Label = tuple[str, str, np.ndarray]


def axes_of(model: str, name: str) -> list[str] | None:
    for patterns, axes in (_BRANCHING if model == "branching" else _POPULATION).items():
        if any(fnmatchcase(name, pattern) for pattern in patterns.split()):
            classes = "region" if model == "sites" else "locus_class"
            return None if axes is None else axes.replace("CLASS", classes).split()
    return None


def labels_of(model: str, pool: Pool) -> Iterator[Label]:
    """Those of the replica that has come furthest, which cover the others'."""
    arrays = max(pool.units, key=lambda unit: unit.steps_done).arrays
    for name, symbol in _EDGES.items():
        if name in arrays:
            yield f"{symbol}_bin", f"{symbol}_lo", arrays[name][:-1]
            yield f"{symbol}_bin", f"{symbol}_hi", arrays[name][1:]
    yield from ((axis, axis, arrays[name]) for name, axis in _LABELS.items() if name in arrays)
    if model == "branching":
        yield "fate", "fate", np.array(["extinct", "alive", "capped"])
        yield "moment", "moment", np.array(["sum", "sum_of_squares"])
        return
    windows = arrays["diversity/window_pi" if model == "sites" else "blocks/window_fixed"]
    yield "window", "window", np.arange(windows.shape[-1]) + 1
    if model == "sites":
        yield "region", "region", np.array(region_names(pool.parameters))
        return
    kinds, effects = (
        [LocusKind(kind).label for kind in arrays["classes/kind"]],
        arrays["classes/effect"],
    )
    names = [
        f"s={effect:.12g}" if kind == "focal" else kind
        for kind, effect in zip(kinds, effects, strict=True)
    ]
    yield "locus_class", "locus_class", np.array(names)
    yield "locus_class", "kind", np.array(kinds)
    yield "locus_class", "s", effects
    yield "locus", "locus", np.arange(len(arrays["loci/class"])) + 1
