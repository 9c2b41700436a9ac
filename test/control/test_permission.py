"""Which law files a running controller loads."""

import os

import pytest

from robot_dynamics import RobotDynamicsError
from robot_dynamics.control.laws.permission import LawPermission

NOTES = """
from pathlib import Path
from robot_dynamics.control import PID
Path(__file__).with_name("ran").touch()
number = 3
tuned = PID(20)
def main(): pass
def law(robot, state, reference): pass
class Record: pass
class Spring:
    def __call__(self, robot, state, reference): pass
if __name__ == "__main__":
    hidden = law
"""
LOCAL = LawPermission("pid", (), is_local=True)


@pytest.fixture
def notes(tmp_path):
    (tmp_path / "notes.py").write_text(NOTES)
    return tmp_path / "notes.py"


def assert_refused(permission, name, words, folder):
    with pytest.raises(RobotDynamicsError, match=words):
        permission.find(name)
    assert not list(folder.rglob("ran"))


@pytest.mark.parametrize("name", ["law", "Spring", "tuned", "PID"])
def test_a_file_that_defines_the_law_runs(notes, name):
    assert callable(LOCAL.find(f"{notes}:{name}"))


@pytest.mark.parametrize("name", ["nothing", "number", "main", "Record", "Path", "hidden", ""])
def test_one_that_does_not_is_not_run(notes, name):
    assert_refused(LOCAL, f"{notes}:{name}", "Choose from: PID, Spring, law, tuned", notes.parent)


def test_nor_is_a_module_or_its_package(tmp_path, monkeypatch):
    (tmp_path / "my_notes").mkdir()
    for name in ("__init__.py", "inner.py"):
        (tmp_path / "my_notes" / name).write_text(NOTES)
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("my_notes:nothing", "my_notes.inner:nothing"):
        assert_refused(LOCAL, name, "unknown law", tmp_path)
    for name in ("my_notes.outer:law", "my_notes.inner.law:law", "sys:exit", ".x:y"):
        assert_refused(LOCAL, name, "there is no", tmp_path)
    assert callable(LOCAL.find("my_notes.inner:law"))


def test_a_file_that_is_not_the_users_alone_is_not_run(notes, monkeypatch):
    notes.chmod(0o666)
    assert_refused(LOCAL, f"{notes}:law", "any user may write", notes.parent)
    notes.chmod(0o644)
    monkeypatch.setattr(os, "geteuid", lambda: notes.stat().st_uid + 1)
    assert_refused(LOCAL, f"{notes}:law", "another user", notes.parent)


def test_past_this_machine_only_what_the_user_vouched_for_runs(notes):
    allowed, name = notes.with_name("laws"), f"{notes}:law"
    allowed.mkdir()
    (allowed / "link.py").symlink_to(notes)
    exposed = LawPermission("pid", [str(allowed)], is_local=False)
    for asked in (name, f"{allowed}/../notes.py:law", f"{allowed}/link.py:law", "/none.py:law"):
        assert_refused(exposed, asked, "law_paths", notes.parent)
    assert exposed.find("pd_gravity").__name__ == "PDGravity"
    assert callable(LawPermission(name, (), is_local=False).find(name))
    assert callable(LawPermission("pid", [str(notes.parent)], is_local=False).find(name))
