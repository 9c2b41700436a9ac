"""The collision algorithms, in the subset of Python that `codegen.native` compiles.

`data` says what they work on. From the inside out: `convex` bounds the gap between two hulls,
`pairs` and `inside` decide two shapes, `candidates` and `charts` find the pairs worth deciding,
`states` answers for one state of the arm, and `sweeps` for a straight line in joint space.
"""

from robot_dynamics.codegen.native import Library
from robot_dynamics.collision.queries import points, states, sweeps

LIBRARY = Library(
    brief=(states.collides_at, states.clearance_at, states.pairs_within),
    lengthy=(
        states.collides_in_rows,
        states.clearance_in_rows,
        sweeps.first_blocked,
        points.mark_on_arm,
        points.measure_depths,
        points.measure_heights,
    ),
)
