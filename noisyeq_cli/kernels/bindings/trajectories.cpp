// The kernel for trajectories. Each way of drawing them writes into arrays that the caller has made.
#include <cmath>

#include "bindings/python.hpp"
#include "tape.hpp"
#include "trajectories/tables.hpp"

namespace noisyeq::bindings {
namespace {

using namespace trajectories;

using PackedMatrices = std::tuple<nb::bytes, std::vector<int>, std::vector<double>, std::vector<nb::bytes>,
                                  std::vector<nb::bytes>, double>;
using PackedFrames = std::tuple<std::vector<int>, std::vector<int>, std::vector<int>, std::vector<int>,
                                std::vector<std::vector<double>>>;
using PackedSteps = std::vector<std::vector<std::pair<int, Wires>>>;
// These are the seed, the count, the stratum and the work limit.
using PackedDraws = std::tuple<std::uint64_t, std::size_t, int, double>;
using Terms = std::vector<std::pair<double, PauliString>>;

std::vector<Entries> unpack_all(const std::vector<nb::bytes>& listed) {
  std::vector<Entries> matrices;
  for (const nb::bytes& each : listed) matrices.push_back(unpack(each));
  return matrices;
}

void construct(Sampler* self, int kind, const std::vector<PackedMatrices>& matrices,
               const std::vector<PackedFrames>& frames, const std::vector<double>& hazards,
               const PackedSteps& groups, const std::vector<std::tuple<int, double, double>>& outputs,
               const std::vector<int>& wanted, int width, double tolerance, nb::handle poll) {
  Program program{{}, {}, hazards, {}, {0}, {}, wanted, width, tolerance};
  for (const auto& [usual, controls, probabilities, unitaries, kraus, offset] : matrices)
    program.matrices.push_back(
        {unpack(usual), controls, probabilities, unpack_all(unitaries), unpack_all(kraus), offset});
  for (const auto& [images, signs, read, usual, errors] : frames)
    program.frames.push_back({images, signs, read, usual, errors});
  for (const auto& group : groups) {
    for (const auto& [action, wires] : group) program.steps.push_back({action, wires});
    program.starts.push_back(program.steps.size());
  }
  for (const auto& [wire, p01, p10] : outputs) program.outputs.push_back({wire, p01, p10});
  require(0 <= kind && kind < 3, "there is no such kind of state");
  guarded(poll,
          [&](Guard& guard) { new (self) Sampler(std::move(program), static_cast<StateKind>(kind), guard); });
}

// Returns the work, and whether anything but the errors was left to chance.
template <class Visit>
std::pair<std::uint64_t, bool> drawn(const Sampler& sampler, const PackedDraws& packed,
                                     std::vector<int> given, nb::handle poll, Visit visit) {
  const auto& [seed, count, stratum, work_limit] = packed;
  require(0 <= stratum && stratum < 3, "there is no such stratum");
  const Draws draws{seed, count, static_cast<Stratum>(stratum), std::move(given)};
  auto body = [&](Guard& guard) {
    const bool is_random =
        sampler.draw(draws, [&](std::size_t k, Trajectory& each) { visit(k, each, guard); }, guard);
    return std::pair(guard.work(), is_random);
  };
  return guarded(poll, body, work_limit);
}

template <class T>
T* rows_of(const Array<T>& array, std::size_t rows, std::size_t length) {
  require(array.size() == rows * length, "an array has the wrong size");
  return array.data();
}

auto outcomes(const Sampler& self, const PackedDraws& draws, std::vector<int> given, Array<std::int8_t> bits,
              Array<double> log_weights, nb::handle poll) {
  const std::size_t count = std::get<1>(draws), length = self.program().outputs.size();
  std::int8_t* const rows = rows_of(bits, count, length);
  double* const weights = rows_of(log_weights, count, 1);
  return drawn(self, draws, std::move(given), poll, [&](std::size_t k, Trajectory& each, Guard&) {
    for (std::size_t bit = 0; bit < length; ++bit)
      rows[k * length + bit] = static_cast<std::int8_t>(each.outputs[bit]);
    weights[k] = each.log_weight;
  });
}

auto expectations(const Sampler& self, const PackedDraws& draws, const std::vector<Terms>& sums,
                  Array<double> values, nb::handle poll) {
  double* const rows = rows_of(values, std::get<1>(draws), sums.size());
  for (const Terms& terms : sums)
    for (const auto& term : terms)
      for (const auto& [wire, letter] : term.second)
        require(0 <= wire && wire < self.program().width && 0 <= letter && letter < 4,
                "a letter is out of range");
  return drawn(self, draws, {}, poll, [&](std::size_t k, Trajectory& each, Guard&) {
    for (std::size_t sum = 0; sum < sums.size(); ++sum) {
      double& value = rows[k * sums.size() + sum] = 0;
      for (const auto& [coefficient, string] : sums[sum])
        value += coefficient * each.state->expectation(string);
    }
  });
}

auto density_matrices(const Sampler& self, const PackedDraws& draws, Array<Complex> sums, nb::handle poll) {
  const Program& program = self.program();
  Wires wires;
  for (std::size_t k = 0; k + program.wanted.size() < program.outputs.size(); ++k)
    wires.push_back(program.outputs[k].wire);
  require(wires.size() <= 12 && sums.ndim() == 3 && sums.shape(0) > 0, "the matrices are too large, or none");
  const std::size_t batches = sums.shape(0), length = std::size_t{1} << 2 * wires.size();
  Complex* const rows = rows_of(sums, batches, length);
  return drawn(self, draws, {}, poll, [&](std::size_t k, Trajectory& each, Guard&) {
    Complex* sum = rows + k % batches * length;
    for (Complex entry : each.state->density_matrix(wires)) *sum++ += entry;
  });
}

auto tables(const Sampler& self, const PackedDraws& draws, Array<const double> functions, double offset,
            Array<double> means, Array<double> sums, nb::handle poll) {
  Outcomes table(self.program());
  const double* const values = rows_of(functions, table.size(), 2);
  double *const rows = rows_of(means, std::get<1>(draws), 2), *const totals = rows_of(sums, table.size(), 2);
  return drawn(self, draws, {}, poll, [&](std::size_t k, Trajectory& each, Guard& guard) {
    table.list(each, guard);
    const std::size_t count = table.outcomes.size();
    guard.tick(count / 64);
    double first = 0, second = 0;
    for (std::size_t j = 0; j < count; ++j) {
      first += table.probabilities[j] * values[2 * table.outcomes[j]];
      second += table.probabilities[j] * values[2 * table.outcomes[j] + 1];
    }
    rows[2 * k] = first, rows[2 * k + 1] = second;
    for (std::size_t j = 0; j < count; ++j) {
      totals[2 * table.outcomes[j]] += table.probabilities[j];
      totals[2 * table.outcomes[j] + 1] += table.probabilities[j] / (first + offset);
    }
  });
}

}  // namespace

void bind_trajectories(nb::module_& m) {
  nb::class_<Sampler>(m, "TrajectorySampler")
      .def("__init__", &construct)
      .def("outcomes", &outcomes)
      .def("expectations", &expectations)
      .def("density_matrices", &density_matrices)
      .def("tables", &tables);
}

}  // namespace noisyeq::bindings
