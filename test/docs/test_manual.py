"""The manual's Python and commands run as printed, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from robot_dynamics.cli.main import main

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    return [text for language, text in FENCE.findall(page.read_text()) if language in languages]


def commands(page):
    """Return the arguments of each command that needs no ROS, and its output if that is shown."""
    found = []
    for block in blocks(page, "sh", "bash"):
        found += [(line, None) for line in block.replace("\\\n", " ").splitlines()]
    for block in blocks(page, "console"):
        found.append(block.removeprefix("$ ").split("\n", 1))
    return [
        (shlex.split(line.partition(" > ")[0], comments=True)[1:], output)
        for line, output in found
        if re.match(r"robot-dynamics (?!launch|COMMAND)", line)
    ]


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", FENCE.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def each_page(has_some):
    return pytest.mark.parametrize("page", [*filter(has_some, PAGES)], ids=lambda page: page.name)


@each_page(lambda page: blocks(page, "python"))
def test_the_python_of_a_page_runs_from_top_to_bottom(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")))
    run = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "RobotDynamicsWarning" not in run.stderr


@each_page(commands)
def test_the_commands_of_a_page_succeed_and_print_what_it_shows(
    page, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    for arguments, shown in commands(page):
        status, printed = main(arguments), capsys.readouterr()
        assert status == 0, (arguments, printed.err)
        assert shown in (None, printed.out)


@each_page(bool)
def test_links_lead_to_files_and_headings(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", FENCE.sub("", page.read_text())):
        name, _, heading = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not heading or heading in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
