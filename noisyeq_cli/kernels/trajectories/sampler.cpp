#include "trajectories/sampler.hpp"

#include <cmath>
#include <limits>

#include "tape.hpp"

namespace noisyeq::trajectories {
namespace {

constexpr double kImpossible = -std::numeric_limits<double>::infinity();

void check(const Program& program) {
  const auto& starts = program.starts;
  require(!starts.empty() && starts[0] == 0 && starts.back() == program.steps.size() &&
              std::adjacent_find(starts.begin(), starts.end(), std::greater_equal<>()) == starts.end(),
          "the groups do not cover the steps");
  require(program.width >= 0 && program.wanted.size() <= program.outputs.size(), "a flag is no output");
  for (const Output& output : program.outputs) require_below({&output.wire, 1}, program.width);
  for (auto [kind, wires] : program.steps) {
    require_below({wires.data(), wires.size()}, program.width);
    std::sort(wires.begin(), wires.end());
    require(!wires.empty() && std::adjacent_find(wires.begin(), wires.end()) == wires.end(),
            "a step has no wire, or a wire twice");
    require(kind >= kUnscramble && kind < static_cast<int>(program.hazards.size()), "a step has no action");
  }
}

}  // namespace

Sampler::Sampler(Program program, StateKind kind, Guard& guard)
    : program_(std::move(program)), cumulative_{0} {
  check(program_);
  make_ = kind == StateKind::kFrames ? frame_maker(program_, guard)
                                     : amplitude_maker(program_, kind == StateKind::kMatrixProduct);
  output_on_.assign(program_.width, program_.outputs.size());
  for (std::size_t k = 0; k < program_.outputs.size(); ++k) output_on_[program_.outputs[k].wire] = k;
  for (const auto& [action, wires] : program_.steps) {
    require(action != kOutput || output_on_[wires[0]] < program_.outputs.size(), "a wire is no output");
    cumulative_.push_back(cumulative_.back() + (action < 0 ? 0 : program_.hazards[action]));
  }
  const auto unshared = std::find_if(program_.starts.begin(), program_.starts.end() - 1,
                                     [&](std::size_t step) { return program_.steps[step].kind < 0; });
  shared_groups_ = unshared - program_.starts.begin();
}

// Errors are the events of a Poisson process along the cumulative hazard. Returns the step that holds a
// point.
std::size_t Sampler::step_at(double hazard) const {
  return std::upper_bound(cumulative_.begin(), cumulative_.end(), hazard) - cumulative_.begin() - 1;
}

bool Sampler::draw(const Draws& draws, const std::function<void(std::size_t, Trajectory&)>& visit,
                   Guard& guard) const {
  require(draws.given.size() <= program_.outputs.size() && (draws.given.empty() || program_.wanted.empty()),
          "these outputs cannot be given");
  const double reach = draws.stratum == Stratum::kSomeError ? -std::expm1(-total_hazard()) : 1;
  std::vector<Random> randoms;
  std::vector<std::pair<std::size_t, std::size_t>> by_first_error;
  for (Random seeds(draws.seed); randoms.size() < draws.count;) {
    const double hazard = -std::log1p(-reach * randoms.emplace_back(seeds.word()).uniform());
    by_first_error.emplace_back(draws.stratum == Stratum::kNoError ? program_.steps.size() : step_at(hazard),
                                randoms.size() - 1);
  }
  std::sort(by_first_error.begin(), by_first_error.end());

  // The trunk has no error, and each trajectory branches off it at its first one.
  Trajectory trunk{make_(guard), std::vector<int>(program_.outputs.size(), -1)};
  std::size_t done = 0, left = draws.count;
  bool is_random = false;
  for (const auto& [error, number] : by_first_error) {
    const std::size_t group =
        std::upper_bound(program_.starts.begin(), program_.starts.end(), error) - program_.starts.begin() - 1;
    const std::size_t shared = std::min(group, shared_groups_);
    run(trunk, std::exchange(done, shared), shared, error, draws, randoms[number]);
    guard.tick(2 + program_.width / 64);
    Trajectory own{--left ? trunk.state->clone() : std::move(trunk.state), trunk.outputs};
    run(own, shared, program_.starts.size() - 1, error, draws, randoms[number]);
    if (own.is_kept && own.log_weight > kImpossible) visit(number, own);
    is_random |= own.is_random;
  }
  return is_random;
}

void Sampler::run(Trajectory& trajectory, std::size_t first, std::size_t last, std::size_t error,
                  const Draws& draws, Random& random) const {
  std::vector<std::size_t> errors;
  std::uint64_t phases = 0;
  for (std::size_t group = first; group < last && trajectory.is_kept && trajectory.log_weight > kImpossible;
       ++group) {
    const std::size_t step = program_.starts[group];
    const auto& [kind, wires] = program_.steps[step];
    if (kind >= 0) {
      for (errors.clear(); error < program_.starts[group + 1];
           error = step_at(cumulative_[error + 1] - std::log1p(-random.uniform())))
        errors.push_back(error);
      trajectory.state->run(group, errors, random);
    } else if (kind == kScramble || kind == kUnscramble) {
      if (kind == kScramble) phases = random.word();
      trajectory.state->scramble(wires, phases, kind == kUnscramble);
      trajectory.is_random = true;
    } else {
      read_out(trajectory, step, draws, random);
    }
  }
}

// Draws the bit that is reported, unless it is given, and then the true outcome by Bayes' rule.
void Sampler::read_out(Trajectory& trajectory, std::size_t step, const Draws& draws, Random& random) const {
  const int wire = program_.steps[step].wires[0];
  const bool is_output = program_.steps[step].kind == kOutput;
  const std::size_t number = is_output ? output_on_[wire] : program_.outputs.size();
  const Output errors = is_output ? program_.outputs[number] : Output{wire, 0, 0};
  double one = trajectory.state->probability_of_one(step);
  // Leaving out so rare an outcome is within the tolerance, and keeps rounding from counting as chance.
  if (std::min(one, 1 - one) <= std::max(1e-15, program_.tolerance * program_.tolerance / 4))
    one = std::round(one);
  const double joint[2][2] = {{(1 - one) * (1 - errors.p01), one * errors.p10},
                              {(1 - one) * errors.p01, one * (1 - errors.p10)}};
  auto drawn = [&](double no, double yes) {
    if (no == 0 || yes == 0) return no == 0;
    trajectory.is_random = true;
    return random.uniform() * (no + yes) < yes;
  };
  const bool reported = number < draws.given.size()
                            ? draws.given[number] != 0
                            : drawn(joint[0][0] + joint[0][1], joint[1][0] + joint[1][1]);
  if (is_output) {
    const double probability = joint[reported][0] + joint[reported][1];
    if (probability < 1) trajectory.log_weight += std::log(probability);
    trajectory.outputs[number] = reported;
    const std::size_t behind = program_.outputs.size() - number;
    if (behind <= program_.wanted.size())
      trajectory.is_kept = reported == (program_.wanted[program_.wanted.size() - behind] != 0);
    if (probability == 0) return;
  }
  const bool outcome = drawn(joint[reported][0], joint[reported][1]);
  trajectory.state->collapse(step, outcome);
  if (outcome != reported) trajectory.state->flip(wire);
}

}  // namespace noisyeq::trajectories
