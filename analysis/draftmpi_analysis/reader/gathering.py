"""From the files of a run to its newest description, and the furthest intact entry of each unit."""

from collections import defaultdict
from collections.abc import Mapping
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.reader.arrays import BundledArrays, GroupedArrays, Place, read_bundles
from draftmpi_analysis.reader.files import DamagedFileError, RunFile
from draftmpi_analysis.reader.open_files import RunFiles
from draftmpi_analysis.runs.records import RunRecord, UnitRecord

Entry = dict[str, Any]
UnitKey = tuple[str, int]

# What an array takes beside its values.
_ARRAY_BYTES = 300

# Format 1 does not store `length_key` and `measuring_keys`. These were its own, and never change.
_KEYS_IN_FORMAT_1 = {
    "wright_fisher": (
        "time.generations",
        ("time", "spectrum", "passage", "bubbles", "samples", "genome.windows"),
    ),
    "branching": (
        "lineages",
        ("lineages", "time", "passage", "bubbles", "recombinants", "trajectories"),
    ),
}


def _key(entry: Entry) -> UnitKey:
    return entry["point_key"], entry["replica"]


def _lengths(config: dict[str, Any], points: list[dict[str, Any]]) -> dict[UnitKey, int]:
    replicas = range(config["first_replica"], config["first_replica"] + config["replicas"])
    return {
        (point["key"], replica): point.get("unit_steps", {}).get(str(replica), point["steps"])
        for point in points
        for replica in replicas
    }


class _Unit(NamedTuple):
    steps_done: int
    warnings: tuple[str, ...]
    arrays: Mapping[str, np.ndarray]


class Gathering:
    """Give it the files newest first, since the newest says how long the units are to be.

    It checks each entry and keeps `room` bytes of arrays, and the rest stay on the disk. Without
    any `room` it checks nothing ahead, and damage is raised when an array is asked for.
    """

    def __init__(self, room: float | None) -> None:
        self.sequence = -1
        self.description: dict[str, Any] = {}
        self.damage: dict[Path, DamagedFileError] = {}
        self.taken: set[Path] = set()
        self.lacks_rows = False
        self.files = RunFiles()
        self._room = room
        self._seed: int | None = None
        self._lengths: dict[UnitKey, int] = {}
        self._units: dict[UnitKey, _Unit] = {}
        self._segments: defaultdict[UnitKey, list[tuple[int, int, Place]]] = defaultdict(list)
        self._formats: dict[Path, int] = {}
        # For each point, the earlier ones whose work it goes on from, and up to which step.
        self._continued: dict[str, dict[str, int]] = {}

    def take(self, path: Path, if_newer_than: int = -1) -> None:
        """A unit's rows must be taken before the entries that refer to them."""
        try:
            self._take(path, if_newer_than)
        except DamagedFileError as error:
            self.damage[path] = error
            self.taken.add(path)

    def _take(self, path: Path, if_newer_than: int) -> None:
        index = self.files.read(path, RunFile.document, "index")
        self._formats[path] = self.files.read(path, RunFile.format)
        if self._seed not in (None, index["seed"]):
            raise InputError(f"{path} has another seed than the files beside it; move it away")
        self._seed, entries = index["seed"], index["units"]
        if index["sequence"] <= if_newer_than:
            return
        holds_rows = any("rows" in entry for entry in entries)
        if not holds_rows and index["sequence"] > self.sequence:
            self._describe(path, index["sequence"])
        # The groups of small units are copies for users' scripts. An intact seal vouches for them.
        has_copies = any("group" in entry and "bundles" in entry for entry in entries)
        doubts = has_copies and self._room and not self.files.read(path, RunFile.is_sealed)
        heirs = defaultdict(list)
        for point, continued in self._continued.items():
            for earlier, last_step in continued.items():
                heirs[earlier].append((point, last_step))
        for entry in entries:
            try:
                if holds_rows:
                    self._take_segment(path, entry)
                    continue
                if doubts and "bundles" in entry:
                    self.files.read(path, RunFile.group, entry["group"], entry["crc32"])
                self._take_entry(path, entry, _key(entry))
                for point, last_step in heirs.get(entry["point_key"], ()):
                    if entry["steps_done"] <= last_step:
                        self._take_entry(path, entry, (point, entry["replica"]))
            except DamagedFileError as error:
                self.damage[path] = error
        self.taken.add(path)

    def _describe(self, path: Path, sequence: int) -> None:
        names = ("config", "points", "provenance")
        self.description = {name: self.files.read(path, RunFile.document, name) for name in names}
        self.sequence, points = sequence, self.description["points"]
        lengths = _lengths(self.description["config"], points)
        if self._lengths and lengths != self._lengths:
            # The run has grown or shrunk, so the files so far must be taken again.
            self._units.clear()
            self._segments.clear()
            self.taken.clear()
        self._lengths = lengths
        self._continued = {p["key"]: p["continues"] for p in points if "continues" in p}

    def _take_segment(self, path: Path, entry: Entry) -> None:
        place = Place(path, "data", entry["rows"])
        if self._room is not None:
            read_bundles(self.files, [place])
        self._segments[_key(entry)].append((entry["start"], entry["stop"], place))

    def _rows_until(self, key: UnitKey, step: int) -> list[Place] | None:
        """An unbroken chain of segments from step 0, if there is one."""
        segments = list(self._segments.get(key, ()))
        for earlier, last_step in self._continued.get(key[0], {}).items():
            segments += [s for s in self._segments.get((earlier, key[1]), ()) if s[1] <= last_step]
        ending_at: dict[int, tuple[int, Place]] = {}
        for start, stop, rows in sorted(segments, key=itemgetter(0)):
            if start == 0 or start in ending_at:
                ending_at[stop] = start, rows
        chain = []
        while step in ending_at:
            step, rows = ending_at[step]
            chain.append(rows)
        return None if step else chain[::-1]

    def _take_entry(self, path: Path, entry: Entry, key: UnitKey) -> None:
        known = self._units[key].steps_done if key in self._units else -1
        if not known < entry["steps_done"] <= self._lengths.get(key, -1):
            return
        if "bundles" in entry:
            arrays = self._bundled([Place(path, entry["dataset"], at) for at in entry["bundles"]])
        elif "group" in entry:
            arrays = self._grouped(path, entry)
        elif (rows := self._rows_until(key, entry.get("rows_until", 0))) is None:
            self.lacks_rows = True
            return
        else:
            arrays = self._bundled([*rows, Place(path, "data", entry["summary"])])
        self._units[key] = _Unit(entry["steps_done"], tuple(entry["warnings"]), arrays)

    def _has_room_for(self, arrays: Mapping[str, np.ndarray]) -> bool:
        assert self._room is not None
        if (size := sum(array.nbytes + _ARRAY_BYTES for array in arrays.values())) >= self._room:
            return False
        self._room -= size
        return True

    def _bundled(self, places: list[Place]) -> Mapping[str, np.ndarray]:
        is_old = any(self._formats[place.path] < 3 for place in places)
        # A job soon deletes the checkpoint of a unit under way.
        if is_old or places[-1].path.name.endswith("running.h5"):
            return read_bundles(self.files, places)
        if self._room is not None and self._has_room_for(
            arrays := read_bundles(self.files, places)
        ):
            return arrays
        return BundledArrays(self.files, places)

    def _grouped(self, path: Path, entry: Entry) -> Mapping[str, np.ndarray]:
        # Before format 3, only a whole group can be checked.
        if self._room is not None or "checksums" not in entry:
            arrays = self.files.read(path, RunFile.group, entry["group"], entry["crc32"])
            if "checksums" not in entry or self._has_room_for(arrays):
                return arrays
        return GroupedArrays(self.files, path, entry["group"], entry["checksums"])

    def _unit(self, point: dict[str, Any], replica: int) -> UnitRecord:
        key = point["key"], replica
        unit = self._units.get(key) or _Unit(0, (), {})
        return UnitRecord(
            point_key=point["key"],
            parameters=point["parameters"],
            rate=point["rate"],
            r_over_sigma=point["r_over_sigma"],
            reference_sigma=point["reference_sigma"],
            seed=self.description["config"]["seed"],
            replica=replica,
            steps_done=unit.steps_done,
            steps=self._lengths[key],
            warnings=unit.warnings,
            arrays=unit.arrays,
            inputs=point.get("inputs", {}),
        )

    def record(self, path: Path) -> RunRecord:
        config, points = self.description["config"], self.description["points"]
        by_key = {point["key"]: point for point in points}
        units = [self._unit(by_key[key], replica) for key, replica in self._lengths]
        if "length_key" in points[0]:
            keys = points[0]["length_key"], tuple(points[0]["measuring_keys"])
        else:
            keys = _KEYS_IN_FORMAT_1[config["model"]]
        return RunRecord(path, config, self.description["provenance"], units, *keys)
