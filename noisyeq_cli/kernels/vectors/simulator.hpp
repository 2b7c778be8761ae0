// Runs gates on a state vector, in stages. A stage copies one tile of the state after the other into the
// cache, and applies many gates to it there. Its tiles are independent, so threads may share them out.
#pragma once

#include <vector>

#include "matching/gate.hpp"

namespace noisyeq::vectors {

// A tile has 2^14 amplitudes, or 256 KB. No state is smaller.
constexpr int kTileBits = 14;

// The gates are as fusion leaves them. Wire k is bit k of an amplitude's position.
using matching::Gate;

class Simulator {
 public:
  Simulator(std::vector<Gate> gates, int bits, Guard& guard);

  int bits() const { return bits_; }
  std::size_t stage_count() const { return stages_.size(); }
  std::size_t tile_count() const { return std::size_t{1} << (bits_ - kTileBits); }

  void run(std::size_t stage, std::size_t first_tile, std::size_t last_tile, Complex* state,
           Guard& guard) const;

 private:
  struct Stage {
    std::vector<int> wires;  // for each bit of a position in the tile
    std::vector<Gate> gates;
  };

  Stage stage_of(std::vector<Gate> gates, std::uint64_t targets) const;

  int bits_;
  std::vector<Stage> stages_;
};

}  // namespace noisyeq::vectors
