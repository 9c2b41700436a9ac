"""The unit in a column's heading."""

import math
import re
import unicodedata

from robot_dynamics.model.dh.expressions import ANGLE_UNITS, LENGTH_UNITS, PER_METRE

_HEADING = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))", re.DOTALL)
_POSITIONS = {
    **{k: (math.pi / 180 if unit == "deg" else 1.0, "rad") for k, unit in ANGLE_UNITS.items()},
    **{k: (float(1 / PER_METRE[unit]), "m") for k, unit in LENGTH_UNITS.items()},
}
_PER_TIME = {"": "", "/s": "/s", "/sec": "/s", "/s2": "/s^2", "/sec2": "/s^2", "/s/s": "/s^2"}
_UNITS = {
    **{
        position + time: (factor, unit + si_time)
        for position, (factor, unit) in _POSITIONS.items()
        for time, si_time in _PER_TIME.items()
    },
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), (1.0, "s")),
    **dict.fromkeys(("ms", "msec", "milliseconds"), (1e-3, "s")),
    **dict.fromkeys(("us", "\u03bcs", "usec", "microseconds"), (1e-6, "s")),
    **dict.fromkeys(("ns", "nsec", "nanoseconds"), (1e-9, "s")),
    "min": (60.0, "s"),
    "rpm": (math.pi / 30, "rad/s"),
    "n": (1.0, "N"),
    "kn": (1e3, "N"),
    "nm": (1.0, "N m"),
    "knm": (1e3, "N m"),
    "ncm": (1e-2, "N m"),
    "nmm": (1e-3, "N m"),
    "mnm": (1e-3, "N m"),
    "j": (1.0, "J"),
    "kj": (1e3, "J"),
}


def split_heading(heading: str) -> tuple[str, str]:
    """Return the name and the unit in "name [unit]" or "name (unit)". The unit may be ""."""
    found = _HEADING.fullmatch(heading.strip())
    return (found[1], (found[2] or found[3] or "").strip()) if found else (heading.strip(), "")


def si_factor(unit: str) -> tuple[float, str] | None:
    """Return what a unit, in any letter case, is in SI, as (0.001, "s") for "ms"; or None."""
    plain = unicodedata.normalize("NFKC", unit).lower()
    return _UNITS.get(re.sub(r"[\s^*.\u00b7\u22c5-]", "", plain))
