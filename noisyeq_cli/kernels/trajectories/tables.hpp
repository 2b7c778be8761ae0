// This lists the outcomes of one trajectory with their probabilities.
#pragma once

#include "trajectories/sampler.hpp"

namespace noisyeq::trajectories {

// An outcome is a number with the first output as its most significant bit. Flags are left out.
class Outcomes {
 public:
  explicit Outcomes(const Program& program)
      : program_(program), bits_(program.outputs.size() - program.wanted.size()), place_of_(program.width) {
    if (bits_ > 30) throw std::invalid_argument("there are too many outputs for a table");
    for (std::size_t k = 0; k < bits_; ++k)
      place_of_[program.outputs[k].wire] = static_cast<int>(bits_ - 1 - k);
  }

  std::size_t size() const { return std::size_t{1} << bits_; }

  // Lists the outcomes that the trajectory may give. Outputs that it has not measured come from its state.
  void list(Trajectory& trajectory, Guard& guard) {
    Wires open;
    outcomes.assign(1, 0);
    probabilities.assign(1, 1);
    for (std::size_t k = 0; k < bits_; ++k)
      if (const int wire = program_.outputs[k].wire; trajectory.outputs[k] < 0)
        open.push_back(wire);
      else
        outcomes[0] |= static_cast<std::uint32_t>(trajectory.outputs[k]) << place_of_[wire];
    if (open.empty()) return;
    std::vector<Marginal> factors = trajectory.state->marginals(open);
    for (auto& [wires, factor] : factors) {
      const std::size_t known = outcomes.size();
      std::uint32_t mask = 0, bits = 0;
      for (int wire : wires) mask |= std::uint32_t{1} << place_of_[wire];
      // The wires are in the order of the outputs, so counting within the mask goes through their values.
      for (std::size_t value = 1; value < factor.size(); ++value) {
        bits = (bits - mask) & mask;
        for (std::size_t k = 0; k < known && factor[value] > kRounding; ++k) {
          outcomes.push_back(outcomes[k] | bits);
          probabilities.push_back(probabilities[k] * factor[value]);
        }
      }
      for (std::size_t k = 0; k < known; ++k) probabilities[k] *= factor[0];
      if (factor[0] <= kRounding) {
        outcomes.erase(outcomes.begin(), outcomes.begin() + known);
        probabilities.erase(probabilities.begin(), probabilities.begin() + known);
      }
      guard.tick(1 + outcomes.size() / 64);
    }
  }

  std::vector<std::uint32_t> outcomes;
  std::vector<double> probabilities;

 private:
  static constexpr double kRounding = 1e-24;

  const Program& program_;
  std::size_t bits_;
  std::vector<int> place_of_;
};

}  // namespace noisyeq::trajectories
