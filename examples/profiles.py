"""Four ways to move one radian in one second, from rest to rest."""

import matplotlib.pyplot as plt
import numpy as np

from robot_dynamics.motion import blended, cubic, cycloidal, quintic

t = np.linspace(-0.1, 1.1, 12001).round(9)
figure, panels = plt.subplots(1, 3, figsize=(9, 3), constrained_layout=True)

for profile in (cubic, quintic, blended, cycloidal):
    q, qd, qdd = profile(start=0, goal=1, duration=1).sample(t)
    print(f"{profile.__name__}, peak speed and acceleration: {qd.max():.4f} {qdd.max():.4f}")
    for axes, values in zip(panels, (q, qd, qdd), strict=True):
        axes.plot(t, values, label=profile.__name__)

titles = "position (rad)", "velocity (rad/s)", "acceleration (rad/s²)"
for axes, title in zip(panels, titles, strict=True):
    axes.set(title=title, xlabel="time (s)")
panels[0].legend()
figure.savefig("profiles.png", dpi=80)
