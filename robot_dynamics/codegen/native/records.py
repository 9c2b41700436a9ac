"""Data that Python makes and native functions read, whether they run as C or as Python."""

import ctypes
from functools import cache, cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from robot_dynamics.codegen.native.values import TRACED, VEC, CType, annotations, c_type, row_dtype

Row = TypeVar("Row")


class Record:
    """The base of a dataclass that is a struct in C, passed by reference.

    C gets a copy, made on first use. So a record that Python made must not change afterwards,
    and results come back through its arrays.
    """

    @cached_property
    def packed(self) -> bytes:
        """The struct. It points into the record's arrays, so it lasts as long as the record."""
        kind: Any = type(self)
        fields = c_type(kind).fields
        values = tuple(_stored(kind, getattr(self, name)) for name, kind in fields.items())
        packed = np.array(values, _dtype(kind)).tobytes()
        return vars(self).setdefault("packed", packed)  # Another thread's may be in use already.

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "packed"}


class Table(Generic[Row]):
    """An array of records, made from a column for each field.

    A column of named tuples of Vec is an array (rows, members, 3), and one of records is a list.
    """

    def __init__(self, row_type: type[Row], length: int, /, **columns: Any) -> None:
        kind: Any = row_type
        self._row_type = kind
        self._records: dict[str, list[Record]] = {}
        self._rows: dict[int, Row] = {}
        self.array = np.zeros(length, _dtype(kind))
        for name, field in c_type(kind).fields.items():
            column, target = columns[name], self.array[name]
            if field.is_record:
                self._records[name] = column
            elif field.fields:
                for k, member in enumerate(field.fields):
                    target[member][:, :3] = column[:, k]
            else:
                target[(..., slice(3)) if field is VEC else ...] = column

    @cached_property
    def address(self) -> int:
        """Where the rows are."""
        for name, records in self._records.items():
            self.array[name] = [_address_of(record) for record in records]
        return int(self.array.ctypes.data)

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, index: int) -> Row:
        if index not in self._rows:
            hints, row = _annotations(self._row_type), self.array[index]
            values = {name: _loaded(hint, row[name]) for name, hint in hints.items()}
            values.update((name, records[index]) for name, records in self._records.items())
            self._rows[index] = self._row_type(**values)
        return self._rows[index]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "address"}


_annotations = cache(annotations)


@cache
def _dtype(record_type: type) -> np.dtype:
    return row_dtype(c_type(record_type).fields)


def _address_of(record: Record) -> int:
    return _BYTES_ADDRESS(record.packed)


_BYTES_ADDRESS = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object)(
    ("PyBytes_AsString", ctypes.pythonapi)
)


def _stored(kind: CType, value: Any) -> Any:
    if kind.holds_rows or kind is TRACED:
        return value.address
    if kind.is_record:
        return _address_of(value)
    if kind is VEC:
        return (*value, 0.0)
    if kind.fields:
        return tuple(map(_stored, kind.fields.values(), value))
    if kind.element is None:
        return value
    if value.dtype != kind.element.stored or not value.flags.c_contiguous:
        raise TypeError(f"an array of {value.dtype} is no contiguous {kind.name}")
    return value.ctypes.data


def _loaded(annotation: Any, stored: Any) -> Any:
    kind = c_type(annotation)
    if kind.fields and not kind.is_record:
        return annotation(*(member[:3] for member in stored))
    return stored[:3] if kind is VEC else stored if stored.ndim else stored.item()
