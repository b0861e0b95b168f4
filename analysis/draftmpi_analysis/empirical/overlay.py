"""A run's neutral spectra, scaled to lie over a measured one."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from draftmpi_analysis import tables
from draftmpi_analysis.empirical.result import EmpiricalSpectrum
from draftmpi_analysis.errors import AnalysisWarning, InputError
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.runs.pooling import Study

# Cautions that do not bear on a spectrum.
_OTHER_TOPICS = ("too few fixations", "censored bubbles")


@dataclass(frozen=True)
class SimulatedSpectrum:
    label: str
    nu: np.ndarray
    density: np.ndarray
    density_se: np.ndarray


def load_simulation(path: Path) -> Study:
    study = tables.load_study(path)
    if study.model == "branching":
        raise InputError(f"{path} is a {study.model} run; a spectrum needs a wright_fisher run")
    if not tables.tabulate(study, "spectrum").where(s=0)["count"].any():
        raise InputError(
            f"{path} has no neutral spectrum: it needs 0 among focal.effects or a neutral region, "
            "and samples from after the burn-in"
        )
    cautions = tables.cautions(study)
    tables.warn_of({topic: cautions[topic] for topic in cautions if topic not in _OTHER_TOPICS})
    return study


def neutral_spectra(study: Study, measured: EmpiricalSpectrum) -> list[SimulatedSpectrum]:
    """One for each point, or neutral region, with the data's area where both have bins."""
    data = measured.table.where(**{"class": "all"})
    curves = []
    for label, rows in _neutral_rows(study, "folded_spectrum" if measured.folded else "spectrum"):
        lo, hi = max(data["nu_lo"][0], rows["nu_lo"][0]), min(data["nu_hi"][-1], rows["nu_hi"][-1])
        wanted, found = _area(data, lo, hi, measured.folded), _area(rows, lo, hi, measured.folded)
        if not (wanted > 0 and found > 0):
            message = f"the simulation at {label} shares no frequencies with the data"
            warnings.warn(message, AnalysisWarning, stacklevel=2)
            continue
        shown = (rows["count"] > 0) & (rows["nu_hi"] > lo) & (rows["nu_lo"] < hi)
        density, error = (
            rows[column][shown] * wanted / found for column in ("density", "density_se")
        )
        curves.append(SimulatedSpectrum(label, rows["nu"][shown], density, error))
    return curves


def _neutral_rows(study: Study, name: str) -> Iterator[tuple[str, Table]]:
    for pool, table in tables.tabulate_points(study, name).items():
        rows = table.where(s=0)
        if "region" in rows.columns:
            for region in dict.fromkeys(rows["region"].tolist()):
                yield f"{pool.name}, {region}", rows.where(region=region)
        elif len(rows):
            yield pool.name, rows


def _area(rows: Table, lo: float, hi: float, folded: bool) -> float:
    top = min(hi, 0.5) if folded else hi
    overlap = np.minimum(rows["nu_hi"], top) - np.maximum(rows["nu_lo"], lo)
    return float(np.nansum(rows["density"] * overlap.clip(min=0)))
