"""Dataclasses and named tuples as JSON, with their arrays as variables of a dataset, and back.

A field is stored under its own name, so renaming one changes the format. A new field needs a
default, which earlier files then take. Reading makes no object but those of the listed classes.
"""

import math
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from typing import Any

import numpy as np

from scalemc.files.netcdf import Dataset


@dataclass
class Records:
    """Writes or reads one file's records. A record that several others share is stored once."""

    dataset: Dataset
    classes: Mapping[str, type]
    """The classes that are stored field by field, by their names in a file."""
    constants: Mapping[str, object]
    """The objects of which only the name is stored."""
    table: list[dict[str, Any]] = field(default_factory=list)
    """The kind and the fields of every record. Each refers only to earlier ones."""
    _objects: list[Any] = field(default_factory=list)
    """The object of each row of `table`."""

    def store(self, value: Any, name: str = "") -> Any:
        """Return a value for JSON. `name` is that of its variable, if it is an array."""
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"number": str(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, np.ndarray):
            if not value.size:  # To NetCDF, a dimension of length 0 is an unlimited one.
                return {"empty": value.shape}
            self.dataset.add(name, tuple(f"{name}_axis_{i}" for i in range(value.ndim)), value)
            return {"array": name}
        if type(value) in self.classes.values():
            return {"record": self._number_of(value)}
        if isinstance(value, Mapping):
            return {"pairs": self.store(tuple(value.items()), name)}
        if isinstance(value, frozenset):
            return {"set": self.store(tuple(value), name)}
        if type(value) in (tuple, list):
            return [self.store(own, f"{name}_{index}") for index, own in enumerate(value)]
        for key, constant in self.constants.items():
            if value == constant:
                return {"constant": key}
        raise TypeError(f"A result file has no place for a {type(value).__name__}.")

    def _number_of(self, record: Any) -> int:
        for number, known in enumerate(self._objects):
            if known is record or (type(known) is type(record) and _is_same_key(known, record)):
                return number
        kind = next(name for name, own in self.classes.items() if own is type(record))
        count = sum(row["kind"] == kind for row in self.table)
        stored = {
            key: self.store(value, f"{kind}{count}_{key}")
            for key, value in _fields_of(record).items()
        }
        self.table.append({"kind": kind, "fields": stored})
        self._objects.append(record)
        return len(self.table) - 1

    def restore(self, stored: Any) -> Any:
        """Return the value of which `store` made `stored`. Every list becomes a tuple."""
        match stored:
            case list():
                return tuple(map(self.restore, stored))
            case {"number": text}:
                return float(text)
            case {"empty": shape} if 0 in shape:
                return np.empty(shape)
            case {"array": name}:
                return self.dataset[name]
            case {"pairs": pairs}:
                return dict(self.restore(pairs))
            case {"set": members}:
                return frozenset(self.restore(members))
            case {"constant": key}:
                return self.constants[key]
            case {"record": number}:
                return self._objects[number]
            case dict():
                raise ValueError("it has an entry of an unknown kind")
        return stored

    def read(self, table: list[dict[str, Any]]) -> None:
        """Make the objects of a file's table, to which `restore` can then refer."""
        for row in table:
            values = {key: self.restore(own) for key, own in row["fields"].items()}
            self._objects.append(self.classes[row["kind"]](**values))


def _is_same_key(first: Any, second: Any) -> bool:
    """Whether two records are equal tuples of whole numbers, as the keys of a mapping may be."""
    is_key = isinstance(first, tuple) and all(isinstance(own, int) for own in (*first, *second))
    return is_key and first == second


def _fields_of(record: Any) -> dict[str, Any]:
    """Return a record's fields, without those that are empty as they are by default."""
    if not is_dataclass(record):
        return dict(record._asdict())
    found = {}
    for own in fields(record):
        value = getattr(record, own.name)
        default = own.default if own.default_factory is MISSING else own.default_factory()
        if default or type(value) is not type(default) or value != default:
            found[own.name] = value
    return found
