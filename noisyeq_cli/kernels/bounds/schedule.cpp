#include "bounds/schedule.hpp"

#include <algorithm>
#include <cmath>

namespace noisyeq::bounds {
namespace {

using Times = std::vector<double>;

// A choice: each further round shortens the sum by less, and any number gives a valid schedule.
constexpr int kStretches = 6;

// Calls visit(operation, the longest path before it), or backwards, after it. It may change that duration.
template <class Visit>
void for_longest_paths(const WireTape& circuit, const double* durations, bool backwards, Visit visit) {
  Times clock(circuit.width(), 0);
  for (std::size_t k = 0; k < circuit.size(); ++k) {
    const std::size_t op = backwards ? circuit.size() - 1 - k : k;
    const Span<int> qubits = circuit[op];
    double start = 0;
    for (int qubit : qubits) start = std::max(start, clock[qubit]);
    for (int qubit : qubits) clock[qubit] = start + durations[op];
    visit(op, start);
  }
}

// Divides each duration by the longest path through it. Every path then lasts at most 1.
void stretch(const WireTape& circuit, Times& durations, Times& before) {
  for_longest_paths(circuit, durations.data(), false,
                    [&](std::size_t op, double start) { before[op] = start; });
  for_longest_paths(circuit, durations.data(), true, [&](std::size_t op, double after) {
    if (durations[op] > 0) durations[op] /= before[op] + durations[op] + after;
  });
}

// Operations at the same depth last equally long: the square root of their total weight.
void by_layers(const WireTape& circuit, Span<double> weights, Times& durations, Times& depths) {
  Times totals;
  for (std::size_t op = 0; op < weights.size; ++op) durations[op] = weights[op] > 0;
  for_longest_paths(circuit, durations.data(), false, [&](std::size_t op, double start) {
    const auto depth = static_cast<std::size_t>(depths[op] = start);
    totals.resize(std::max(totals.size(), depth + 1));
    totals[depth] += weights[op];
  });
  for (std::size_t op = 0; op < weights.size; ++op)
    durations[op] *= std::sqrt(totals[static_cast<std::size_t>(depths[op])]);
}

// Stretches the durations, and gives the sum of weight/duration.
double settle(const WireTape& circuit, Span<double> weights, Times& durations, Times& scratch, Guard& guard) {
  for (int round = 0; round < kStretches; ++round) {
    guard.tick(circuit.size() / 4);
    stretch(circuit, durations, scratch);
  }
  double total = 0;
  for (std::size_t op = 0; op < weights.size; ++op)
    if (weights[op] > 0) total += weights[op] / durations[op];
  return total;
}

}  // namespace

Times schedule(const WireTape& circuit, Span<double> weights, Guard& guard) {
  require(weights.size == circuit.size(), "each operation needs one weight");
  Times layered(weights.size), by_weight(weights.begin(), weights.end()), scratch(weights.size);
  by_layers(circuit, weights, layered, scratch);
  for (double& duration : by_weight) duration = std::sqrt(duration);
  const double of_layered = settle(circuit, weights, layered, scratch, guard);
  return std::move(settle(circuit, weights, by_weight, scratch, guard) < of_layered ? by_weight : layered);
}

}  // namespace noisyeq::bounds
