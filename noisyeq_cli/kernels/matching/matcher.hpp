// Gate matching applies conj(U) and V to the two halves of a maximally entangled state, from both ends
// of the circuits, in an order that keeps it a product of small blocks. See docs/proofs/bounds.md.
#pragma once

#include "matching/block.hpp"
#include "matching/fusion.hpp"

namespace noisyeq::matching {

// Wires below `ideal_width` are U's, the next `noisy_width` are V's. Wires above those stand for
// the environment that takes the discarded ancillas.
struct Problem {
  int ideal_width, noisy_width;
  std::vector<Gate> gates;  // those of conj(U), then those of V
  std::vector<State> front, back;
  double angle;
  // This says, for each of U's wires, whether the front puts |0> into it once its last gate is absorbed.
  std::vector<bool> ends_in_zero = {};
  // Bounds, in the operator norm, how far the blocks and the gates have moved as a map from U's wires.
  // With ancillas, that holds only if the far end is open.
  double worst_case = 0;
  // In a remainder, this lists the gates of U that the front has absorbed, by their earlier positions.
  std::vector<std::size_t> in_front = {};
};

// An empty `end` leaves the far end open, for finding out how the circuits are wired there.
struct Circuits {
  GateTape ideal, noisy;
  bool inverted;  // whether to match their inverses
  int noisy_width;
  std::vector<int> start, end, ancillas;
  std::vector<int> zero;  // the qubits of U that are |0> at the far end, which must be open
};

struct Settings {
  double tolerance;       // the largest angle that one split may discard
  std::size_t max_wires;  // of one block
  bool keep_tangles;      // whether blocks that never split may stand when no gate is left
};

// `end_wire` receives, for each wire, the wire on which its output lies after the SWAPs are gone.
Problem prepare(const Circuits& circuits, std::vector<int>& end_wire, Guard& guard);

// Returns the same overlap with fewer gates. What splits discard is added to `angle`, except at the back
// of a circuit with ancillas, where it is returned in `slack`, a bound on the amplitude's change.
Problem run(const Problem& problem, Settings settings, double& slack, Guard& guard);

}  // namespace noisyeq::matching
