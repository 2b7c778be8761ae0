// This has a Pauli string on any number of qubits, and a rotation about one.
#pragma once

#include <cstdint>
#include <vector>

#include "bits.hpp"

namespace noisyeq::rotations {

using Word = std::uint64_t;

constexpr double kPi = 3.14159265358979323846;

// This is i^phase X^x Z^z, so Y is x = z = 1 with phase 1. Strings that meet have equally many words.
struct Pauli {
  struct Bits {
    Word x = 0, z = 0;
    bool operator==(const Bits& other) const { return x == other.x && z == other.z; }
  };

  std::vector<Bits> words;
  int phase = 0;  // modulo 4

  explicit Pauli(int width) : words((width + 63) / 64) {}

  static Pauli single(int width, int qubit, bool is_z) {
    Pauli pauli(width);
    Bits& bits = pauli.words[qubit / 64];
    (is_z ? bits.z : bits.x) = Word{1} << qubit % 64;
    return pauli;
  }

  bool has_x(int qubit) const { return words[qubit / 64].x >> qubit % 64 & 1; }
  bool has_z(int qubit) const { return words[qubit / 64].z >> qubit % 64 & 1; }
  bool same_letters(const Pauli& other) const { return words == other.words; }

  int weight() const {
    int total = 0;
    for (const Bits& bits : words) total += count_bits(bits.x | bits.z);
    return total;
  }

  bool anticommutes(const Pauli& other) const {
    Word clashes = 0;
    for (std::size_t k = 0; k < words.size(); ++k)
      clashes ^= (words[k].x & other.words[k].z) ^ (words[k].z & other.words[k].x);
    return parity(clashes);
  }

  void times_i(int power) { phase = (phase + power) & 3; }

  Pauli& operator*=(const Pauli& right) {
    Word clashes = 0;  // Z X = -X Z
    for (std::size_t k = 0; k < words.size(); ++k) {
      clashes ^= words[k].z & right.words[k].x;
      words[k].x ^= right.words[k].x;
      words[k].z ^= right.words[k].z;
    }
    times_i(right.phase + 2 * parity(clashes));
    return *this;
  }

  // Becomes the plain product of its letters X, Y and Z. Says whether it was the negative of that.
  bool make_positive() {
    int y_count = 0;
    for (const Bits& bits : words) y_count += count_bits(bits.x & bits.z);
    const bool was_negative = ((phase - y_count) & 3) == 2;
    phase = y_count & 3;
    return was_negative;
  }

  // Becomes T^† P T, where T is the rotation about the Hermitian `axis` by `turns` times pi/2.
  void turn_back(const Pauli& axis, int turns) {
    if (turns % 4 == 0 || !anticommutes(axis)) return;
    if (turns % 2) *this *= axis;
    times_i(-turns);  // P exp(-i turns pi/2 axis) = P (-i axis)^turns
  }
};

// This is exp(-i angle x axis / 2), with a Hermitian axis. Without a symbol, x is 1.
struct Rotation {
  Pauli axis;
  double angle;
  int symbol = 0;          // if not 0, it names an unknown x with |x| <= 1
  std::size_t origin = 0;  // one more than the last instruction in it, of a segment that is not inverted
};

}  // namespace noisyeq::rotations
