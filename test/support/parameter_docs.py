"""The tables of parameters and launch arguments in docs/. Run this file to rewrite them.

A page asks for one with the lines `<!-- table: NAME -->` and `<!-- end table -->`.
"""

import re
from pathlib import Path

from robot_dynamics.bringup import arguments, settings
from robot_dynamics.nodes.common.parameters import robot as robot_parameters

DOCS = Path(__file__).resolve().parents[2] / "docs"
BLOCK = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end table -->)", re.DOTALL)


def tables():
    """Return each table's Markdown, by name."""
    nodes = {name: settings.own_parameters(name) for name in settings.NODES}
    nodes["robot"] = robot_parameters.PARAMETERS
    return {"launch": _launch_table()} | {name: _node_table(rows) for name, rows in nodes.items()}


def refreshed(text):
    """Return the page with its tables up to date."""
    current = tables()
    return BLOCK.sub(lambda block: block[1] + current[block[2]] + block[3], text)


def _node_table(parameters):
    rows = [
        (f"`{p.name}`", p.kind.value, _default(p), "yes" if p.live else "", _meaning(p))
        for p in parameters
    ]
    return _markdown(("Parameter", "Type", "Default", "Live", "Meaning"), rows)


def _launch_table():
    shared = {argument.name for argument in arguments.KINEMATICS}
    rows = [
        (f"`{a.name}`", _default(a), "yes" if a.name in shared else "", _meaning(a))
        for a in arguments.SIMULATION
    ]
    return _markdown(("Argument", "Default", "Both", "Meaning"), rows)


def _default(parameter):
    return f"`{parameter.default_text}`" if parameter.default_text else ""


def _meaning(parameter):
    valid = f" Valid: {parameter.constraint}." if parameter.constraint else ""
    return parameter.description.replace("|", "\\|") + valid


def _markdown(header, rows):
    lines = (header, ["---"] * len(header), *rows)
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        if refreshed(text) != text:
            page.write_text(refreshed(text), encoding="utf-8")
