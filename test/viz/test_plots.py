"""The figures, judged by the lines and words in them."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

from robot_dynamics import Robot, RobotDynamicsError, simulate
from robot_dynamics.motion import cycloidal, quintic
from robot_dynamics.simulation import Log
from robot_dynamics.viz.plots import plot_log, plot_torque_parts

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def panels(figure):
    return {axes.get_title(): axes for axes in figure.axes}


def curves(axes):
    return [np.asarray(line.get_ydata()) for line in axes.lines]


def parts(axes):
    return {line.get_label(): line.get_ydata() for line in axes.lines}


def legend(figure):
    key = figure.legends[0] if figure.legends else figure.axes[-1].get_legend()
    return [text.get_text().strip() for text in key.get_texts()]


def made_up(robot, rows=50, controlled=True):
    t = np.linspace(0, 1, rows)
    q = np.outer(np.sin(t), np.arange(1, robot.dof + 1))
    return Log(robot, t, q, 2 * q, 3 * q, *((1.1 * q, 2.2 * q) if controlled else ()))


def chain(folder, names):
    rows = "".join(f"- {{name: '{name}', a: 0.1, mass: 1, inertia: point}}\n" for name in names)
    (folder / "chain.yaml").write_text(f"name: '$chain^$'\nconvention: standard\njoints:\n{rows}")
    return Robot.load(folder / "chain.yaml", backend="python")


@pytest.fixture(scope="module")
def scara():
    return Robot.load("scara", backend="python")


@pytest.fixture(scope="module")
def two_link():
    return Robot.load("two_link")


def test_each_panel_holds_its_quantity_in_one_unit(scara):
    log = made_up(scara)
    shown = panels(plot_log(log))
    for turning, sliding, values in (
        ("Position (rad)", "Position (m)", (log.q, log.q_reference)),
        ("Velocity (rad/s)", "Velocity (m/s)", (log.qd, log.qd_reference)),
        ("Acceleration (rad/s²)", "Acceleration (m/s²)", (log.qdd,)),
        ("Tracking error (rad)", "Tracking error (m)", (log.error,)),
    ):
        assert_array_equal(curves(shown[turning]), [x[:, j] for j in range(3) for x in values])
        assert_array_equal(curves(shown[sliding]), [x[:, 3] for x in values])
    assert_array_equal(curves(shown["Force (N)"]), [log.tau[:, 3]])
    assert_allclose(curves(shown["Effort (% of limit)"])[:4], (log.tau / [0.8, 0.4, 0.08, 1]).T)
    energies = parts(shown["Energy (J)"])
    assert_allclose(energies["total"], log.energy)
    assert_allclose(energies["kinetic"], scara.kinetic_energy(log.q, log.qd))


def test_only_a_limit_that_is_near_is_drawn(scara):
    figure = plot_log(made_up(scara), show="torque")
    assert [list(y) for y in curves(panels(figure)["Torque (N m)"]) if len(y) == 2] == [[8, 8]]
    assert legend(figure) == [*scara.joint_names, "limit"]


def test_free_motion_shows_the_energy_drift_and_no_torque(two_link):
    log = simulate(two_link, duration=0.2)
    shown = panels(plot_log(log))
    assert not any("Torque" in title or "error" in title for title in shown)
    assert_array_equal(curves(shown["Change of total energy (J)"])[0], log.energy - log.energy[0])


def test_an_overlay_has_a_row_for_each_joint_and_one_reference(scara):
    first = made_up(scara)
    logs = {"a": first, "b": replace(first, q=first.q / 2), "c": made_up(scara, 9, False)}
    figure = plot_log(logs, show=["position", "error", "energy"], joints=["joint4", "joint1"])
    labels = [axes.get_ylabel() for axes in figure.axes]
    assert labels == ["joint4\nm", "joint1\nrad", "m", "rad", "total energy\nJ"]
    assert len(figure.axes[0].lines) == 4
    assert_array_equal(curves(figure.axes[2]), [logs[name].error[:, 3] for name in "ab"])
    assert legend(figure) == ["a", "b", "c", "reference"]


def test_a_batch_is_overlaid(two_link):
    batch = simulate(two_link, [[0, 0], [1, 1], [2, 2]], duration=0.01)
    assert_array_equal(curves(plot_log(batch, show="position").axes[1]), batch.q[:, :, 1])


def test_many_joints(tmp_path):
    log = made_up(chain(tmp_path, [f"j{k}" for k in range(24)]))
    alone = plot_log(log, show="error")
    assert len({tuple(line.get_color()) for line in alone.axes[0].lines}) == 24
    assert legend(alone)[::11] == ["j0", "j23"]
    overlay = plot_log({"a": log, "b": log}, show="error")
    assert [axes.get_ylabel() for axes in overlay.axes] == [f"j{k}\nrad" for k in range(16, 24)]
    assert "8 of 24 joints" in overlay.texts[0].get_text()


def test_names_are_never_mathematics_and_never_hidden(tmp_path):
    log = made_up(chain(tmp_path, ["_hidden", r"$\nonsense{$", "long" * 40]))
    assert legend(plot_log(log, tmp_path / "a.png", show="error"))[0] == "_hidden"
    plot_log({"$^$": log, 2: log}, tmp_path / "b.png", show="error")


def test_a_long_log_is_thinned_but_keeps_its_peaks(two_link):
    log = made_up(two_link, 200_001)
    log.qd[123_457, 0], log.qd[77, 0] = 99, -99
    line = plot_log(log, show="velocity").axes[0].lines[0]
    assert len(line.get_xdata()) < 21_000 and line.get_xdata()[-1] == 1
    assert (line.get_ydata().min(), line.get_ydata().max()) == (-99, 99)


def test_an_impact_does_not_flatten_the_accelerations(two_link):
    log = made_up(two_link, 1001)
    log.qd[500:] -= 2
    axes = plot_log(log, show="acceleration").axes[0]
    assert max(np.abs(axes.get_ylim())) < 8
    assert axes.texts[0].get_text() == "spikes reach 998.2"


def test_a_short_move_in_a_long_run_is_no_impact(two_link):
    log = made_up(two_link, 20_001)
    log.qd[:] += np.minimum(np.arange(20_001), 40)[:, np.newaxis]
    axes = plot_log(log, show="acceleration").axes[0]
    assert axes.get_ylim()[1] > log.qdd.max() and not axes.texts


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?")]
)
def test_formats_with_a_log_of_one_row_on_a_given_figure(suffix, start, two_link, tmp_path):
    own, path = Figure(), tmp_path / f"run.{suffix}"
    assert plot_log(made_up(two_link, 1), path, show="position", figure=own) is own
    assert path.read_bytes().startswith(start)


def test_the_torque_parts_are_the_terms_of_the_equation(two_link):
    move = quintic([0.3, -0.8], [1, 1], 1.0)
    for joint, axes in enumerate(plot_torque_parts(two_link, move).axes):
        q, qd, qdd = move.sample(axes.lines[0].get_xdata())
        expected = {
            "total": two_link.inverse_dynamics(q, qd, qdd),
            "inertial": np.einsum("tij,tj->ti", two_link.mass_matrix(q), qdd),
            "Coriolis": np.einsum("tij,tj->ti", two_link.coriolis_matrix(q, qd), qd),
            "gravity": two_link.gravity_torque(q),
        }
        assert list(parts(axes)) == list(expected)
        for name, torques in expected.items():
            assert_allclose(parts(axes)[name], torques[:, joint], atol=1e-10)


@pytest.mark.parametrize("profile", [quintic, cycloidal])
def test_friction_is_a_part_and_never_flips_by_rounding(profile):
    robot = Robot.load("puma560", backend="python")
    move = profile([0] * 6, [1, 1e-15, -1, 1, 1, 1], 1.0973)
    first, still = map(parts, plot_torque_parts(robot, move, joints=["joint1", "joint2"]).axes)
    assert first["friction"].min() >= 25.98 and not still["friction"].any()
    terms = sum(first[name] for name in ("inertial", "Coriolis", "gravity", "friction"))
    assert_allclose(first["total"], terms)


def test_bad_arguments_are_refused_and_write_nothing(two_link, scara, tmp_path):
    log, path = made_up(two_link, controlled=False), tmp_path / "a.png"
    for call, cause in (
        (lambda: plot_log("run.csv", path), "must come from simulate"),
        (lambda: plot_log({}, path), "must come from simulate"),
        (lambda: plot_log({"a": log, "b": made_up(scara)}, path), "the same joints"),
        (lambda: plot_log(log, path, show="torqe"), "Did you mean 'torque'"),
        (lambda: plot_log(log, path, show=[]), "unknown quantity"),
        (lambda: plot_log(log, path, show="error"), "no tracking error"),
        (lambda: plot_log(log, path, joints=[0]), "shoulder, elbow"),
        (lambda: plot_log(log, path, figure=1), "Matplotlib Figure"),
        (lambda: plot_log(log, tmp_path / "a.txt"), r"\.png, \.svg or \.pdf"),
        (lambda: plot_torque_parts(two_link, log, path), "needs a Robot and a trajectory"),
        (lambda: plot_torque_parts(two_link, quintic(0, 1, 1), path), "needs 2"),
    ):
        with pytest.raises(RobotDynamicsError, match=cause):
            call()
    assert not list(tmp_path.iterdir())
