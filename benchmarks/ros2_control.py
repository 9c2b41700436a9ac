"""The time of one control cycle and one simulator step in the generated ros2_control package."""

import subprocess
import tempfile
from pathlib import Path

from robot_dynamics import Robot
from robot_dynamics.ros2_control.package import package_files, write_package

_ROBOTS = ("ur5", "panda", "puma560")
_PROGRAM = r"""
#include <chrono>
#include <cstdio>

#include "core.hpp"

using namespace arm_plugins;
constexpr int kCalls = 1000, kRounds = 101;

// Prints the median time of a call, in microseconds.
template <typename Call>
void measure(Call call)
{
  std::vector<double> times;
  for (int round = 0; round < kRounds; ++round) {
    const auto start = std::chrono::steady_clock::now();
    for (int k = 0; k < kCalls; ++k) call(k);
    const std::chrono::duration<double, std::micro> time = std::chrono::steady_clock::now() - start;
    times.push_back(time.count() / kCalls);
  }
  std::sort(times.begin(), times.end());
  std::printf("%f ", times[kRounds / 2]);
}

int main()
{
  const double middle[] = {MIDDLE};
  std::vector<PerJoint<2>> states(kCalls);
  std::vector<PerJoint<3>> references(kCalls), commands(kCalls);
  for (int k = 0; k < kCalls; ++k) {
    commands[k].fill(kNone);
    for (std::size_t j = 0; j < kDof; ++j) {
      const double phase = 6.283 * k / kCalls + j;
      references[k][j] = commands[k][j] = middle[j] + 0.3 * std::sin(phase);
      references[k][kDof + j] = states[k][kDof + j] = 0.9 * std::cos(phase);
      references[k][2 * kDof + j] = -2.8 * std::sin(phase);
      states[k][j] = references[k][j] - 1e-3;
    }
  }
  Controller controller;
  const auto update = [&](int k) { controller.update(states[k], &references[k][0], 2e-3, 2e-3); };
  measure(update);
  if (controller.status() != Status::kFollowing) return 1;
  references.assign(kCalls, commands[0]);
  measure([&](int k) { controller.restart(), update(k); });
  if (controller.status() != Status::kHolding) return 1;
  SimulatedArm arm;
  for (std::size_t j = 0; j < kDof; ++j) arm.place(j, middle[j]);
  measure([&](int k) { arm.advance(commands[k], 1e-3); });
}
"""


def times(robot: Robot) -> list[float]:
    """Return the microseconds of a cycle that follows, of one that plans a stop, and of a step."""
    middle = (robot.lower_limits.clip(-3) + robot.upper_limits.clip(max=3)) / 2
    with tempfile.TemporaryDirectory() as folder:
        write_package(package_files(robot, "arm"), Path(folder), overwrite=False)
        Path(folder, "main.cpp").write_text(_PROGRAM.replace("MIDDLE", ", ".join(map(str, middle))))
        for command in ("cc -c src/core.c", "c++ -std=c++17 -Isrc main.cpp core.o -o main"):
            subprocess.run([*command.split(), "-O2", "-fPIC"], cwd=folder, check=True)
        return [float(word) for word in subprocess.check_output([Path(folder, "main")]).split()]


def main() -> None:
    """Print a table."""
    print("| Robot | Control cycle | The cycle that plans a stop | Simulator step |")
    print("| --- | --- | --- | --- |")
    for name in _ROBOTS:
        cells = " | ".join(f"{time:.2f} µs" for time in times(Robot.load(name, backend="python")))
        print(f"| {name} | {cells} |")


if __name__ == "__main__":
    main()
