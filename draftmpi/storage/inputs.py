"""The parsed input files of a run, stored once, so that a restart does not need the originals."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np

from draftmpi.config.inputs import ParsedInput
from draftmpi.storage.files import DamagedFileError, names_in, set_aside
from draftmpi.storage.layout import CHECKPOINTS, RESULTS, OpenFile
from draftmpi.storage.ranks import Ranks
from draftmpi.storage.sink import Sink
from draftmpi.storage.writer import Writer

INPUTS = "inputs.h5"
Inputs = Mapping[str, ParsedInput]


def put_inputs(sink: Sink, ranks: Ranks, inputs: Inputs) -> None:
    """All ranks call this, and rank 0 gives the inputs. Their digests are their checksums."""
    arrays = {
        f"inputs/{parsed.digest}/{name}": np.ascontiguousarray(array)
        for parsed in inputs.values()
        for name, array in parsed.arrays.items()
    }
    headers = [(path, array.dtype, array.shape) for path, array in arrays.items()]
    for path, dtype, shape in ranks.broadcast(headers):
        sink.put(path, dtype, shape, arrays[path] if ranks.is_root else None)
    sink.put_documents({"input_digests": {label: one.digest for label, one in inputs.items()}})


def read_inputs(file: OpenFile) -> Iterator[tuple[str, ParsedInput]]:
    for label, digest in file.document("input_digests").items() if file.format_version > 1 else ():
        with file.reading():
            group = file.hdf5[f"inputs/{digest}"]
            parsed = ParsedInput.of({name: dataset[()] for name, dataset in group.items()})
            if parsed.digest != digest:
                raise ValueError(f"input {digest} fails its checksum")
        yield label, parsed


class StoredInputs(dict[str, ParsedInput]):
    """The inputs in a run's folder, by label. results.h5 stands in for their own file."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / CHECKPOINTS / INPUTS
        self._damage: DamagedFileError | None = None
        self._is_on_disk = self._read(self._path)
        if not self._is_on_disk:
            self._read(folder / RESULTS)

    def _read(self, path: Path) -> bool:
        if path.name not in names_in(path.parent):
            return False
        try:
            with OpenFile(path) as file:
                self.update(read_inputs(file))
        except DamagedFileError as error:
            if path == self._path:
                self._damage = error
            return False
        return True

    def store(self, inputs: Inputs, warn: Callable[[str], None]) -> None:
        """For the holder of the lock. What was stored before stays, for a run that has shrunk."""
        if self._damage:
            warn(f"{self._damage}; it is set aside, and the inputs are stored again")
            set_aside(self._path, "damaged")
        if not inputs or (self._is_on_disk and inputs.keys() <= self.keys()):
            return
        writer = Writer(Ranks(), False, self._path.parent)
        with writer.file(self._path, "inputs", 0, lambda _: None) as sink:
            put_inputs(sink, writer.ranks, {**self, **inputs})
