import runpy
from pathlib import Path

import matplotlib
import numpy as np
import pytest


def test_lqr_balances_the_cart_pole(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    names = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "cart_pole_lqr.py"))
    cart, pole, lever, inertia = 1, 0.2, 0.3, 0.006 + 0.2 * 0.3**2
    falling = pole * 9.81 * lever / (inertia - (pole * lever) ** 2 / (cart + pole))
    assert names["A"][3, 1] == pytest.approx(falling)
    assert np.abs(names["log"].q[-1]).max() < 1e-3
    assert not names["log"].tau[:, 1].any()
