// Commuting rotations by odd multiples of pi/4 form a cubic polynomial modulo 8. See docs/proofs/bounds.md.
#pragma once

#include <optional>

#include "guard.hpp"
#include "rotations/pauli.hpp"

namespace noisyeq::rotations {

// A product of T gates on distinct parities needs at least 15 to be a Clifford gate. A product and a shorter
// form of it make up such a gate together, so a product with fewer than 8 T gates has no shorter form.
constexpr std::size_t kFewestToShorten = 8;

// The product of the `removed` gates equals that of the `added` rotations, up to a global phase. Those
// commute with each other, and with whatever commutes with all gates.
struct Shortened {
  std::vector<std::size_t> removed;  // positions, in ascending order
  std::vector<Rotation> added;       // by multiples of pi/4, of which fewer are odd
};

// Looks for a form of commuting T gates, given by their Hermitian axes, that has fewer of them. Each stands
// for the rotation by pi/4. The search is randomised with a fixed seed, and its result is checked exactly.
std::optional<Shortened> shortened(const std::vector<Pauli>& axes, Guard& guard);

}  // namespace noisyeq::rotations
