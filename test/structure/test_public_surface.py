"""Every public name is in the manual, and no promised signature changes.

public_surface.txt holds the promise. Add a line for a new name. Change one only in a way that
keeps every call working, such as by a new last argument with a default.
"""

import dataclasses
import enum
import inspect
import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

MODULES = ("", ".motion", ".control", ".simulation", ".symbolic", ".viz.plots")
INTERNAL = {"model"}
HERE = Path(__file__).resolve().parent


def public_names():
    """Yield each public name in full, and what it names."""
    for module in (import_module(f"robot_dynamics{name}") for name in MODULES):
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


def test_the_surface_is_the_promised_one():
    promised = (HERE / "public_surface.txt").read_text().splitlines()
    assert [line(*entry) for entry in public_names()] == promised


def test_the_manual_names_all_of_it():
    manual = "".join(page.read_text() for page in (HERE.parents[1] / "docs").glob("*.md"))
    words = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`.*?`", manual, re.DOTALL))))
    assert [name for name, _ in public_names() if name.rpartition(".")[2] not in words] == []
