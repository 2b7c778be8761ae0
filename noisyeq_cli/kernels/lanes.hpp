// These types hold four complex numbers so that one SIMD instruction serves them all.
#pragma once

#include <array>
#include <cstdlib>

// The loader picks the version of a function for the processor at hand.
#if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 12 && !defined(__SANITIZE_ADDRESS__)
#define FOR_EACH_PROCESSOR __attribute__((target_clones("arch=x86-64-v3", "default")))
// A few functions have a version of their own for AVX-512, in which a whole cell is one register.
#define FOR_WIDE_REGISTERS __attribute__((target("avx512f")))
#else
#define FOR_EACH_PROCESSOR
#endif

// The body of such a function must be compiled as part of it, with its sums in registers.
#if defined(__GNUC__)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
#else
#define ALWAYS_INLINE __forceinline
#define UNROLLED
#endif

namespace noisyeq {

constexpr int kLaneBits = 2, kLanes = 1 << kLaneBits;

// MSVC has no vector types. With PLAIN_LANES, another compiler can test what it gets instead.
#if defined(__GNUC__) && !defined(PLAIN_LANES)
using Lanes = double __attribute__((vector_size(kLanes * sizeof(double))));
#else
struct Lanes : std::array<double, kLanes> {
  friend Lanes operator*(double factor, Lanes lanes) {
    for (double& lane : lanes) lane *= factor;
    return lanes;
  }
  friend Lanes operator*(const Lanes& factors, Lanes lanes) {
    for (int lane = 0; lane < kLanes; ++lane) lanes[lane] *= factors[lane];
    return lanes;
  }
  void operator+=(const Lanes& other) {
    for (int lane = 0; lane < kLanes; ++lane) (*this)[lane] += other[lane];
  }
  void operator-=(const Lanes& other) { *this += -1.0 * other; }
};
#endif

struct alignas(64) Cell {
  Lanes real, imag;
};

}  // namespace noisyeq
