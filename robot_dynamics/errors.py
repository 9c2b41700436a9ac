"""The package's exception and warning, and the wording that their messages share."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_CHOICES_SHOWN = 40


class RobotDynamicsError(ValueError):
    """Bad input. The message names the file, the place, the value and the valid choices."""


class RobotDynamicsWarning(UserWarning):
    """Input that is usable but probably not what was meant."""


def list_names(names: Iterable[str]) -> str:
    """Return the names separated by commas, cut short if there are very many."""
    every = list(names)
    hidden = len(every) - _MOST_CHOICES_SHOWN
    return ", ".join(every[:_MOST_CHOICES_SHOWN]) + (f" and {hidden} more" if hidden > 0 else "")


def unknown_name(kind: str, name: object, choices: Iterable[str]) -> str:
    """Return a message such as "unknown key 'alfa'. Did you mean 'alpha'? Choose from: ..."."""
    names = list(choices)
    valid = {choice.lower(): choice for choice in names}
    close = get_close_matches(str(name)[:200].lower(), valid, n=1)
    suggestion = f" Did you mean '{valid[close[0]]}'?" if close else ""
    return f"unknown {kind} {name!r:.200}.{suggestion} Choose from: {list_names(names)}."
