// Every tolerance for edge weights is relative, since a tiny weight may stand for a huge number of entries.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>

#include "guard.hpp"

namespace noisyeq::tdd {

// This is 256 units in the last place, which is above the rounding of a sum, far below the width of a value.
constexpr double kTolerance = 0x1p-44;

inline double magnitude(Complex w) { return std::max(std::abs(w.real()), std::abs(w.imag())); }

inline bool nearly_equal(Complex a, Complex b) { return magnitude(a - b) <= kTolerance * magnitude(a); }

// Returns the relative change from taking `taken` for the nearly equal `wanted`.
inline float relative_change(Complex wanted, Complex taken) {
  const Complex change = wanted - taken;
  if (change.real() == 0 && change.imag() == 0) return 0;
  return static_cast<float>((std::abs(change.real()) + std::abs(change.imag())) / magnitude(taken));
}

// Returns a / b, scaled so that no square underflows.
inline Complex quotient(Complex a, Complex b) {
  const double scale = 1 / magnitude(b);
  b *= scale;
  return a * std::conj(b) * (scale / (b.real() * b.real() + b.imag() * b.imag()));
}

inline std::uint64_t mix(std::uint64_t seed, std::uint64_t value) {
  seed = (seed ^ value) * 0x9E3779B97F4A7C15ull;
  return seed ^ (seed >> 29);
}

// A weight is hashed by its cell in a grid that scales with its magnitude. Round values lie at the
// centre of a cell. A weight close to an edge also has the neighbouring cell.
struct Cell {
  std::int64_t re = 0, im = 0, other_re = 0, other_im = 0;
  std::uint64_t exponent = 0;

  explicit Cell(Complex w) {
    // The odd factor moves the jumps of the exponent away from powers of two.
    const double size = magnitude(w) * 1.3719;
    std::memcpy(&exponent, &size, sizeof size);
    exponent >>= 52;
    if (exponent < 64) return;
    const std::uint64_t bits = (2046 + kBits - exponent) << 52;
    double scale;
    std::memcpy(&scale, &bits, sizeof scale);
    locate(w.real() * scale, re, other_re);
    locate(w.imag() * scale, im, other_im);
  }

  std::uint64_t hash(std::uint64_t seed, std::int64_t x, std::int64_t y) const {
    return mix(mix(seed + exponent, static_cast<std::uint64_t>(x)), static_cast<std::uint64_t>(y));
  }
  std::uint64_t hash(std::uint64_t seed) const { return hash(seed, re, im); }

 private:
  static constexpr int kBits = 34;

  static void locate(double x, std::int64_t& cell, std::int64_t& neighbour) {
    constexpr double reach = 2 * kTolerance * static_cast<double>(1ull << kBits);
    x += static_cast<double>(4ull << kBits) + 0.5;
    cell = static_cast<std::int64_t>(x);
    const double within = x - static_cast<double>(cell);
    neighbour = cell + (within > 1 - reach) - (within < reach);
  }
};

}  // namespace noisyeq::tdd
