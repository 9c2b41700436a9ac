"""Turn a plain function of scalars into compiled code. Nothing here knows about robots.

Start with `kernel`. A function is traced (`graph`, `control_flow`) into a `program`, which
`c_source` or `python_printer` prints. `compiler` builds the C, `cache` keeps it, and runtime.c
calls it. `standalone` prints programs for use without this package.
"""

from robot_dynamics.codegen.arguments import Input
from robot_dynamics.codegen.control_flow import repeat, subroutine, when
from robot_dynamics.codegen.kernel import Kernel, choose_backend

__all__ = ["Input", "Kernel", "choose_backend", "repeat", "subroutine", "when"]
