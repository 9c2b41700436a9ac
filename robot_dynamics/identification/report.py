"""How good a fit is, as numbers and as text."""

from dataclasses import dataclass, field

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.identification.fitting.equations import rms


@dataclass(frozen=True, eq=False)
class Report:
    """The `measured` torques at the times `t`, and those predicted `before` and `after` the fit.

    All are (times, dof) and filtered alike. Each part of `after` comes from a fit that did not
    see it. `determined` and `undetermined` name the parameters. Printing gives all of it.
    """

    t: FloatArray
    measured: FloatArray
    before: FloatArray
    after: FloatArray
    determined: tuple[str, ...]
    undetermined: tuple[str, ...]
    warnings: tuple[str, ...]
    _text: str = field(repr=False)

    @property
    def error_before(self) -> FloatArray:
        """Each joint's RMS error with the robot as it was given."""
        return rms(self.measured - self.before)

    @property
    def error_after(self) -> FloatArray:
        """Each joint's held-out RMS error."""
        return rms(self.measured - self.after)

    def __str__(self) -> str:
        return self._text
