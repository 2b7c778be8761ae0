#include "matching/block.hpp"

#include <algorithm>
#include <cmath>

namespace noisyeq::matching {
namespace {

// The next number above `position` that has no bit of `mask`.
std::size_t next_outside(std::size_t position, std::size_t mask) { return ((position | mask) + 1) & ~mask; }

double normalise(std::vector<Complex>& vector) {
  double total = 0;
  for (Complex entry : vector) total += std::norm(entry);
  const double length = std::sqrt(total);
  for (Complex& entry : vector) entry /= length;
  return length;
}

}  // namespace

std::size_t State::bit(int wire) const {
  return std::size_t{1} << (std::find(wires.begin(), wires.end(), wire) - wires.begin());
}

void State::join(const State& other) {
  std::vector<Complex> joined;
  joined.reserve(amplitudes.size() * other.amplitudes.size());
  for (Complex high : other.amplitudes)
    for (Complex low : amplitudes) joined.push_back(high * low);
  amplitudes = std::move(joined);
  wires.insert(wires.end(), other.wires.begin(), other.wires.end());
}

void State::apply(const Gate& gate, bool transposed) {
  std::size_t mask = 0, switched_on = 0;
  std::vector<std::size_t> offsets{0};
  for (std::size_t k = gate.wires.size(); k-- > 0;) {
    const std::size_t value = bit(gate.wires[k]), known = offsets.size();
    mask |= value;
    if (k < gate.controls.size())
      switched_on |= gate.controls[k] ? value : 0;
    else
      for (std::size_t j = 0; j < known; ++j) offsets.push_back(offsets[j] | value);
  }
  const std::size_t n = offsets.size(), row_step = transposed ? 1 : n, column_step = transposed ? n : 1;
  std::vector<Complex> input(n);
  for (std::size_t outside = 0; outside < amplitudes.size(); outside = next_outside(outside, mask)) {
    Complex* base = &amplitudes[outside | switched_on];
    for (std::size_t j = 0; j < n; ++j) input[j] = base[offsets[j]];
    for (std::size_t i = 0; i < n; ++i) {
      Complex total;
      for (std::size_t j = 0; j < n; ++j) total += gate.matrix[i * row_step + j * column_step] * input[j];
      base[offsets[i]] = total;
    }
  }
}

double State::project(int wire) {
  const std::size_t mask = bit(wire);
  std::vector<Complex> kept;
  for (std::size_t outside = 0; outside < amplitudes.size(); outside = next_outside(outside, mask))
    kept.push_back(amplitudes[outside]);
  amplitudes = std::move(kept);
  wires.erase(std::find(wires.begin(), wires.end(), wire));
  return normalise(amplitudes);
}

bool State::split_off(const std::vector<int>& part, double tolerance, State& factor, double& angle) {
  // The state as a matrix M: a row for each value of `part`, a column for each value of the others.
  const std::size_t low = bit(part.front()), mask = low | bit(part.back()), rows = 2 * part.size();
  const std::size_t offsets[4] = {0, low, mask ^ low, mask};
  const std::size_t columns = amplitudes.size() / rows;

  // A column of at least half the mean weight is a good first guess at the factor.
  std::vector<Complex> left(rows);
  for (std::size_t outside = 0; outside < amplitudes.size(); outside = next_outside(outside, mask)) {
    double weight = 0;
    for (std::size_t i = 0; i < rows; ++i) weight += std::norm(left[i] = amplitudes[outside | offsets[i]]);
    if (2 * weight * static_cast<double>(columns) >= 1) break;
  }

  // Power iteration. The residue is summed entry by entry: 1 - weight would lose half the digits.
  std::vector<Complex> right;
  double residue = 0;
  for (int round = 0; round < 2; ++round) {
    normalise(left);
    const double allowed = tolerance * tolerance * (round == 0 ? 16 : 1);
    std::vector<Complex> improved(rows);
    right.clear();
    residue = 0;
    for (std::size_t outside = 0; outside < amplitudes.size(); outside = next_outside(outside, mask)) {
      Complex overlap;
      for (std::size_t i = 0; i < rows; ++i) overlap += std::conj(left[i]) * amplitudes[outside | offsets[i]];
      for (std::size_t i = 0; i < rows; ++i) {
        residue += std::norm(amplitudes[outside | offsets[i]] - left[i] * overlap);
        improved[i] += amplitudes[outside | offsets[i]] * std::conj(overlap);
      }
      if (residue > allowed) return false;
      right.push_back(overlap);
    }
    if (round == 0) left = improved;
  }
  angle = std::atan2(std::sqrt(residue), normalise(right));
  factor = {part, std::move(left)};
  amplitudes = std::move(right);
  for (int wire : part) wires.erase(std::find(wires.begin(), wires.end(), wire));
  return true;
}

}  // namespace noisyeq::matching
