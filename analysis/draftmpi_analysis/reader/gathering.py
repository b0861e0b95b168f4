"""From the files of a run to its newest description, and the furthest intact entry of each unit."""

from collections import defaultdict
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.reader.files import Arrays, DamagedFileError, RunFile, read_file
from draftmpi_analysis.runs.records import RunRecord, UnitRecord

Entry = dict[str, Any]
UnitKey = tuple[str, int]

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


class Gathering:
    """Give it the files newest first, since the newest says how long the units are to be."""

    def __init__(self) -> None:
        self.sequence = -1
        self.description: dict[str, Any] = {}
        self.damage: dict[Path, DamagedFileError] = {}
        self.taken: set[Path] = set()
        self.lacks_rows = False
        self._seed: int | None = None
        self._lengths: dict[UnitKey, int] = {}
        self._units: dict[UnitKey, tuple[Entry, Arrays]] = {}
        self._segments: defaultdict[UnitKey, list[tuple[int, int, Arrays]]] = defaultdict(list)

    def take(self, path: Path, if_newer_than: int = -1) -> None:
        """A unit's rows must be taken before the entries that refer to them."""
        try:
            read_file(path, lambda file: self._take(file, if_newer_than))
        except DamagedFileError as error:
            self.damage[path] = error
            self.taken.add(path)

    def _take(self, file: RunFile, if_newer_than: int) -> None:
        index = file.document("index")
        if self._seed not in (None, index["seed"]):
            raise InputError(f"{file.path} has another seed than the files beside it; move it away")
        self._seed = index["seed"]
        if index["sequence"] <= if_newer_than:
            return
        holds_rows = any("rows" in entry for entry in index["units"])
        if not holds_rows and index["sequence"] > self.sequence:
            self._describe(file, index["sequence"])
        for entry in index["units"]:
            try:
                (self._take_segment if holds_rows else self._take_entry)(file, entry)
            except DamagedFileError as error:
                self.damage[file.path] = error
        self.taken.add(file.path)

    def _describe(self, file: RunFile, sequence: int) -> None:
        names = ("config", "points", "provenance")
        self.description, self.sequence = {name: file.document(name) for name in names}, sequence
        config, points = self.description["config"], self.description["points"]
        replicas = range(config["first_replica"], config["first_replica"] + config["replicas"])
        lengths = {
            (p["key"], r): p.get("unit_steps", {}).get(str(r), p["steps"])
            for p in points
            for r in replicas
        }
        if self._lengths and lengths != self._lengths:
            # The run has grown or shrunk, so the files so far must be taken again.
            self._units.clear()
            self._segments.clear()
            self.taken.clear()
        self._lengths = lengths

    def _take_segment(self, file: RunFile, entry: Entry) -> None:
        rows = file.bundle(*entry["rows"])
        self._segments[_key(entry)].append((entry["start"], entry["stop"], rows))

    def _rows_until(self, key: UnitKey, step: int) -> list[Arrays] | None:
        """An unbroken chain of segments from step 0, if there is one."""
        ending_at: dict[int, tuple[int, Arrays]] = {}
        for start, stop, rows in sorted(self._segments.get(key, ()), key=itemgetter(0)):
            if start == 0 or start in ending_at:
                ending_at[stop] = start, rows
        chain = []
        while step in ending_at:
            step, rows = ending_at[step]
            chain.append(rows)
        return None if step else chain[::-1]

    def _take_entry(self, file: RunFile, entry: Entry) -> None:
        key = _key(entry)
        known = self._units[key][0]["steps_done"] if key in self._units else -1
        if not known < entry["steps_done"] <= self._lengths.get(key, -1):
            return
        if "group" in entry:
            self._units[key] = entry, file.group(entry["group"], entry["crc32"])
        elif self._rows_until(key, entry.get("rows_until", 0)) is None:
            self.lacks_rows = True
        else:
            self._units[key] = entry, file.bundle(*entry["summary"])

    def _unit(self, point: dict[str, Any], replica: int) -> UnitRecord:
        key = point["key"], replica
        entry, arrays = self._units.get(key, ({}, {}))
        chain = self._rows_until(key, entry.get("rows_until", 0)) or []
        self._segments.pop(key, None)
        for name in {name for rows in chain for name in rows}:
            arrays[name] = np.concatenate([part[name] for part in (*chain, arrays) if name in part])
        return UnitRecord(
            point_key=point["key"],
            parameters=point["parameters"],
            rate=point["rate"],
            r_over_sigma=point["r_over_sigma"],
            reference_sigma=point["reference_sigma"],
            seed=self.description["config"]["seed"],
            replica=replica,
            steps_done=entry.get("steps_done", 0),
            steps=self._lengths[key],
            warnings=tuple(entry.get("warnings", ())),
            arrays=arrays,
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
