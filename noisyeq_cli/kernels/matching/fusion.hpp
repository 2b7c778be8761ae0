// Prepares a circuit for gate matching.
#pragma once

#include "matching/gate.hpp"
#include "tape.hpp"

namespace noisyeq::matching {

struct FusedCircuit {
  std::vector<Gate> gates;
  std::vector<int> end_wire;  // the wire of `gates` on which each original wire's output lies
  double error = 0;           // bounds the operator norm of the change that fusion made
};

// Joins runs of gates on one pair of wires, and turns the SWAPs among them into relabellings.
// Gates on two wires must have no controls.
FusedCircuit fused(const GateTape& tape, int width, bool inverted, Guard& guard);

// Estimates the angle between a gate on two wires and the nearest product, or between a larger one and the
// identity. No proof rests on it.
double strength(const Gate& gate);

}  // namespace noisyeq::matching
