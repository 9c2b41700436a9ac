import os
import shutil
import subprocess
import sys

import pytest

from robot_dynamics.codegen.cache import digest

SCRIPT = """
from robot_dynamics.codegen import Input, Kernel
for factor in (3, 3):
    kernel = Kernel(lambda x: x * factor, [Input("x", ())], "c")
print(kernel.is_compiled, kernel.call(2.0))
"""


as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")


def start(cache, before=(), **variables):
    environment = {**os.environ, "ROBOT_DYNAMICS_CACHE": str(cache), **variables}
    command = [*before, sys.executable, "-W", "always", "-c", SCRIPT]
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


def cache_with_a_planted_library(folder):
    """Fill a cache, then swap the kernel for one that gives 7, under a digest that fits."""
    assert start(folder).communicate() == ("True 6.0\n", "")
    kernel = min(folder.glob("*/*.so"), key=lambda path: path.stat().st_size)
    source = b"void run(const double *in, double *out) { *out = 7; }"
    subprocess.run(["cc", "-shared", "-x", "c", "-", "-o", kernel], input=source, check=True)
    planted = kernel.rename(kernel.with_stem(digest(kernel.read_bytes())))
    planted.chmod(0o700)
    assert start(folder).communicate() == ("True 7.0\n", "")
    return planted


@pytest.mark.parametrize("opened", ["above/cache", "above"])
def test_a_cache_that_others_can_write_to_is_not_used(tmp_path, opened):
    cache_with_a_planted_library(tmp_path / "above" / "cache")
    (tmp_path / opened).chmod(0o777)
    output, errors = start(tmp_path / "above" / "cache").communicate()
    assert output == "True 6.0\n"
    assert errors.count(f"others can write to {tmp_path / opened}.") == 1


@as_root
@pytest.mark.parametrize("level", ["library", "entry"])
def test_what_another_user_left_in_the_cache_is_rebuilt(tmp_path, level):
    planted = cache_with_a_planted_library(tmp_path)
    os.chown(planted if level == "library" else planted.parent, 12345, 12345)
    assert start(tmp_path).communicate() == ("True 6.0\n", "")


@pytest.mark.parametrize("options", ["noexec", "size=4k"])
def test_a_cache_that_is_full_or_cannot_run_code_is_no_obstacle(tmp_path, options):
    mount = f'mount -t tmpfs -o mode=700,{options} none "$ROBOT_DYNAMICS_CACHE" && exec "$@"'
    in_own_mounts = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, "sh"]
    if not shutil.which("unshare") or start(tmp_path, [*in_own_mounts, "true"]).wait():
        pytest.skip("a file system can't be mounted here")
    output, errors = start(tmp_path, in_own_mounts).communicate()
    assert output == "True 6.0\n"
    assert ("noexec" in errors) == (options == "noexec")
