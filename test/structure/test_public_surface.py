"""Every public name is in the manual, and no promised signature changes.

surface/ holds the promise, in a file for each public module. Add a line for a new name. Change one
only in a way that keeps every call working, such as by a new last argument with a default.
"""

import dataclasses
import enum
import inspect
import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import pytest

INTERNAL = {"model", "compiled", "from_compiled"}
HERE = Path(__file__).resolve().parent
each_module = pytest.mark.parametrize(
    "promise", sorted((HERE / "surface").glob("*.txt")), ids=lambda path: path.stem
)


def public_names(promise):
    """Yield each public name of a module in full, and what it names."""
    module = import_module(promise.stem)
    for name in module.__all__:
        value = getattr(module, name)
        yield f"{module.__name__}.{name}", value
        if inspect.isclass(value) and not issubclass(value, BaseException):
            for member in members(value):
                yield f"{module.__name__}.{name}.{member}", getattr(value, member, None)


def members(kind):
    if issubclass(kind, enum.Enum):
        return list(kind.__members__)
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    own = [vars(base) for base in kind.__mro__ if base.__module__.startswith("robot_dynamics")]
    return sorted({name for names in (fields, *own) for name in names if name[0] != "_"} - INTERNAL)


def line(name, value):
    is_a_law = inspect.isclass(value) and ".control." in name and issubclass(value, Callable)
    if not (inspect.isfunction(value) or inspect.ismethod(value) or is_a_law):
        return name
    given = inspect.signature(value).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in given if p.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


@each_module
def test_the_surface_is_the_promised_one(promise):
    assert [line(*entry) for entry in public_names(promise)] == promise.read_text().splitlines()


@each_module
def test_the_manual_names_all_of_it(promise):
    manual = "".join(page.read_text() for page in (HERE.parents[1] / "docs").glob("*.md"))
    words = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`.*?`", manual, re.DOTALL))))
    names = [name for name, _ in public_names(promise)]
    assert [name for name in names if name.rpartition(".")[2] not in words] == []
