// A gate of the zip, and the fusion that prepares a circuit for it.
#pragma once

#include <vector>

#include "guard.hpp"

namespace noisyeq::zip {

struct Gate {
  std::vector<Complex> matrix;  // on the targets, row-major, the first wire most significant
  std::vector<int> wires;       // the controls, then the targets
  std::vector<int> controls;    // the value that each control must have
  int first_line = 0, last_line = 0;
};

struct FusedCircuit {
  std::vector<Gate> gates;
  std::vector<int> end_wire;  // the wire of `gates` on which each original wire's output lies
  double error = 0;           // bounds the operator norm of the change that fusion made
};

// Joins runs of gates on one pair of wires, and turns the SWAPs among them into relabellings.
// Gates on two wires must have no controls.
FusedCircuit fuse(std::vector<Gate> gates, int width, Guard& guard);

}  // namespace noisyeq::zip
