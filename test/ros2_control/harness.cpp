// The generated core behind plain C functions, for the tests to load.
#include <atomic>
#include <thread>

#include "core.hpp"

using namespace arm_plugins;

struct Rig
{
  Settings settings;
  Controller controller;
  SimulatedArm arm;
};

template <std::size_t Kinds>
PerJoint<Kinds> copy_of(const double * values)
{
  PerJoint<Kinds> copy;
  std::copy_n(values, copy.size(), copy.begin());
  return copy;
}

extern "C" {
Rig * make_rig() { return new Rig; }
void free_rig(Rig * rig) { delete rig; }
const char * joint_name(int joint) { return kJointNames[joint]; }
const char * status(Rig * rig) { return kStatusNames[static_cast<int>(rig->controller.status())]; }
bool is_stable(Rig * rig, double period) { return rig->settings.is_stable(period); }
void let_go(Rig * rig) { rig->controller.let_go(); }
double torque(Rig * rig, int joint) { return rig->controller.torque(joint); }
double * arm_state(Rig * rig) { return rig->arm.state.data(); }
void place(Rig * rig, int joint, double position) { rig->arm.place(joint, position); }

const char * set(Rig * rig, bool of_arm, const char * name, const double * values, int count)
{
  static std::string fault;
  Settings & settings = of_arm ? rig->arm.settings : rig->settings;
  const ParameterInfo * parameter = find_parameter(name);
  fault = parameter ? settings.set(*parameter, {values, values + count}) : "unknown";
  rig->controller.configure(rig->settings);
  return fault.c_str();
}

void update(Rig * rig, const double * state, const double * reference, double period, double dt)
{
  rig->controller.update(copy_of<2>(state), reference, period, dt);
}

bool advance(Rig * rig, const double * commands, double time)
{
  return rig->arm.advance(copy_of<3>(commands), time);
}

// Returns how often a reader saw a value that was half written, or older than the one before.
int torn_reads(int writes)
{
  Latest<std::array<int, 256>> latest;
  std::thread writer([&] {
    std::array<int, 256> value;
    for (int count = 1; count <= writes; ++count) {
      value.fill(count);
      latest.write(value);
    }
  });
  int faults = 0;
  for (int last = 0; last < writes; ) {
    const auto & value = latest.read();
    faults += value[0] < last || std::count(value.begin(), value.end(), value[0]) != 256;
    last = value.back();
  }
  writer.join();
  return faults;
}
}
