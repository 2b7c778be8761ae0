// A program is a noisy circuit as trajectories run it. trajectories/program.py builds it, and
// docs/proofs/sampling.md has the method.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "guard.hpp"

namespace noisyeq::trajectories {

using Wires = std::vector<int>;
// A matrix is row-major, with the first wire as the most significant.
using Entries = std::vector<Complex>;
// A Pauli string lists wires with their letters. The letter 2x + z is i^(xz) X^x Z^z.
using PauliString = std::vector<std::pair<int, int>>;

// This is an operation for states that hold amplitudes. Unless there is an error, `usual` is applied.
struct MatrixAction {
  Entries usual;
  std::vector<int> controls;  // the values that the first wires must have
  // Given an error, each of these unitaries has its probability, whatever the state is.
  std::vector<double> probabilities;
  std::vector<Entries> unitaries;
  // Otherwise the Kraus operator K has the weight tr(K ρ K†), less `offset` for the first one.
  std::vector<Entries> kraus;
  double offset = 0;
};

// This is an operation for Pauli frames. A string on its wires is a number with two bits for each letter,
// and with the first wire in the highest bits.
struct FrameAction {
  // A Clifford gate takes the string P to ±images[P]. Other operations have no images.
  std::vector<int> images, signs;
  // The operation reads the values of the wires at these places, which select a row of the next two fields.
  std::vector<int> read;
  std::vector<int> usual;                   // This string is applied unless there is an error.
  std::vector<std::vector<double>> errors;  // Given an error, these are the probabilities of all strings.
};

// Any other kind of step is the number of its action.
enum StepKind : int { kMeasure = -1, kOutput = -2, kScramble = -3, kUnscramble = -4 };

struct Step {
  int kind;
  Wires wires;
};

struct Output {
  int wire;
  double p01, p10;  // Its step misreads a 0 and a 1 with these probabilities.
};

struct Program {
  std::vector<MatrixAction> matrices;
  std::vector<FrameAction> frames;
  std::vector<double> hazards;  // for each action, −log of the probability that it has no error
  std::vector<Step> steps;
  // Group k has the steps from starts[k] up to starts[k + 1]. Several steps in one group are actions without
  // controls, on two wires in all.
  std::vector<std::size_t> starts;
  std::vector<Output> outputs;
  std::vector<int> wanted;  // A run is kept only if its last outputs have these values.
  int width = 0;
  double tolerance = 0;  // Each group may turn the state by this angle.
};

// This is SplitMix64, whose `mixed` also serves as a hash.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(mixed(seed)) {}

  static std::uint64_t mixed(std::uint64_t bits) {
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
  }
  std::uint64_t word() { return mixed(state_ += 0x9e3779b97f4a7c15); }
  double uniform() { return static_cast<double>(word() >> 11) * 0x1p-53; }

  // Returns a position with a probability in proportion to its weight.
  std::size_t choice(const std::vector<double>& weights) {
    double left = 0;
    for (double weight : weights) left += weight;
    left *= uniform();
    std::size_t last = 0;
    for (std::size_t k = 0; k < weights.size(); ++k) {
      if (weights[k] <= 0) continue;
      last = k;
      if ((left -= weights[k]) < 0) break;
    }
    return last;
  }

 private:
  std::uint64_t state_;
};

}  // namespace noisyeq::trajectories
