"""`--set KEY=VALUE`: the last word on a key, over the file and over the sweep."""

from dataclasses import dataclass
from typing import Any, Self

from draftmpi.config.document import Origins, read_value
from draftmpi.config.keys import is_within, rivals_of, value_at, with_value
from draftmpi.config.run import Settings
from draftmpi.config.scalars import shown
from draftmpi.config.sections import Point, Section
from draftmpi.config.sweep import RUN_KEYS, flatten_sweep, key_fault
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
class Draft:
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

    def _displaced(self, key: str, value: Any) -> list[str]:
        return [key, *(rivals_of(self.schema, key) if value is not None else ())]

    def _stop_sweeping(self, keys: list[str]) -> None:
        for swept in list(self.sweep):
            if any(is_within(swept, key) for key in keys):
                del self.sweep[swept]

    def _set_swept(self, key: str, override: Override) -> None:
        self._check_key(key, override.place)
        # A list that is replaced keeps its position, and the points their order.
        order = [*self.sweep, key]
        self._stop_sweeping(self._displaced(key, override.value))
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
        self._stop_sweeping(self._displaced(key, override.value))
        self.data = self._changed(self.data, "", override)
        names = tuple(key.split("."))
        self.origins.replace(names, override.place)
        for depth in range(1, len(names)):
            self.origins.places.setdefault(names[:depth], override.place)
        for swept, sections in self.sweep.items():
            if is_within(key, swept) and isinstance(sections, list):
                self.sweep[swept] = [self._changed(one, f"{swept}.", override) for one in sections]
                for index in range(len(sections)):
                    inner = names[swept.count(".") + 1 :]
                    self.origins.places[("sweep", swept, index, *inner)] = override.place

    def _changed(self, section: Any, prefix: str, override: Override) -> Any:
        for key in self._displaced(override.key, override.value):
            section = with_value(section, key.removeprefix(prefix), None)
        key = override.key.removeprefix(prefix)
        section = with_value(section, key, override.value)
        if value_at(section, key) is None and override.value is not None:
            parent = override.key.rpartition(".")[0]
            raise InputError(f"{override.place}: '{parent}' is no section here; set it as a whole")
        return section
