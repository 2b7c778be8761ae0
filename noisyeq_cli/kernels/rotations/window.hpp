// Rewrites the last rotations of a list where they act, in some basis, on a few qubits.
#pragma once

#include <optional>

#include "guard.hpp"
#include "rotations/pauli.hpp"

namespace noisyeq::rotations {

// Finds a window: rotations, the last among them, that can be moved together and that multiply to a
// Clifford gate and fewer rotations. It may span `qubits` qubits in a basis of its own.
//
// If there is one, it takes the window out of the list, with those rotations that must stay behind it.
// They are returned as `moved`, the window in its new form.
struct Rewritten {
  std::vector<Rotation> moved;
  double error;  // as an angle
};

std::optional<Rewritten> rewrite_window(std::vector<Rotation>& rotations, int width, int qubits,
                                        double tolerance, Guard& guard);

}  // namespace noisyeq::rotations
