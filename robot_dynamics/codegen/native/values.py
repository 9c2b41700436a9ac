"""The types that native functions are annotated with, and what each is in C and in NumPy."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any, TypeAlias, get_args, get_origin, get_type_hints

import numpy as np

LANE_COUNT = 8


@dataclass(frozen=True, eq=False)
class CType:
    """A type of C. Equal types are the same object."""

    name: str
    stored: Any = np.uintp
    """The dtype of one value in a record."""
    element: "CType | None" = None
    """What an index gives."""
    fields: Mapping[str, "CType"] = field(default_factory=dict)
    struct: str = ""
    """The struct that has the fields. A record is a pointer to it, and a tuple is the struct."""
    holds_rows: bool = False
    """Whether an index gives the address of a row, as it does in a table."""

    @property
    def is_record(self) -> bool:
        """Whether it is a struct that is passed by reference."""
        return bool(self.struct) and self.name != self.struct


VOID = CType("void")
BOOL = CType("bool", np.bool_)
INDEX = CType("int32_t", np.int32)
INT = CType("int64_t", np.int64)
SINGLE = CType("float", np.float32)
FLOAT = CType("double", np.float64)
VEC = CType("vec", (np.float64, 4), FLOAT)
LANES = CType("lanes", (np.float32, LANE_COUNT), FLOAT)
MASK = CType("mask")
TRACED = CType("traced")


@cache
def array_of(element: CType) -> CType:
    """Return the type of a pointer to values."""
    return CType(f"{element.name} *", element=element)


Index: TypeAlias = Annotated[int, INDEX]
"""An int that a record stores in 32 bits."""
Single: TypeAlias = Annotated[float, SINGLE]
"""A float that a record stores in 32 bits."""
Vec: TypeAlias = Annotated[Any, VEC]
"""Three floats, with arithmetic as in NumPy."""
Lanes: TypeAlias = Annotated[Any, LANES]
"""Eight floats of 32 bits, with arithmetic as in NumPy. A comparison gives a Mask."""
Mask: TypeAlias = Annotated[Any, MASK]
Floats: TypeAlias = Annotated[Any, array_of(FLOAT)]
"""A flat, contiguous array. `array[k:]` is a view of its rest."""
Singles: TypeAlias = Annotated[Any, array_of(SINGLE)]
Integers: TypeAlias = Annotated[Any, array_of(INT)]
Booleans: TypeAlias = Annotated[Any, array_of(BOOL)]
Traced: TypeAlias = Annotated[Any, TRACED]
"""Called as `kernel(inputs, outputs)`. Its `address` is that of a compiled kernel."""

_PLAIN = {None: VOID, type(None): VOID, bool: BOOL, int: INT, float: FLOAT}


@cache
def c_type(annotation: Any) -> CType:
    """Return the type that an annotation stands for."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return arguments[1]
    if origin is tuple:
        return tuple_of(*map(c_type, arguments))
    if origin is list:
        return array_of(c_type(arguments[0]))
    if origin is not None:
        row = c_type(arguments[0])
        return CType(row.name, element=row, holds_rows=True)
    if annotation in _PLAIN:
        return _PLAIN[annotation]
    fields = {name: c_type(hint) for name, hint in annotations(annotation).items()}
    struct = f"struct {annotation.__name__}"
    if dataclasses.is_dataclass(annotation):
        return CType(f"{struct} *", fields=fields, struct=struct)
    return CType(struct, row_dtype(fields), fields=fields, struct=struct)


@cache
def tuple_of(*members: CType) -> CType:
    """Return the type of a plain tuple."""
    words = " ".join(member.name for member in members).replace("*", "pointer").split()
    struct = "struct tuple_" + "_".join(words)
    return CType(struct, fields={f"_{k}": m for k, m in enumerate(members)}, struct=struct)


def annotations(thing: Any) -> dict[str, Any]:
    """Return the annotations of a function or a class."""
    return get_type_hints(thing, include_extras=True)


def row_dtype(fields: Mapping[str, CType]) -> np.dtype:
    """Return the layout that C gives a struct."""
    return np.dtype([(name, kind.stored) for name, kind in fields.items()], align=True)


def widest(kinds: Sequence[CType]) -> CType:
    """Return the type of arithmetic on these."""
    order = (MASK, LANES, VEC, FLOAT, INT, BOOL)
    return next((kind for kind in order if kind in kinds), kinds[0])


def widened(kind: CType) -> CType:
    """Return the type of a value that is read from storage."""
    return INT if kind is INDEX else FLOAT if kind is SINGLE else kind
