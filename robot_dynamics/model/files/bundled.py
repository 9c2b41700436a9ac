"""Where the package's data files are, in a checkout and when installed."""

from pathlib import Path

_PACKAGE = Path(__file__).absolute().parents[2]


def data_path(relative: str) -> Path:
    """Return the path of a file or folder under config/ or urdf/, such as "config/robots"."""
    installed = _PACKAGE / "_data" / relative
    return installed if installed.exists() else Path(__file__).resolve().parents[3] / relative


def bundled_robots() -> dict[str, Path]:
    """Return the file of each bundled robot, by name."""
    files = [
        *data_path("config/robots").glob("*.yaml"),
        *data_path("urdf").glob("*.urdf"),
        *data_path("urdf").glob("*.xacro"),
    ]
    return dict(sorted((file.name.partition(".")[0], file) for file in files))
