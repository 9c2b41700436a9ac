"""The examples of the planning page do what it says."""

import runpy
from pathlib import Path

import matplotlib
import numpy as np


def run(name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    matplotlib.use("Agg")
    names = runpy.run_path(str(Path(__file__).parents[2] / "examples" / f"{name}.py"))
    assert (folder / f"{name}.png").stat().st_size > 5000
    return names


def test_the_can_goes_from_the_shelf_to_the_table(tmp_path, monkeypatch, capsys):
    can = run("pick_from_shelf", tmp_path, monkeypatch)["checker"].scene["can"]
    np.testing.assert_allclose(can.pose[:3, 2:], [[0, 0], [0, -0.5], [1, 0.06]], atol=1e-6)
    clearances = [float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()[:5]]
    assert min(clearances) >= 0.4


def test_the_field_stops_in_a_local_minimum_and_the_planner_does_not(tmp_path, monkeypatch):
    names = run("potential_fields", tmp_path, monkeypatch)
    end = names["descent"][-1]
    assert np.linalg.norm(names["force"](end)) < 0.05 < 1 < np.linalg.norm(end - names["goal"])
    assert names["path"]
