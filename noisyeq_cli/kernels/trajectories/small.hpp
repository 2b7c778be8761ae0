// These functions work on matrices of one and two wires, and on the bits of positions.
#pragma once

#include <algorithm>

#include "trajectories/program.hpp"

namespace noisyeq::trajectories {

using PairMatrix = std::array<Complex, 16>;

constexpr PairMatrix kPairIdentity{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};

// Returns the position with a bit of this value inserted at `place`.
inline std::size_t with_bit(std::size_t position, std::size_t place, std::size_t value) {
  const std::size_t low = position & ((std::size_t{1} << place) - 1);
  return (position - low) << 1 | value << place | low;
}

// Entry k has the bits of k at these places, with the first place for the most significant bit.
inline std::vector<std::size_t> offsets_of(const int* places, std::size_t count) {
  std::vector<std::size_t> offsets(std::size_t{1} << count);
  for (std::size_t bit = 0; bit < count; ++bit)
    for (std::size_t k = 0, half = std::size_t{1} << bit; k < half; ++k)
      offsets[half + k] = offsets[k] | std::size_t{1} << places[count - 1 - bit];
  return offsets;
}

// Multiplies a matrix on two wires from the left by one on `wires`, of which `first` is its own first one.
inline void follow_with(Complex* pair, int first, const Complex* matrix, const Wires& wires) {
  const std::size_t high = wires[0] == first ? 2 : 1, low = 3 - high;
  for (std::size_t column = 0; column < 4; ++column) {
    Complex* const at[4] = {pair + column, pair + 4 * low + column, pair + 4 * high + column,
                            pair + 12 + column};
    const Complex in[4] = {*at[0], *at[1], *at[2], *at[3]};
    for (std::size_t row = 0; row < 4; ++row)
      if (wires.size() == 1)
        *at[row] = matrix[row & 2] * in[row & 1] + matrix[(row & 2) + 1] * in[2 + (row & 1)];
      else
        *at[row] = matrix[4 * row] * in[0] + matrix[4 * row + 1] * in[1] + matrix[4 * row + 2] * in[2] +
                   matrix[4 * row + 3] * in[3];
  }
}

// Writes entry(row, column) as left[row] · right[column], with a unit vector on the left. Returns whether
// that is right within `tolerance`, relative to the Frobenius norm.
template <class Entry>
bool factorise(std::size_t rows, std::size_t columns, Entry entry, double tolerance, Complex* left,
               Complex* right) {
  std::size_t heaviest = 0;
  double most = 0, total = 0, rest = 0;
  for (std::size_t column = 0; column < columns; ++column) {
    double weight = 0;
    for (std::size_t row = 0; row < rows; ++row) weight += std::norm(entry(row, column));
    total += weight;
    if (weight > most) most = weight, heaviest = column;
  }
  const double scale = most ? 1 / std::sqrt(most) : 0;
  for (std::size_t row = 0; row < rows; ++row) left[row] = scale * entry(row, heaviest);
  for (std::size_t column = 0; column < columns; ++column) {
    Complex part;
    for (std::size_t row = 0; row < rows; ++row) part += std::conj(left[row]) * entry(row, column);
    for (std::size_t row = 0; row < rows; ++row) rest += std::norm(entry(row, column) - left[row] * part);
    if (rest > tolerance * tolerance * total) return false;
    right[column] = part;
  }
  return most > 0;
}

}  // namespace noisyeq::trajectories
