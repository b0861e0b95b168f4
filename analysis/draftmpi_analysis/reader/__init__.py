"""Read a run from the files that docs/file-format.md specifies."""

import json
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5d, h5o, h5s

from draftmpi_analysis.errors import AnalysisWarning, InputError
from draftmpi_analysis.runs.records import RunRecord, UnitRecord

NEWEST_FORMAT = 1
_CHECKPOINT = re.compile(r"(\d{6,})-(?:running|finished)\.h5")
_MAX_PASSES = 50

Arrays = dict[str, np.ndarray]


class FormatTooNewError(InputError):
    """A later release wrote the file."""


class DamagedFileError(InputError):
    """A file is cut short, or fails a checksum."""


@contextmanager
def _damage_in(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, FileNotFoundError):
        raise
    except PermissionError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except (OSError, LookupError, ValueError, TypeError, RuntimeError, zlib.error) as error:
        raise DamagedFileError(f"{path} is damaged, or no file of a run ({error})") from None


def _checked(data: bytes, crc32: int, name: str) -> bytes:
    if zlib.crc32(data) != crc32:
        raise ValueError(f"{name} fails its checksum")
    return data


def _document(file: h5py.File, name: str) -> Any:
    return json.loads(_checked(bytes(file[name][0]), file[name].attrs["crc32"], name))


def _require_format(path: Path, file: h5py.File) -> None:
    label = file.attrs.get("format")
    if not (isinstance(label, bytes) and label == b"draftmpi"):
        raise InputError(f"{path} is not a file of draftmpi; give a run's folder or its results.h5")
    if (version := int(file.attrs["format_version"])) > NEWEST_FORMAT:
        raise FormatTooNewError(
            f"{path} has format {version}, newer than this release's {NEWEST_FORMAT}; "
            "upgrade draftmpi to read it"
        )


def _from_bundle(data: h5py.Dataset, start: int, table_size: int, table_crc32: int) -> Arrays:
    table = _checked(data[start : start + table_size].tobytes(), table_crc32, "a table of arrays")
    rows = json.loads(zlib.decompress(table))
    start += table_size
    body = data[start : start + sum(row[4] for row in rows)]
    arrays = {}
    for name, dtype, shape, encoding, size, crc32 in rows:
        stored, body = _checked(body[:size].tobytes(), crc32, name), body[size:]
        plain = zlib.decompress(stored) if encoding == "zlib" else stored
        arrays[name] = np.frombuffer(plain, dtype).reshape(shape).copy()
    return dict(sorted(arrays.items()))


def _from_group(file: h5py.File, group: str, expected_crc32: int) -> Arrays:
    names: list[bytes] = []
    if group in file:
        location = file[group].id
        h5o.visit(
            location,
            lambda name, info: names.append(name) if info.type == h5o.TYPE_DATASET else None,
            info=True,
        )
    arrays, crc32 = {}, 0
    # The low level is several times faster for so many small datasets.
    for name in sorted(names):
        dataset = h5d.open(location, name)
        values = np.empty(dataset.shape, dataset.dtype)
        dataset.read(h5s.ALL, h5s.ALL, values)
        crc32 = zlib.crc32(name + values.tobytes(), crc32)
        arrays[name.decode()] = values
    if crc32 != expected_crc32:
        raise ValueError(f"{group} fails its checksum")
    return arrays


class _Gathering:
    """The newest description of a run, and the furthest intact record of each unit."""

    def __init__(self) -> None:
        self.sequence = -1
        self.seed: int | None = None
        self.description: dict[str, Any] = {}
        self.units: dict[tuple[str, int], tuple[dict[str, Any], Arrays]] = {}
        self.damage: dict[Path, DamagedFileError] = {}

    def take(self, path: Path) -> None:
        try:
            # A Python file needs no HDF5 lock, and stays whole if the job replaces it meanwhile.
            with _damage_in(path), path.open("rb") as raw, h5py.File(raw, "r") as file:
                _require_format(path, file)
                self._take(path, file, _document(file, "index"))
        except DamagedFileError as error:
            self.damage[path] = error

    def _take(self, path: Path, file: h5py.File, index: dict[str, Any]) -> None:
        if self.seed not in (None, index["seed"]):
            raise InputError(f"{path} has another seed than the files beside it; move it away")
        self.seed = index["seed"]
        if index["sequence"] > self.sequence:
            names = ("config", "points", "provenance")
            self.description = {name: _document(file, name) for name in names}
            self.sequence = index["sequence"]
        for row in index["units"]:
            key = row["point_key"], row["replica"]
            if key in self.units and self.units[key][0]["steps_done"] >= row["steps_done"]:
                continue
            try:
                with _damage_in(path):
                    if "group" in row:
                        self.units[key] = row, _from_group(file, row["group"], row["crc32"])
                    else:
                        self.units[key] = row, _from_bundle(file["data"], *row["summary"])
            except DamagedFileError as error:
                self.damage[path] = error

    def _unit(self, point: dict[str, Any], replica: int) -> UnitRecord:
        row, arrays = self.units.get((point["key"], replica), ({}, {}))
        return UnitRecord(
            point_key=point["key"],
            parameters=point["parameters"],
            rate=point["rate"],
            r_over_sigma=point["r_over_sigma"],
            reference_sigma=point["reference_sigma"],
            seed=self.description["config"]["seed"],
            replica=replica,
            steps_done=row.get("steps_done", 0),
            steps=point["steps"],
            warnings=tuple(row.get("warnings", ())),
            arrays=arrays,
        )

    def record(self, path: Path) -> RunRecord:
        config = self.description["config"]
        replicas = range(config["first_replica"], config["first_replica"] + config["replicas"])
        points = self.description["points"]
        units = [self._unit(point, replica) for point in points for replica in replicas]
        return RunRecord(path, config, self.description["provenance"], units)


def _checkpoints(folder: Path) -> dict[Path, int]:
    matches = ((path, _CHECKPOINT.fullmatch(path.name)) for path in folder.glob("checkpoints/*"))
    return {path: int(match[1]) for path, match in matches if match}


def _gather_folder(folder: Path, gathering: _Gathering) -> None:
    if (folder / "results.h5").is_file():
        gathering.take(folder / "results.h5")
    if not gathering.damage and gathering.sequence > max(_checkpoints(folder).values(), default=0):
        return
    seen: set[Path] = set()
    # A running job deletes a checkpoint only once newer ones stand in for it.
    for _ in range(_MAX_PASSES):
        found = _checkpoints(folder)
        complete = True
        for path in sorted(found.keys() - seen, key=found.__getitem__, reverse=True):
            seen.add(path)
            try:
                gathering.take(path)
            except FileNotFoundError:
                complete = False
        if complete:
            return


def read_run(path: str | PathLike[str]) -> RunRecord:
    """Read a run's folder or its results.h5. The run may be unfinished, or running.

    In a folder, a damaged file gives a warning, and the other files stand in for it.
    Raises `InputError`, or its subclasses `FormatTooNewError` and `DamagedFileError`.
    """
    path = Path(path).expanduser()
    gathering = _Gathering()
    if path.is_dir():
        _gather_folder(path, gathering)
    elif path.is_file():
        gathering.take(path)
    else:
        raise InputError(f"{path}: no such folder or file; give the --out folder of a run")
    damage = list(gathering.damage.values())
    if damage and not (gathering.description and path.is_dir()):
        raise damage[0]
    if not gathering.description:
        raise InputError(f"{path} holds no results.h5 and no checkpoint; give a run's --out folder")
    for error in damage:
        warnings.warn(f"{error}; using what the other files hold", AnalysisWarning, stacklevel=2)
    return gathering.record(path)
