import os
import subprocess
import sys

import pytest

SCRIPT = """
from robot_dynamics.codegen import Input, Kernel
for factor in (3, 3):
    kernel = Kernel(lambda x: x * factor, [Input("x", ())], "c")
print(kernel.is_compiled, kernel.call(2.0))
"""


def start(cache, **variables):
    environment = {**os.environ, "ROBOT_DYNAMICS_CACHE": str(cache), **variables}
    command = [sys.executable, "-W", "always", "-c", SCRIPT]
    return subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def test_processes_share_entries_and_rebuild_damaged_ones(tmp_path):
    for process in [start(tmp_path) for _ in range(3)]:
        assert process.communicate() == ("True 6.0\n", "")
    runtime_and_kernel = {path: path.stat().st_ino for path in tmp_path.glob("*/*")}
    assert len(runtime_and_kernel) == 2

    assert start(tmp_path).communicate() == ("True 6.0\n", "")
    assert {path: path.stat().st_ino for path in tmp_path.glob("*/*")} == runtime_and_kernel

    for path in runtime_and_kernel:
        os.truncate(path, 3000)
    assert start(tmp_path).communicate() == ("True 6.0\n", "")
    assert [path.stat().st_size > 3000 for path in tmp_path.glob("*/*")] == [True, True]


def test_a_cache_that_cannot_be_made_is_no_obstacle(tmp_path):
    (tmp_path / "file").touch()
    assert start(tmp_path / "file" / "cache").communicate() == ("True 6.0\n", "")


@pytest.mark.parametrize("compiler", ["no-such-compiler", "false"])
def test_without_a_working_compiler_python_serves_with_one_warning(tmp_path, compiler):
    output, errors = start(tmp_path, CC=compiler).communicate()
    assert output == "False 6.0\n"
    assert errors.count("Running generated Python") == 1
    assert compiler in errors
