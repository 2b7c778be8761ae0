// This writes every gate of a circuit, Clifford or not, as rotations on its own wires.
#pragma once

#include "rotations/pauli.hpp"
#include "tape.hpp"

namespace noisyeq::rotations {

struct Letter {
  int wire;
  bool x, z;  // both make a Y
};

struct GateRotation {
  std::vector<Letter> letters;
  double angle;
  std::size_t instruction;
  int symbol = 0;  // as in Rotation
};

struct RotationCircuit {
  std::vector<GateRotation> rotations;
  std::size_t width = 0;
  double error = 0;  // the angle by which they may move a state from where the gates put it
};

// Throws GaveUp for a gate with very many controls, or a wide matrix without structure.
// `symbolic` has, in order, the rotations of the instructions whose matrices are only samples.
RotationCircuit as_rotations(const GateTape& tape, const std::vector<GateRotation>& symbolic, Guard& guard);

}  // namespace noisyeq::rotations
