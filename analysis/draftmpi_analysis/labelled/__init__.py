"""A run's arrays as a dataset of xarray, with labelled axes."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.labelled.axes import axes_of, labels_of
from draftmpi_analysis.optional import import_for
from draftmpi_analysis.runs.pooling import Pool, Sources, Study
from draftmpi_analysis.tables import cautions, load_study, warn_of

# An array in `Cells` has these two axes in front of its own.
_LEADING = ("point", "replica")
# Arrays by their places on those.
Cells = dict[tuple[int, ...], np.ndarray]


def to_xarray(paths: Sources, names: str | Iterable[str] | None = None) -> Any:
    """Give the stored arrays of a run, replica by replica, with labelled axes.

    These are the sums that the tables are made from. Lists whose length differs by replica, such
    as trajectories, sampled genomes and genealogies, are left to `table` and `export_samples`.

    Parameters
    ----------
    paths : str, path or list of them
        A run's folder, or several to be pooled.
    names : str or list of str, optional
        Read only these arrays, as in ``"blocks/fixed"`` or ``"blocks_fixed"``.

    Returns
    -------
    xarray.Dataset
        A variable for each array, with ``_`` for the ``/`` in its name. Its first dimensions are
        the swept parameters, or ``point`` if those form no full grid, and then ``replica``.
        Where an array is shorter than others, or a replica has not begun, the rest is NaN.

    Raises
    ------
    AnalysisError
        If xarray is not installed. The extra ``frames`` has it.

    Examples
    --------
    >>> from draftmpi_analysis import to_xarray
    >>> data = to_xarray("runs/sites")
    >>> data["diversity_pi"].dims[-3:]
    ('replica', 'time', 'region')
    >>> neutral_pi = data["diversity_pi"].sel(region="other").mean("replica")
    """
    xarray, study = import_for("to_xarray", "xarray", "xarray", "frames"), load_study(paths)
    replicas = sorted({(unit.seed, unit.replica) for pool in study.pools for unit in pool.planned})
    shape, places = (len(study.pools), len(replicas)), {one: n for n, one in enumerate(replicas)}
    units = {
        (point, places[unit.seed, unit.replica]): unit
        for point, pool in enumerate(study.pools)
        for unit in pool.units
    }
    stored = dict.fromkeys(
        name for pool in study.pools for u in pool.units[:1] for name in u.arrays
    )
    variables = {}
    for name in _chosen([one for one in stored if axes_of(study.model, one) is not None], names):
        cells: Cells = {at: unit.arrays[name] for at, unit in units.items() if name in unit.arrays}
        values, known = _padded(cells, shape), axes_of(study.model, name) or ()
        if name in ("lineages", "events"):
            values = values[..., 0]
        unknown = (f"{_plain(name)}_axis{n}" for n in range(len(known), values.ndim - len(shape)))
        variables[_plain(name)] = (*_LEADING, *known, *unknown), values
    seeds, numbers = np.array(replicas).T
    data = xarray.Dataset(variables, {"replica": numbers, "seed": ("replica", seeds)})
    warn_of(cautions(study))
    return _by_parameters(data.assign_coords(_coordinates(study, data.sizes)), study)


def _plain(name: str) -> str:
    """netCDF allows no slash."""
    return name.replace("/", "_")


def _chosen(known: list[str], names: str | Iterable[str] | None) -> list[str]:
    if names is None:
        return known
    wanted, by_plain = [names] if isinstance(names, str) else names, {_plain(n): n for n in known}
    try:
        return [by_plain[_plain(name)] for name in wanted]
    except KeyError as error:
        raise InputError(
            f"names: there is no array {error}; choose from {', '.join(by_plain)}"
        ) from None


def _padded(cells: Cells, leading: tuple[int, ...]) -> np.ndarray:
    """One array of all. Whole numbers stay whole unless there are gaps."""
    shapes, kind = (
        {a.shape for a in cells.values()},
        np.result_type(*{a.dtype for a in cells.values()}),
    )
    shape = (*leading, *map(max, zip(*shapes, strict=True)))
    if len(shapes) == 1 and len(cells) == math.prod(leading):
        whole = np.empty(shape, kind)
    else:
        whole = np.full(shape, "", kind) if kind.kind == "U" else np.full(shape, np.nan)
    for at, array in cells.items():
        corner: Any = (*at, *map(slice, array.shape))
        whole[corner] = array
    return whole


def _coordinates(study: Study, sizes: Any) -> dict[str, Any]:
    """A label that differs between points, such as a bin's edge, has their dimension too."""
    found: dict[tuple[str, str], Cells] = {}
    for point, pool in enumerate(study.pools):
        for axis, name, values in labels_of(study.model, pool) if pool.units else ():
            found.setdefault((axis, name), {})[point,] = values
    coordinates: dict[str, Any] = {}
    for (axis, name), cells in found.items():
        if axis not in sizes:
            continue
        longest = max(cells.values(), key=len)
        if all(_starts_with(longest, values) for values in cells.values()):
            coordinates[name] = axis, longest[: sizes[axis]]
        else:
            values = _padded(cells, (len(study.pools),))[:, : sizes[axis]]
            coordinates[f"{name}_label" if name == axis else name] = ("point", axis), values
    return coordinates


def _starts_with(longer: np.ndarray, values: np.ndarray) -> bool:
    return np.array_equal(longer[: len(values)], values, equal_nan=values.dtype.kind == "f")


def _label_values(pools: list[Pool], key: str) -> np.ndarray:
    values = [pool.labels[key] for pool in pools]
    if any(isinstance(value, str) for value in values):
        return np.array(["" if value is None else str(value) for value in values])
    return np.array([math.nan if value is None else value for value in values])


def _by_parameters(data: Any, study: Study) -> Any:
    """Turn `point` into a dimension for each swept parameter, if they form a full grid."""
    labels = {
        key: _label_values(study.pools, key)
        for key in study.label_columns
        if any(pool.labels[key] is not None for pool in study.pools)
    }
    codes = {key: np.unique(values, return_inverse=True)[1] for key, values in labels.items()}
    data = data.assign_coords(
        {key: ("point", v) if codes[key].any() else v[0] for key, v in labels.items()}
    )
    # r/σ comes last, since it also changes where r or σ is swept.
    keys: list[str] = []
    grid, cells = np.zeros(len(study.pools), int), 1
    for key in sorted(labels, key=lambda key: key == "r_over_sigma"):
        count = int(codes[key].max()) + 1
        if count > 1 and len(np.unique(finer := grid * count + codes[key])) == cells * count:
            keys, grid, cells = [*keys, key], finer, cells * count
    keys.sort(key=list(labels).index)
    if cells < len(study.pools):
        return data
    if not keys:
        return data.isel(point=0, missing_dims="ignore")
    if len(keys) == 1:
        return data.swap_dims(point=keys[0])
    return data.set_index(point=keys).unstack("point").transpose(*keys, ...)
