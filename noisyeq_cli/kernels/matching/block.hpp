// A block of gate matching is a dense unit vector on a few wires.
#pragma once

#include "matching/gate.hpp"

namespace noisyeq::matching {

struct State {
  std::vector<int> wires;  // wires[k] is bit k of an amplitude's position
  std::vector<Complex> amplitudes;

  void join(const State& other);
  void apply(const Gate& gate, bool transposed);

  // Keeps the part in which the wire is 0, without the wire. Returns its norm, and has norm 1 again.
  double project(int wire);

  // If the state is within `tolerance` (an angle) of a product of a state on `part`, one or two
  // wires, and a state on the others, the block becomes the latter, and returns the former and the angle.
  bool split_off(const std::vector<int>& part, double tolerance, State& factor, double& angle);

 private:
  std::size_t bit(int wire) const;
};

}  // namespace noisyeq::matching
