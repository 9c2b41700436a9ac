"""Keep the geometry of mesh files in the kernels' cache, by their content."""

import pickle
from functools import cache
from pathlib import Path

import numpy as np

from robot_dynamics.codegen.cache import cached_file, digest
from robot_dynamics.collision.meshes.geometry import Geometry, mesh_geometry
from robot_dynamics.geometry.vectors import FloatArray

_MOST_TRIANGLES = 100_000
"""The cache counts entries, not bytes, so it gets none of over about 15 MB."""


def stored_mesh_geometry(corners: FloatArray, may_be_solid: bool, compiled: bool) -> Geometry:
    """Return what `mesh_geometry` does. The cache is trusted here as it is with compiled code."""
    if len(corners) > _MOST_TRIANGLES:
        return mesh_geometry(corners, may_be_solid, compiled)

    def build(path: Path) -> None:
        path.write_bytes(pickle.dumps(mesh_geometry(corners, may_be_solid, compiled)))

    key = (
        repr((_code_digest(), np.__version__, may_be_solid, compiled)).encode() + corners.tobytes()
    )
    try:
        return pickle.loads(cached_file(f"kernel-{digest(key)}", build).read_bytes())
    except OSError:
        return mesh_geometry(corners, may_be_solid, compiled)


@cache
def _code_digest() -> str:
    package = Path(__file__).parents[2]
    folders = ("collision/meshes", "collision/queries", "codegen/native")
    files = (file for folder in folders for file in sorted((package / folder).glob("*.py")))
    return digest(b"".join(file.read_bytes() for file in files))
