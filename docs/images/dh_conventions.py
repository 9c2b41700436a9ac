"""Draw dh_conventions.png: python docs/images/dh_conventions.py"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

X, Y, Z = np.eye(3)
TO_PAGE = np.array([[0.96, -0.16], [0.42, 0.40], [0.0, 0.95]])
INK, GREY, LENGTH, ANGLE = "#20242c", "#9aa0a8", "#1f6fc4", "#d9700f"


def line(axes, *points, color=GREY, **style):
    axes.plot(*(np.array(points) @ TO_PAGE).T, color=color, solid_capstyle="butt", **style)


def label(axes, point, text, color=INK, size=14):
    axes.text(*(point @ TO_PAGE), text, color=color, size=size, ha="center", va="center")


def arrow(axes, start, step, color=INK, width=1.8):
    style = {"arrowstyle": "-|>", "color": color, "lw": width, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (start + step) @ TO_PAGE, start @ TO_PAGE, arrowprops=style, zorder=5)


def frame(axes, origin, x, z, index):
    for name, axis, aside in (("x", x, 0.25 * Z), ("z", z, -0.3 * X)):
        arrow(axes, origin, 0.75 * axis)
        label(axes, origin + 0.72 * axis + aside, f"${name}_{{{index}}}$")
    axes.plot(*(origin @ TO_PAGE), "o", color=INK, zorder=6)


def joint(axes, point, axis, name, length):
    line(axes, point - 1.3 * axis, point + length * axis, lw=1, ls="-.")
    line(axes, point - 1.1 * axis, point - 0.55 * axis, color="#c9cdd3", lw=20)
    label(axes, point - 1.55 * axis, name, size=12)


def length(axes, start, step, text, aside):
    line(axes, start, start + step, color=LENGTH, lw=5, alpha=0.75)
    label(axes, start + 0.58 * step + aside, text, LENGTH, 16)


def angle(axes, centre, first, second, size, text, radius=1.25):
    """Mark the turn by `size` from `first` towards `second`, and return where it ends."""
    rays = [np.cos(t) * first + np.sin(t) * second for t in np.linspace(0, size, 30)]
    for ray in (rays[0], rays[-1]):
        line(axes, centre, centre + 1.15 * radius * ray, lw=1, ls=":")
    line(axes, *(centre + radius * ray for ray in rays), color=ANGLE, lw=2)
    arrow(axes, centre + radius * rays[-4], radius * (rays[-1] - rays[-4]), ANGLE)
    label(axes, centre + (radius + 0.35) * rays[10], text, ANGLE, 16)
    return rays[-1]


def standard(axes):
    start, corner = 0 * X, 1.5 * Z
    joint(axes, start, Z, "joint $i$", 2.6)
    length(axes, start, corner, "$d_i$", 0.25 * X + 0.15 * Z)
    x = angle(axes, corner, X, Y, 0.75, r"$\theta_i$")
    end = corner + 3 * x
    length(axes, corner, 3 * x, "$a_i$", 0.25 * Z)
    z = angle(axes, end, Z, np.cross(x, Z), 0.65, r"$\alpha_i$")
    joint(axes, end, z, "joint $i+1$", 1.5)
    frame(axes, start, X, Z, "i-1")
    frame(axes, end, x, z, "i")


def modified(axes):
    start, corner = 0 * X, 2.6 * X
    joint(axes, start, Z, "joint $i-1$", 2.6)
    length(axes, start, corner, "$a_{i-1}$", 0.25 * Z)
    z = angle(axes, corner, Z, -Y, 0.75, r"$\alpha_{i-1}$", radius=1.0)
    end = corner + 3.9 * z
    joint(axes, corner, z, "joint $i$", 5)
    length(axes, corner, 3.9 * z, "$d_i$", -0.28 * X)
    x = angle(axes, end, X, np.cross(z, X), 0.6, r"$\theta_i$")
    frame(axes, start, X, Z, "i-1")
    frame(axes, end, x, z, "i")


def main():
    figure = Figure(figsize=(11, 5.6), tight_layout=True)
    titles = (
        "standard: frame $i$ is on joint $i+1$\n"
        r"$R_z(\theta_i)\ T_z(d_i)\ T_x(a_i)\ R_x(\alpha_i)$",
        "modified: frame $i$ is on joint $i$\n"
        r"$R_x(\alpha_{i-1})\ T_x(a_{i-1})\ R_z(\theta_i)\ T_z(d_i)$",
    )
    for axes, draw, title in zip(figure.subplots(1, 2), (standard, modified), titles, strict=True):
        draw(axes)
        axes.set(xlim=(-0.8, 4.1), ylim=(-1.8, 3.3), aspect="equal")
        axes.set_title(title, size=14, linespacing=1.6)
        axes.axis("off")
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=90, bbox_inches="tight")


if __name__ == "__main__":
    main()
