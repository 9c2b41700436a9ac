"""Native functions that Python calls: as an extension module, or as they are."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from robot_dynamics.codegen import compiler
from robot_dynamics.codegen.kernel import warn_of_no_compiler
from robot_dynamics.codegen.native.translator import Translation
from robot_dynamics.codegen.native.values import BOOL, FLOAT, INT, VOID, CType, annotations, c_type

_MODULE = "robot_dynamics_native"
_FLAGS = ("-O2", "-finline-limit=300", "-fno-strict-aliasing", "-fno-stack-protector")
_READERS = {BOOL: "PyObject_IsTrue", INT: "PyLong_AsLongLong", FLOAT: "PyFloat_AsDouble"}
_WRITERS = {BOOL: "PyBool_FromLong", INT: "PyLong_FromLongLong", FLOAT: "PyFloat_FromDouble"}

Function = Callable[..., Any]


class Library:
    """Functions of records, flat arrays and numbers that return a number or nothing.

    The GIL is released during the `lengthy` ones. Taking it back can cost milliseconds, so the
    `brief` ones keep it.
    """

    def __init__(self, brief: Sequence[Function] = (), lengthy: Sequence[Function] = ()) -> None:
        self._brief, self._lengthy = tuple(brief), tuple(lengthy)

    def functions(self, compiled: bool) -> Any:
        """Return an object that has each function under its name: compiled, if that can be."""
        return self._compiled if compiled else self._interpreted

    @property
    def can_compile(self) -> bool:
        """Whether it can be built here. Asking builds it."""
        return self._compiled is not self._interpreted

    @cached_property
    def _interpreted(self) -> Any:
        functions = self._brief + self._lengthy
        return SimpleNamespace(**{f.__name__: _without_warnings(f) for f in functions})

    @cached_property
    def _compiled(self) -> Any:
        try:
            return compiler.extension(_MODULE, self.source(), _FLAGS)
        except compiler.CompilerUnavailable as reason:
            warn_of_no_compiler(reason)
            return self._interpreted

    def source(self) -> str:
        """Return the extension module's C."""
        translation, functions = Translation(), self._brief + self._lengthy
        entries = [
            line
            for function in functions
            for line in _entry(function, translation.link(function), function in self._lengthy)
        ]
        header = Path(__file__).with_name("intrinsics.h").read_text(encoding="utf-8")
        return "\n".join((header, translation.source(), *entries, *_module(functions)))


def _without_warnings(function: Function) -> Function:
    def call(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            result = function(*arguments)
        return result.item() if isinstance(result, np.generic) else result

    return call


def _entry(function: Function, name: str, releases_gil: bool) -> Iterator[str]:
    *parameters, result = map(c_type, annotations(function).values())
    yield f"static PyObject *call_{function.__name__}"
    yield "(PyObject *module, PyObject **given, Py_ssize_t n) {"
    yield f'if (n != {len(parameters)}) return PyErr_Format(PyExc_TypeError, "%zd arguments", n);'
    yield from (_argument(k, kind) for k, kind in enumerate(parameters))
    yield "if (PyErr_Occurred()) return NULL;"
    call = f"{name}({', '.join(f'a{k}' for k in range(len(parameters)))});"
    if result is not VOID:
        yield f"{result.name} result;"
        call = f"result = {call}"
    yield f"Py_BEGIN_ALLOW_THREADS {call} Py_END_ALLOW_THREADS" if releases_gil else call
    yield "Py_RETURN_NONE; }" if result is VOID else f"return {_WRITERS[result]}(result); }}"


def _argument(k: int, kind: CType) -> str:
    if kind.is_record:
        return f"{kind.name} a{k} = read_record(given[{k}]);"
    if kind.element is not None:
        return f"VIEW(view{k}); {kind.name} a{k} = read_array(given[{k}], &view{k}, sizeof *a{k});"
    return f"{kind.name} a{k} = {_READERS[kind]}(given[{k}]);"


def _module(functions: Sequence[Function]) -> Iterator[str]:
    yield f"PyMODINIT_FUNC PyInit_{_MODULE}(void) {{"
    yield "static PyMethodDef methods[] = {"
    for name in (function.__name__ for function in functions):
        yield f'{{"{name}", (PyCFunction)(void (*)(void))call_{name}, METH_FASTCALL}},'
    yield "{0}};"
    yield f'static PyModuleDef module = {{PyModuleDef_HEAD_INIT, "{_MODULE}", NULL, 0, methods}};'
    yield 'packed_name = PyUnicode_InternFromString("packed");'
    yield "return PyModule_Create(&module); }"
