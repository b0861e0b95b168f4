"""`--set KEY=VALUE`: replaces a key of the file or of the sweep."""

from dataclasses import dataclass
from typing import Any, Self

from draftmpi.config.document import Origins, read_value
from draftmpi.config.keys import alternatives_of, is_within, paths_of, value_at, with_value
from draftmpi.config.messages import item_fault, key_fault
from draftmpi.config.run import Settings
from draftmpi.config.scalars import shown
from draftmpi.config.sections import Point, Section
from draftmpi.config.sweep import RUN_KEYS, flatten_sweep
from draftmpi.errors import InputError


@dataclass(frozen=True)
class Override:
    key: str
    value: Any
    place: str

    @classmethod
    def parse(cls, text: str) -> Self:
        key, _, value = (part.strip() for part in text.partition("="))
        place = f"--set {shown(text)[1:-1]}"
        if not value or not all(key.split(".")):
            raise InputError(
                f"{place}: write KEY=VALUE, as in population.size=1000, or KEY=null to remove a key"
            )
        return cls(key, read_value(value, place), place)


@dataclass
class RawConfig:
    """A config before validation. `sweep` is kept apart from `data`, by dotted keys."""

    schema: type[Point]
    data: dict[str, Any]
    sweep: dict[str, Any]
    origins: Origins

    def apply(self, override: Override) -> None:
        if override.key == "sweep":
            self.origins.replace(("sweep",), override.place)
            self.sweep = flatten_sweep(override.value, self.origins)
        elif is_within(override.key, "sweep"):
            self._set_swept(override.key.removeprefix("sweep."), override)
        else:
            self._set(override)

    def _check_key(self, key: str, place: str) -> None:
        is_setting = key.partition(".")[0] in Settings.model_fields
        schema: type[Section] = Settings if is_setting else self.schema
        if fault := key_fault(schema, key, RUN_KEYS):
            raise InputError(f"{place}: {fault}")

    def _replaced_keys(self, key: str, value: Any) -> list[str]:
        return [key, *(alternatives_of(self.schema, key) if value is not None else ())]

    def _stop_sweeping(self, keys: list[str]) -> None:
        for swept in list(self.sweep):
            if any(is_within(swept, key) for key in keys):
                del self.sweep[swept]

    def _set_swept(self, key: str, override: Override) -> None:
        self._check_key(key, override.place)
        # A list that is replaced keeps its position, and the points their order.
        order = [*self.sweep, key]
        self._stop_sweeping(self._replaced_keys(key, override.value))
        self.origins.replace(("sweep", key), override.place)
        self.origins.places.setdefault(("sweep",), override.place)
        if override.value is not None:
            self.sweep |= flatten_sweep({key: override.value}, self.origins)
        self.sweep = {name: self.sweep[name] for name in order if name in self.sweep} | self.sweep

    def _set(self, override: Override) -> None:
        key = override.key
        # A key that the schema lacks can still be removed from a file that has it.
        if override.value is not None or value_at(self.data, key) is None:
            self._check_key(key, override.place)
        self._stop_sweeping(self._replaced_keys(key, override.value))
        swept = next((one for one in self.sweep if is_within(key, one)), None)
        if swept is None or not isinstance(self.sweep[swept], list):
            self.data = self._changed(self.data, override)
            return
        # The key lies within a swept section, so each of the sweep's values takes it.
        for index, section in enumerate(self.sweep[swept]):
            data = self._changed(with_value({}, swept, section), override)
            self.sweep[swept][index] = value_at(data, swept)
            for path in paths_of(section, key.removeprefix(f"{swept}.")):
                self.origins.places[("sweep", swept, index, *path)] = override.place

    def _changed(self, data: Any, override: Override) -> Any:
        key = override.key
        if fault := item_fault(self.schema, data, key):
            raise InputError(f"{override.place}: {fault}")
        paths = paths_of(data, key)
        if not paths and override.value is not None:
            parent = key.rpartition(".")[0]
            raise InputError(f"{override.place}: '{parent}' is no section here; set it as a whole")
        for path in reversed(paths):
            self.origins.replace(path, override.place)
            for depth in range(1, len(path)):
                self.origins.places.setdefault(path[:depth], override.place)
        for alternative in self._replaced_keys(key, override.value)[1:]:
            data = with_value(data, alternative, None)
        return with_value(data, key, override.value)
