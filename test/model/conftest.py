import pytest

from robot_dynamics.model.loading import load_model


@pytest.fixture
def load_file(tmp_path):
    """Return a function that writes text or bytes to a file and loads it."""

    def load(content, name="arm.yaml", **options):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_model(path, **options)

    return load
