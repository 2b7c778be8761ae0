// A sampler draws trajectories of one program. It never changes, so threads may share it.
#pragma once

#include "trajectories/state.hpp"

namespace noisyeq::trajectories {

enum class StateKind { kVectors, kMatrixProduct, kFrames };
// This says which trajectories are drawn: all, those without an error, or those with at least one.
enum class Stratum { kAll, kNoError, kSomeError };

struct Draws {
  std::uint64_t seed;
  std::size_t count;
  Stratum stratum;
  // The first outputs are projected on these values, and not measured. There must be no post-selection.
  std::vector<int> given;
};

// This is a trajectory that has ended.
struct Trajectory {
  std::unique_ptr<State> state;
  std::vector<int> outputs;  // An output without a step has −1.
  // This is the logarithm of the product of the probabilities of the outputs, each given all before it. For
  // given values, the mean of that product over all trajectories is their probability.
  double log_weight = 0;
  bool is_kept = true;
  bool is_random = false;  // Something other than the errors was left to chance.
};

class Sampler {
 public:
  Sampler(Program program, StateKind kind, Guard& guard);
  Sampler(const Sampler&) = delete;  // The maker refers to the program.

  const Program& program() const { return program_; }
  double total_hazard() const { return cumulative_.back(); }

  // Calls visit(number, trajectory) for each trajectory that is kept, and for which the given values are
  // possible. Returns whether any of them was random.
  bool draw(const Draws& draws, const std::function<void(std::size_t, Trajectory&)>& visit,
            Guard& guard) const;

 private:
  std::size_t step_at(double hazard) const;
  void run(Trajectory& trajectory, std::size_t first, std::size_t last, std::size_t error, const Draws& draws,
           Random& random) const;
  void read_out(Trajectory& trajectory, std::size_t step, const Draws& draws, Random& random) const;

  Program program_;
  StateMaker make_;
  std::vector<double> cumulative_;  // the hazard of the steps before each step, and of all
  std::vector<std::size_t> output_on_;
  std::size_t shared_groups_;  // Until their first error, all trajectories agree on this many groups.
};

}  // namespace noisyeq::trajectories
