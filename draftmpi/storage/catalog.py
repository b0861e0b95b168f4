"""Where each unit is saved, and which of its entries are still needed.

A unit's results depend only on how many steps it has taken. So any intact entry will do, and the
files need not agree with each other.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from draftmpi.storage.checkpoints import CheckpointEntry
from draftmpi.storage.layout import UnitKey, sequence_of
from draftmpi.storage.results import FinishedUnit, ResultsEntry
from draftmpi.storage.rows import Chains, Segment


def _furthest_first(entry: CheckpointEntry) -> tuple[int, int]:
    # Of two with the same steps, the newer may be further into a long step.
    return -entry.steps_done, -sequence_of(entry.path.name)


class Catalog:
    def __init__(self) -> None:
        self._entries: defaultdict[UnitKey, list[CheckpointEntry]] = defaultdict(list)
        self._results: defaultdict[UnitKey, list[ResultsEntry]] = defaultdict(list)
        self._chains: defaultdict[UnitKey, Chains] = defaultdict(Chains)
        self._entries_in: Counter[Path] = Counter()
        self._row_files: set[Path] = set()
        # The checkpoints that hold no entry that is needed.
        self.outdated: set[Path] = set()

    def add_checkpoint(self, path: Path, entries: list[CheckpointEntry]) -> None:
        if not entries:
            self.outdated.add(path)
        self._add_entries(entries)

    def _add_entries(self, entries: list[CheckpointEntry]) -> None:
        for entry in entries:
            self._entries_in[entry.path] += 1
            (known := self._entries[entry.key]).append(entry)
            if known[1:]:
                known.sort(key=_furthest_first)

    def add_results(self, entries: Iterable[ResultsEntry]) -> None:
        for entry in entries:
            self._results[entry.key].append(entry)

    def add_rows(self, path: Path, segments: Iterable[Segment]) -> None:
        self._row_files.add(path)
        for segment in segments:
            self._chains[segment.key].add(segment)

    def inherit(self, continued: Mapping[str, Mapping[str, int]]) -> None:
        """Give each of these points the work of the points that it continues, up to a step."""
        heirs = defaultdict(list)
        for point, earlier in continued.items():
            for old, last_step in earlier.items():
                heirs[old].append((point, last_step))
        entries, results, segments = [], [], []
        for old_key in {*self.keys, *self._chains} if heirs else ():
            for point, last in heirs.get(old_key[0], ()):
                key, saved = (point, old_key[1]), self._entries.get(old_key, ())
                entries += [replace(e, key=key) for e in saved if e.steps_done <= last]
                ended = self._results.get(old_key, ())
                results += [replace(e, key=key) for e in ended if e.steps_done <= last]
                rows = self._chains[old_key].segments
                segments += [replace(s, key=key) for s in rows if s.stop <= last]
        self._add_entries(entries)
        self.add_results(results)
        for segment in segments:
            self._chains[segment.key].add(segment)

    @property
    def keys(self) -> set[UnitKey]:
        return {*self._entries, *self._results}

    def _has_rows(self, entry: CheckpointEntry) -> bool:
        return not entry.rows_until or self._chains[entry.key].reach(entry.rows_until)

    def _usable(self, key: UnitKey, steps: float) -> list[CheckpointEntry]:
        entries = self._entries.get(key, ())
        return [entry for entry in entries if entry.steps_done <= steps and self._has_rows(entry)]

    def furthest(self, key: UnitKey, steps: int) -> CheckpointEntry | ResultsEntry | None:
        """What to take a unit of `steps` steps from."""
        entry = next(iter(self._usable(key, steps)), None)
        if entry and entry.steps_done == steps:
            return entry
        return next((e for e in self._results.get(key, ()) if e.steps_done == steps), entry)

    def lengths(self, key: UnitKey) -> list[int]:
        """The steps of all entries of the unit, usable or not."""
        return [e.steps_done for e in (*self._entries.get(key, ()), *self._results.get(key, ()))]

    def lacks_rows(self, key: UnitKey) -> bool:
        return not all(map(self._has_rows, self._entries.get(key, ())))

    def finished_unit(self, key: UnitKey, steps: int) -> FinishedUnit:
        entry = self.furthest(key, steps)
        assert entry and entry.steps_done == steps
        if isinstance(entry, ResultsEntry) or not entry.rows_until:
            return FinishedUnit(entry, [])
        return FinishedUnit(entry, self._chains[key].until(entry.rows_until))

    def _drop(self, entry: CheckpointEntry) -> None:
        self._entries[entry.key].remove(entry)
        self._entries_in[entry.path] -= 1
        if not self._entries_in[entry.path]:
            del self._entries_in[entry.path]
            self.outdated.add(entry.path)

    def discard(self, key: UnitKey, path: Path) -> None:
        """Forget what the file holds of the unit."""
        for entry in [entry for entry in self._entries.get(key, ()) if entry.path == path]:
            self._drop(entry)
        if key in self._results:
            self._results[key] = [entry for entry in self._results[key] if entry.path != path]
        if key in self._chains:
            self._chains[key].remove(path)

    def drop_outdated(self, key: UnitKey, steps: int) -> None:
        """Entries past `steps` stay, for the day that the run grows again."""
        if len(self._entries.get(key, ())) < 2 or not (usable := self._usable(key, steps)):
            return
        kept = usable[:1]
        if usable[0].steps_done < steps:
            # One to fall back on, and the end of the shorter run, to take an extension back to.
            ends = [entry for entry in usable if entry.path.name.endswith("finished.h5")]
            kept += usable[1:2] + ends[:1]
        for entry in list(self._entries[key]):
            if entry.steps_done <= usable[0].steps_done and entry not in kept:
                self._drop(entry)

    def outdated_row_files(self) -> set[Path]:
        needed: set[Path] = set()
        for key, chains in self._chains.items():
            if self.lacks_rows(key):
                needed.update(segment.path for segment in chains.segments)
            for entry in self._usable(key, float("inf")):
                needed.update(segment.path for segment in chains.until(entry.rows_until))
        return self._row_files - needed

    def is_only_source(self, path: Path, lengths: Mapping[UnitKey, int]) -> bool:
        """Whether these results hold work that no checkpoint has, nor a run of `lengths`."""
        for key, entries in self._results.items():
            saved = [entry.steps_done for entry in self._usable(key, float("inf"))]
            elsewhere = max([lengths.get(key, 0), *saved])
            if any(entry.path == path and entry.steps_done > elsewhere for entry in entries):
                return True
        return False
