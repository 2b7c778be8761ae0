// Fuses the two circuits, and sets them between the states of their layouts.
#include <cmath>

#include "matching/matcher.hpp"

namespace noisyeq::matching {
namespace {

State bell_pair(int a, int b) { return {{a, b}, {std::sqrt(0.5), 0, 0, std::sqrt(0.5)}}; }

}  // namespace

Problem prepare(const Circuits& circuits, std::vector<int>& end_wire, Guard& guard) {
  const int offset = static_cast<int>(circuits.start.size());
  FusedCircuit ideal = fused(circuits.ideal, offset, circuits.inverted, guard);
  FusedCircuit noisy = fused(circuits.noisy, circuits.noisy_width, circuits.inverted, guard);
  Problem problem{offset, circuits.noisy_width, std::move(ideal.gates), {}, {}, ideal.error + noisy.error};
  for (Gate& gate : problem.gates)
    for (Complex& entry : gate.matrix) entry = std::conj(entry);
  problem.gates.reserve(problem.gates.size() + noisy.gates.size());
  for (Gate& gate : noisy.gates) {
    for (int& wire : gate.wires) wire += offset;
    problem.gates.push_back(std::move(gate));
  }
  end_wire = ideal.end_wire;
  for (int wire : noisy.end_wire) end_wire.push_back(offset + wire);

  for (int qubit = 0; qubit < offset; ++qubit)
    problem.front.push_back(bell_pair(qubit, offset + circuits.start[qubit]));
  for (int ancilla : circuits.ancillas) problem.front.push_back({{offset + ancilla}, {1, 0}});
  problem.worst_case = problem.angle;
  problem.ends_in_zero.assign(offset, false);
  for (int qubit : circuits.zero) problem.ends_in_zero.at(ideal.end_wire.at(qubit)) = true;
  if (circuits.end.empty()) return problem;
  require(circuits.zero.empty(), "only an open end can be in |0>");

  std::vector<bool> discarded(circuits.noisy_width, false);
  for (const auto* used : {&circuits.start, &circuits.ancillas})
    for (int wire : *used) discarded[wire] = true;
  for (int qubit = 0; qubit < offset; ++qubit) {
    problem.back.push_back(bell_pair(end_wire[qubit], end_wire[offset + circuits.end[qubit]]));
    discarded[circuits.end[qubit]] = false;
  }
  int environment = offset + circuits.noisy_width;
  for (int wire = 0; wire < circuits.noisy_width; ++wire)
    if (discarded[wire]) problem.back.push_back(bell_pair(environment++, end_wire[offset + wire]));
  return problem;
}

}  // namespace noisyeq::matching
