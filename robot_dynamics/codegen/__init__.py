"""Turn a plain function of scalars into compiled code. Nothing here knows about robots."""

from robot_dynamics.codegen.arguments import Input
from robot_dynamics.codegen.control_flow import repeat, subroutine, when
from robot_dynamics.codegen.kernel import Kernel, choose_backend

__all__ = ["Input", "Kernel", "choose_backend", "repeat", "subroutine", "when"]
