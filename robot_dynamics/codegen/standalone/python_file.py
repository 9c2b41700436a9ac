"""Print routines as one Python module that needs only the standard library."""

from collections.abc import Iterator, Mapping, Sequence

from robot_dynamics.codegen.program import Term
from robot_dynamics.codegen.standalone.routine import Routine

_OPERATIONS = {
    "add": "{} + {}",
    "subtract": "{} - {}",
    "multiply": "{} * {}",
    "divide": "{} / {}",
    "negate": "-{}",
    "sin": "sin({})",
    "cos": "cos({})",
    "less": "{} < {}",
    "where": "{1} if {0} else {2}",
}


def python_file(
    routines: Sequence[Routine], about: Sequence[str], constants: Mapping[str, object]
) -> str:
    """Return the module. `about` is inert text for its docstring; `constants` are literals."""
    lines = ['"""' + about[0], *about[1:], '"""', "", "from math import cos, inf, nan, sin", ""]
    lines += [f"{name} = {value!a}" for name, value in constants.items()]
    for routine in routines:
        lines += ["", "", f"def {routine.name}({', '.join(routine.arguments)}):"]
        lines += [f"    {line}" for line in _body(routine)]
    return "\n".join(lines) + "\n"


def _body(routine: Routine) -> Iterator[str]:
    """The arguments are unpacked, so that one of the wrong length raises a ValueError."""
    yield f'"""{routine.summary}"""'
    for argument in routine.arguments:
        own = [k for k, (name, _) in enumerate(routine.inputs()) if name == argument]
        yield f"{_list(own)} = {argument}"
    for statement in routine.program.main.statements:
        value = _OPERATIONS[statement.operation].format(*map(_term, statement.operands))
        yield f"v{statement.targets[0]} = {value}"
    outputs, width = routine.program.main.outputs, routine.shape[-1]
    if len(routine.shape) == 1:
        yield f"return {_list(outputs)}"
    else:
        yield "return ["
        yield from (f"    {_list(outputs[k : k + width])}," for k in range(0, len(outputs), width))
        yield "]"


def _term(term: Term) -> str:
    return f"v{term}" if isinstance(term, int) else repr(term)


def _list(terms: Sequence[Term]) -> str:
    return f"[{', '.join(map(_term, terms))}]"
