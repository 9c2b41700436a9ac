"""Lay a sheet of equations out as text or as LaTeX."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from robot_dynamics.codegen.standalone.routine import inert
from robot_dynamics.geometry.vectors import Matrix, identity
from robot_dynamics.symbolic.methods.derivation import DYNAMICS
from robot_dynamics.symbolic.printing.forms import Sheet
from robot_dynamics.symbolic.printing.notation import LatexNotation, TextNotation

_WIDTH = 100
_LATEX_WIDTH = 60
"""In printed characters, roughly."""

_HEADINGS = {
    "mass_matrix": ("Mass matrix, symmetric", "M"),
    "coriolis_matrix": ("Coriolis matrix", "C"),
    "gravity_torque": ("Gravity torque", "G"),
    "torque": ("Joint torque", "tau"),
    "kinetic_energy": ("Kinetic energy", "T"),
    "potential_energy": ("Potential energy", "U"),
    "christoffel_symbols": ("Christoffel symbols, symmetric in the last two indices", "Gamma"),
    "tool_pose": ("Tool pose", "P"),
    "jacobian": ("Jacobian, linear rows first", "J"),
}
_SYMMETRIC = ("mass_matrix", "christoffel_symbols")
_FEW_ENTRIES = 9


@dataclass(frozen=True)
class _Section:
    """A heading over either `label = text` lines, or one matrix that is narrow enough."""

    heading: str
    lines: list[tuple[str, str]]
    matrix: tuple[str, list[list[str]]] | None = None


def as_text(sheet: Sheet, digits: int) -> str:
    """Return the equations as plain text."""
    notation = TextNotation(sheet.exact, dict(sheet.constants), digits)
    sections = list(_sections(sheet, notation))
    lines = [f"{inert(sheet.exact.model.name)}{_statement(sheet)}"]
    for label, items in _legend(sheet, notation):
        lines += _filled(f"{label}: ", items)
    for section in sections:
        lines += ["", section.heading]
        for label, text in section.lines:
            start = f"  {label} = "
            lines.append(start + f"\n{' ' * len(start)}".join(_wrapped(text, _WIDTH - len(start))))
        if section.matrix:
            lines += _grid(section.matrix[1])
    return "\n".join(lines) + "\n"


def as_latex(sheet: Sheet, digits: int) -> str:
    """Return the equations as a LaTeX fragment, which needs the package amsmath."""
    notation = LatexNotation(sheet.exact, dict(sheet.constants), digits)
    sections = list(_sections(sheet, notation))
    lines = [f"% {inert(sheet.exact.model.name)}{_statement(sheet)}", r"% \usepackage{amsmath}"]
    for label, items in _legend(sheet, notation):
        if label == "Joints":
            lines.append(f"% {label}: {', '.join(items)}")
        else:
            lines += [rf"\noindent {label}: {', '.join(f'${item}$' for item in items)}.", ""]
    lines.append(r"{\allowdisplaybreaks")
    for section in sections:
        rows = [
            f"{label} &= " + " \\\\\n&\\quad ".join(_wrapped(text, _LATEX_WIDTH, _printed_length))
            for label, text in section.lines
        ]
        if section.matrix:
            body = " \\\\\n".join(" & ".join(row) for row in section.matrix[1])
            rows.append(f"{section.matrix[0]} &= \\begin{{bmatrix}}\n{body}\n\\end{{bmatrix}}")
        lines += ["", r"\noindent " + section.heading.replace("_", r"\_") + ":"]
        lines += [r"\begin{align*}", " \\\\\n".join(rows), r"\end{align*}"] if rows else []
    return "\n".join(lines) + "\n}\n"


def _statement(sheet: Sheet) -> str:
    has_dynamics = any(name in DYNAMICS for name in sheet.arrays)
    return ": tau = M(q) qdd + C(q, qd) qd + G(q)" if has_dynamics else ""


def _legend(sheet: Sheet, notation: TextNotation) -> Iterator[tuple[str, list[str]]]:
    """Say what the symbols mean. The sections must have been written before."""
    exact = sheet.exact
    joints = zip(exact.q, exact.model.coordinates, strict=True)
    yield "Joints", [f"{symbol} = {inert(joint.name)}" for symbol, joint in joints]
    written = [x for array in sheet.arrays.values() for x in array.flat]
    written += [term for _, term in (*sheet.constants, *sheet.terms)]
    used = set().union(*(x.free_symbols for x in written))
    if values := [(x, sympy.Float(value)) for x, value in exact.parameters.items() if x in used]:
        yield "Parameters", [f"{notation.write(x)} = {notation.write(v)}" for x, v in values]
    if short := sorted(notation.shortened.items(), key=lambda item: (len(item[0]), item[0])):
        examples = dict((short[0], short[-1]))
        yield "Notation, for example", [f"{k} = {notation.in_full(x)}" for k, x in examples.items()]


def _sections(sheet: Sheet, notation: TextNotation) -> Iterator[_Section]:
    for heading, named in (("Constants", sheet.constants), ("Intermediate terms", sheet.terms)):
        if named:
            yield _Section(heading, [(notation.write(x), notation.write(y)) for x, y in named])
    for name, array in sheet.arrays.items():
        if name != "link_transforms":
            yield _section(*_HEADINGS[name], array, notation, name)
            continue
        for (parent, link), matrix in zip(sheet.exact.link_pairs, array, strict=True):
            if not np.array_equal(matrix, identity(4)):
                heading = f"Pose of {inert(link)} in {inert(parent)}"
                yield _section(heading, "A", matrix, notation, name)


def _section(
    heading: str, letter: str, array: Matrix, notation: TextNotation, name: str
) -> _Section:
    places = [
        place
        for place in np.ndindex(array.shape)
        if not (name in _SYMMETRIC and place[-2] > place[-1])
    ]
    texts = {place: notation.write(array[place]) for place in places}
    if name not in DYNAMICS:
        rows = [[texts[i, j] for j in range(array.shape[1])] for i in range(array.shape[0])]
        if _fits(rows, notation):
            return _Section(heading, [], (letter, rows))
    if len(texts) > _FEW_ENTRIES and "0" in texts.values():
        heading += " (entries not shown are zero)"
        texts = {place: text for place, text in texts.items() if text != "0"}
    return _Section(heading, [(_label(letter, p, notation), text) for p, text in texts.items()])


def _label(letter: str, place: tuple[int, ...], notation: TextNotation) -> str:
    numbers = ",".join(str(index + 1) for index in place)
    if isinstance(notation, LatexNotation):
        return sympy.latex(sympy.Symbol(letter)) + (f"_{{{numbers}}}" if place else "")
    return letter + (f"[{numbers}]" if place else "")


def _fits(rows: Sequence[Sequence[str]], notation: TextNotation) -> bool:
    if isinstance(notation, LatexNotation):
        widths = [max(map(_printed_length, column)) + 2 for column in zip(*rows, strict=True)]
        return len(widths) <= 10 and sum(widths) <= _LATEX_WIDTH  # amsmath's most columns
    return len(_grid(rows)[0]) <= _WIDTH


def _grid(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [f"  [ {'   '.join(map(str.rjust, row, widths))} ]" for row in rows]


def _wrapped(text: str, width: int, length: Callable[[str], int] = len) -> list[str]:
    """Break an expression before signs, in as few brackets as leaves the line half full."""
    lines: list[str] = []
    line: list[tuple[int, str]] = []
    depth = 0
    for piece in re.split(r" (?=[-+] )", text):
        line.append((depth, piece))
        depth += piece.count("(") - piece.count(")")
        while len(line) > 1 and length(_joined(line)) > width:
            cuts = [k for k in range(1, len(line)) if 2 * length(_joined(line[:k])) >= width]
            cut = min(cuts, key=lambda k: (line[k][0], -k), default=len(line) - 1)
            lines.append(_joined(line[:cut]))
            line = line[cut:]
    return [*lines, _joined(line)]


def _joined(pieces: Sequence[tuple[int, str]]) -> str:
    return " ".join(piece for _, piece in pieces)


def _filled(start: str, items: Sequence[str]) -> list[str]:
    """Return a list with commas, broken only between its items."""
    lines = [start + items[0]]
    for item in items[1:]:
        if len(lines[-1]) + len(item) + 3 > _WIDTH:
            lines[-1] += ","
            lines.append(" " * len(start) + item)
        else:
            lines[-1] += f", {item}"
    return lines


def _printed_length(latex: str) -> int:
    """A sign takes the room of about two characters, and markup takes none."""
    letters = re.sub(r"\\(frac|left|right|d+ot)|[{}_^ ]", "", latex)
    return len(letters) + latex.count("+") + latex.count("-")
