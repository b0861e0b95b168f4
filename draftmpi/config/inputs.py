"""The files that a config names: found, parsed once, and named by the digest of their content."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from draftmpi.config.founders import FinalPopulations, as_arrays
from draftmpi.config.sections import Refusal
from draftmpi.errors import InputError

Arrays = dict[str, np.ndarray]
# Reading a run needs the storage layer, so the driver supplies this. It raises `InputError`.
RunReader = Callable[[Path], FinalPopulations]


@dataclass(frozen=True)
class ParsedInput:
    digest: str
    arrays: Arrays = field(compare=False, repr=False)

    @classmethod
    def of(cls, arrays: Arrays) -> Self:
        digest = hashlib.sha256()
        for name, array in sorted(arrays.items()):
            digest.update(f"{name} {array.dtype.name} {array.shape}".encode())
            digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
        return cls(digest.hexdigest()[:32], arrays)


@dataclass
class InputFiles:
    """The inputs of all points of one config.

    An input's label holds its key, its path as written, and the other keys that decide how it is
    read. `stored` has, by label, the inputs of the run that is being continued.
    """

    stored: Mapping[str, ParsedInput] = field(default_factory=dict)
    read_run: RunReader | None = None
    parsed: dict[str, ParsedInput] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    _contents: dict[tuple[Callable[[Path], Any], Path], Any] = field(default_factory=dict)

    def content(self, path: Path, read: Callable[[Path], Any]) -> Any:
        if (read, path) not in self._contents:
            self._contents[read, path] = read(path)
        return self._contents[read, path]

    def get(self, key: str, name: str, options: Any, parse: Callable[[], Arrays]) -> ParsedInput:
        label = json.dumps([key, name, options])
        if label not in self.parsed:
            self.parsed[label] = self._choose(key, name, parse, self.stored.get(label))
        return self.parsed[label]

    def _choose(
        self, key: str, name: str, parse: Callable[[], Arrays], stored: ParsedInput | None
    ) -> ParsedInput:
        try:
            found: ParsedInput | None = ParsedInput.of(parse())
        except InputError as error:
            if stored is None:
                raise Refusal(key, str(error)) from None
            found = stored if isinstance(error, MissingInput) else None
        if stored and found != stored:
            self.warnings.append(
                f"{name} has changed since the run began; the run goes on with its stored copy. "
                "To use the new content, choose another folder for --out"
            )
        chosen = stored or found
        assert chosen is not None
        return chosen


class MissingInput(InputError):
    """Nothing has the path that the config gives."""


class PointInputs(NamedTuple):
    """How one point reads its inputs. `folder_of` tells where the path of a key starts."""

    files: InputFiles
    folder_of: Callable[[str], Path] = lambda key: Path()

    def _content(self, key: str, name: str, read: Callable[[Path], Any]) -> Any:
        folder = self.folder_of(key)
        try:
            path = folder / Path(name).expanduser()
            path.stat()
        except (OSError, RuntimeError, ValueError) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise MissingInput(
                f"cannot find {name} ({cause}); give its full path, "
                f"or its path from {folder.absolute()}"
            ) from None
        return self.files.content(path, read)

    def effects(self, name: str, length: int) -> ParsedInput:
        from draftmpi.config.readers.effects import read_effects

        key = "sites.effects_file"

        def parse() -> Arrays:
            table = self._content(key, name, read_effects)
            self.files.warnings += table.remarks
            return table.within(length)

        return self.files.get(key, name, length, parse)

    def genotypes(
        self, name: str, chromosomes: tuple[int, ...], ancestor: str | None
    ) -> ParsedInput:
        from draftmpi.config.readers.genotypes import read_genotypes

        key = "start.genotypes"

        def parse() -> Arrays:
            genotypes = self._content(key, name, read_genotypes)
            founders, remarks = genotypes.founders(chromosomes, ancestor)
            self.files.warnings += remarks
            return as_arrays([founders])

        return self.files.get(key, name, [chromosomes, ancestor], parse)

    def run(self, name: str, length: int) -> ParsedInput:
        key = "start.run"

        def parse() -> Arrays:
            if self.files.read_run is None:
                raise InputError("a run is read only by 'draftmpi.run' and 'draftmpi.check'")
            final: FinalPopulations = self._content(key, name, self.files.read_run)
            if final.length != length:
                raise InputError(
                    f"the genomes of {name} have {final.length} sites; make that 'sites.length'"
                )
            return as_arrays(final.replicas)

        return self.files.get(key, name, length, parse)
