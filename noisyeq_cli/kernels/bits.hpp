// These functions treat sets of up to 64 things as the bits of a word.
#pragma once

#include <bitset>
#include <cstdint>

namespace noisyeq {

inline int count_bits(std::uint64_t word) { return static_cast<int>(std::bitset<64>(word).count()); }

inline bool parity(std::uint64_t word) {
  for (int shift = 32; shift > 0; shift /= 2) word ^= word >> shift;
  return word & 1;
}

}  // namespace noisyeq
