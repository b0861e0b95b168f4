"""Figures on the variance that epistasis adds, and on what it does to draft."""

from collections import defaultdict
from typing import Any

from draftmpi_analysis.output import style
from draftmpi_analysis.report.charts import Axis, Chart, Panel
from draftmpi_analysis.report.diversity_charts import SPECTRUM
from draftmpi_analysis.report.plots import Heading, Trend, along_sweep
from draftmpi_analysis.report.sweeps import Sweep, joined, measured, thinned
from draftmpi_analysis.runs.epistasis import is_epistatic, random_sigma
from draftmpi_analysis.runs.labels import describe
from draftmpi_analysis.runs.pooling import Pool

_IDENTITY = Axis("clone identity", "log")
_SHARE = Axis(r"epistatic share, $σ_e^2\,/\,(σ^2 + σ_e^2)$")
_MAX_CURVES = 6


def variance(sweep: Sweep) -> Chart:
    trends = [
        Trend("fitness_variance", Axis("total variance of fitness")),
        Trend("additive_variance", Axis("additive variance of fitness")),
        Trend("clone_identity", _IDENTITY),
    ]
    if not any(is_epistatic(pool.parameters) for pool in sweep.pools):
        trends = []
    caption = (
        "Means over the sampled generations. The additive variance is that of the linear expansion "
        "of fitness about the present allele frequencies. The rest is epistatic, and favours whole "
        "clones over their recombinants."
    )
    return along_sweep(sweep, "population", trends, Heading("epistasis", "Epistasis", caption))


def _share(pool: Pool) -> float:
    epistatic = random_sigma(pool.parameters) ** 2
    return epistatic / (epistatic + (pool.reference_sigma or 0) ** 2)


def _by_share(sweep: Sweep) -> dict[str, list[Pool]]:
    """Points that differ only in σe, and in an additive σ that is swept together with it."""
    pools = sorted((pool for pool in sweep.pools if pool.reference_sigma), key=_share)
    pairs = {(random_sigma(pool.parameters), pool.reference_sigma) for pool in pools}
    varying = {"epistasis.random"}
    if len(dict(pairs)) == len(pairs):
        varying.add("background.sigma")
        if all("rate" in pool.parameters["outcrossing"] for pool in pools):
            varying.add("r_over_sigma")
    groups = defaultdict(list)
    for pool in pools:
        labels = {key: value for key, value in pool.labels.items() if key not in varying}
        groups[style.literal(describe(labels))].append(pool)
    several = [(name, members) for name, members in groups.items() if len(members) > 1]
    return dict(thinned(several, _MAX_CURVES))


def _appearances(labels: list[str], colours: Any) -> list[dict[str, Any]]:
    return [{"label": one, "colour": colours[n], "style": n} for n, one in enumerate(labels)]


def draft(sweep: Sweep) -> Chart:
    groups, panels = _by_share(sweep), []
    trends = {
        ("fixation", "tfix"): Axis(r"$T_\mathrm{fix}$ (generations)", "log"),
        ("population", "clone_identity"): _IDENTITY,
    }
    for (table, column), axis in trends.items():
        curves = []
        appearances = _appearances([*groups], style.COLOURS)
        for pools, appearance in zip(groups.values(), appearances, strict=True):
            held = {pool: rows for pool in pools if len(rows := sweep.leading(pool, table))}
            curves.append(
                measured(joined(held.values()), [*map(_share, held)], column, **appearance)
            )
        panels.append(Panel(_SHARE, axis, curves))
    caption = (
        "Fixation time and clonal structure against the share that random epistasis has in the "
        "variance of fitness among recombinants. A shorter T_fix means stronger draft."
    )
    data = joined(sweep.leading(pool, "fixation") for pools in groups.values() for pool in pools)
    return Chart("epistatic_draft", "Draft against epistasis", caption, data, panels)


def spectrum(sweep: Sweep) -> Chart:
    groups = dict(thinned([*_by_share(sweep).items()], 3))
    shares = thinned(sorted({_share(p) for pools in groups.values() for p in pools}), _MAX_CURVES)
    labels = [f"epistatic share {share:.2g}" for share in shares]
    appearances = dict(
        zip(shares, _appearances(labels, style.ordered_colours(len(shares))), strict=True)
    )
    panels, data = [], []
    for name, pools in groups.items():
        drawn = [
            (pool, rows, measured(rows, "nu", "density", **appearances[_share(pool)]))
            for pool in pools
            if _share(pool) in appearances and len(rows := sweep.leading(pool, "spectrum"))
        ]
        panels.append(SPECTRUM.panel(name, drawn))
        data += [rows for _, rows, _ in drawn]
    caption = "Spectra of unit area, as the share of random epistasis in the variance grows."
    return Chart("epistatic_spectrum", "Spectra by epistasis", caption, joined(data), panels)
