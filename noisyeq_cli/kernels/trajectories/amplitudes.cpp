// This state keeps each wire on its own, as two amplitudes, until an operation really entangles it. So
// classical logic, controls in a basis state and SWAPs through ancillas cost nothing.
#include <cmath>

#include "trajectories/small.hpp"
#include "trajectories/state.hpp"

namespace noisyeq::trajectories {
namespace {

using Qubit = std::array<Complex, 2>;

// A factorisation of a matrix gets this part of the tolerance, which covers all its wires and norms.
constexpr double kFactorShare = 1.0 / 256;

// This is a group of steps on two wires, as one matrix for the runs in which it has no error.
struct Fused {
  Wires wires;
  PairMatrix matrix = kPairIdentity;
};

class Amplitudes final : public State {
 public:
  Amplitudes(const Program& program, const std::vector<Fused>& fused, std::unique_ptr<Entangled> entangled,
             Guard& guard)
      : program_(program),
        fused_(fused),
        guard_(guard),
        entangled_(std::move(entangled)),
        qubits_(program.width, Qubit{1, 0}),
        is_entangled_(program.width, false) {}

  std::unique_ptr<State> clone() override {
    auto copy = std::make_unique<Amplitudes>(program_, fused_, entangled_->clone(), guard_);
    copy->qubits_ = qubits_;
    copy->is_entangled_ = is_entangled_;
    return copy;
  }

  void run(std::size_t group, const std::vector<std::size_t>& errors, Random& random) override {
    const Fused& fused = fused_[group];
    // An error may take a query and a matrix of its own, and a last matrix follows.
    tolerance_ = program_.tolerance / static_cast<double>(2 * errors.size() + 1);
    if (!fused.wires.empty() && errors.empty()) return apply(fused.matrix.data(), fused.wires, {});
    PairMatrix waiting = kPairIdentity;
    auto error = errors.begin();
    for (std::size_t number = program_.starts[group]; number < program_.starts[group + 1]; ++number) {
      const Step& step = program_.steps[number];
      const MatrixAction& action = program_.matrices[step.kind];
      const Entries* matrix = &action.usual;
      Entries scaled;
      if (error != errors.end() && *error == number) {
        ++error;
        if (const std::size_t k = random.choice(action.probabilities); k < action.unitaries.size()) {
          matrix = &action.unitaries[k];
        } else {
          if (!fused.wires.empty()) apply(std::exchange(waiting, kPairIdentity).data(), fused.wires, {});
          matrix = &(scaled = drawn_kraus(action, step.wires, random));
        }
      }
      if (fused.wires.empty()) return apply(matrix->data(), step.wires, action.controls);
      follow_with(waiting.data(), fused.wires[0], matrix->data(), step.wires);
    }
    apply(waiting.data(), fused.wires, {});
  }

  double probability_of_one(std::size_t step) override {
    const Wires& wires = program_.steps[step].wires;
    if (!is_entangled_[wires[0]]) return std::norm(qubits_[wires[0]][1]);
    return entangled_->density_matrix(wires, 0)[3].real();
  }

  void collapse(std::size_t step, bool value) override {
    const int wire = program_.steps[step].wires[0];
    if (is_entangled_[wire]) entangled_->remove(wire, value);
    is_entangled_[wire] = false;
    qubits_[wire] = value ? Qubit{0, 1} : Qubit{1, 0};
  }

  void flip(int wire) override { std::swap(qubits_[wire][0], qubits_[wire][1]); }

  double expectation(const PauliString& string) override {
    double value = 1;
    PauliString rest;
    for (const auto& [wire, letter] : string) {
      const auto& [zero, one] = qubits_[wire];
      const Complex coherence = 2.0 * std::conj(zero) * one;
      const double bloch[4] = {1, std::norm(zero) - std::norm(one), coherence.real(), coherence.imag()};
      if (is_entangled_[wire])
        rest.emplace_back(wire, letter);
      else
        value *= bloch[letter];
    }
    return rest.empty() || value == 0 ? value : value * entangled_->expectation(rest);
  }

  void scramble(const Wires& wires, std::uint64_t seed, bool undo) override {
    entangle(wires);
    entangled_->scramble(wires, seed, undo);
  }

  Entries density_matrix(const Wires& wires) override {
    tolerance_ = program_.tolerance;
    return reduced(wires);
  }

  std::vector<Marginal> marginals(const Wires& wires) override {
    const Wires inside = entangled_among(wires);
    std::vector<Marginal> found = inside.empty() ? std::vector<Marginal>{} : entangled_->marginals(inside);
    for (int wire : wires)
      if (!is_entangled_[wire])
        found.push_back({{wire}, {std::norm(qubits_[wire][0]), std::norm(qubits_[wire][1])}});
    return found;
  }

 private:
  Wires entangled_among(const Wires& wires) const {
    Wires inside;
    std::copy_if(wires.begin(), wires.end(), std::back_inserter(inside),
                 [&](int w) { return is_entangled_[w]; });
    return inside;
  }

  // Splits a basis state of the wires into the amplitude of the separate ones, and a state of the others.
  std::pair<Complex, std::size_t> split(std::size_t position, const Wires& wires) const {
    Complex amplitude = 1;
    std::size_t inside = 0;
    for (std::size_t k = 0; k < wires.size(); ++k) {
      const std::size_t bit = position >> (wires.size() - 1 - k) & 1;
      if (is_entangled_[wires[k]])
        inside = 2 * inside + bit;
      else
        amplitude *= qubits_[wires[k]][bit];
    }
    return {amplitude, inside};
  }

  Entries reduced(const Wires& wires) {
    const Wires inside = entangled_among(wires);
    const Entries part = inside.empty() ? Entries{1} : entangled_->density_matrix(inside, tolerance_ / 2);
    const std::size_t side = std::size_t{1} << wires.size();
    std::vector<std::pair<Complex, std::size_t>> parts;
    for (std::size_t k = 0; k < side; ++k) parts.push_back(split(k, wires));
    Entries whole;
    guard_.tick(1 + side * side / 64);
    for (const auto& [ket, row] : parts)
      for (const auto& [bra, column] : parts)
        whole.push_back(ket * std::conj(bra) * part[(row << inside.size()) + column]);
    return whole;
  }

  // Draws a Kraus operator by the Born rule, and scales it to keep the norm.
  Entries drawn_kraus(const MatrixAction& action, const Wires& wires, Random& random) {
    const Entries density = reduced(wires);
    const std::size_t side = std::size_t{1} << wires.size();
    std::vector<double> weights;
    for (const Entries& kraus : action.kraus) {
      guard_.tick(1 + side * side * side / 256);
      Complex weight;
      for (std::size_t row = 0; row < side * side; row += side)
        for (std::size_t a = 0; a < side; ++a)
          for (std::size_t b = 0; b < side; ++b)
            weight += kraus[row + a] * density[a * side + b] * std::conj(kraus[row + b]);
      weights.push_back(std::max(0.0, weight.real()));
    }
    const double first = weights[0];
    weights[0] = std::max(0.0, first - action.offset);
    const std::size_t chosen = random.choice(weights);
    const double weight = chosen ? weights[chosen] : first;
    if (weight == 0) return action.usual;  // Only rounding has left this branch a probability.
    Entries scaled = action.kraus[chosen];
    for (Complex& entry : scaled) entry /= std::sqrt(weight);
    return scaled;
  }

  int partner_among(const Wires& wires) const {
    const auto found = std::find_if(wires.begin(), wires.end(), [&](int w) { return is_entangled_[w]; });
    return found == wires.end() ? -1 : *found;
  }

  void add(int wire, const Wires& beside) {
    entangled_->add(wire, partner_among(beside));
    is_entangled_[wire] = true;
  }

  void entangle(const Wires& wires) {
    for (int wire : wires) {
      if (is_entangled_[wire]) continue;
      add(wire, wires);
      const Complex preparation[4] = {qubits_[wire][0], 0, qubits_[wire][1], 0};
      entangled_->apply(preparation, {wire}, {}, 0);
    }
  }

  void apply(const Complex* matrix, const Wires& wires, const std::vector<int>& controls) {
    guard_.tick();
    if (controls.empty()) return apply_dense(matrix, wires);
    Wires open;
    std::vector<int> values;
    for (std::size_t k = 0; k < controls.size(); ++k) {
      const Qubit& qubit = qubits_[wires[k]];
      const double negligible = std::pow(tolerance_ * kFactorShare / static_cast<double>(controls.size()), 2);
      const bool is_separate = !is_entangled_[wires[k]];
      if (is_separate && std::norm(qubit[controls[k]]) <= negligible) return;
      if (is_separate && std::norm(qubit[1 - controls[k]]) <= negligible) continue;
      open.push_back(wires[k]);
      values.push_back(controls[k]);
    }
    open.insert(open.end(), wires.begin() + controls.size(), wires.end());
    if (values.empty()) return apply_dense(matrix, open);
    entangle(open);
    entangled_->apply(matrix, open, values, tolerance_ / 2);
  }

  void apply_dense(const Complex* matrix, const Wires& wires) {
    const std::size_t inside =
        std::count_if(wires.begin(), wires.end(), [&](int w) { return is_entangled_[w]; });
    if (inside == wires.size()) return entangled_->apply(matrix, wires, {}, tolerance_ / 2);

    // The separate wires' amplitudes turn the matrix into a map from the entangled wires alone.
    const std::size_t side = std::size_t{1} << wires.size(), columns = std::size_t{1} << inside;
    guard_.tick(side * side / 64);
    map_.assign(side * columns, 0);
    for (std::size_t k = 0; k < side; ++k)
      if (const auto [amplitude, column] = split(k, wires); amplitude != 0.0)
        for (std::size_t row = 0; row < side; ++row)
          map_[row * columns + column] += matrix[row * side + k] * amplitude;
    left_ = wires;
    for (std::size_t k = left_.size(); k-- > 0;)
      if (!is_entangled_[left_[k]]) take_out(k);
    if (left_.size() == 2 && inside == 1) {  // The two wires may have changed places.
      const int old = partner_among(left_);
      if (take_out(left_[1] == old)) {
        entangled_->rename(old, left_[0]);
        is_entangled_[old] = false;
        is_entangled_[left_[0]] = true;
      }
    }
    if (left_.empty()) return;

    // The wires that are left join in |0>, so the map is the columns of a matrix in which those are 0.
    const std::size_t rows = std::size_t{1} << left_.size();
    std::size_t joining = 0;
    for (int wire : left_) joining = 2 * joining + !is_entangled_[wire];
    spare_.assign(rows * rows, 0);
    for (std::size_t k = 0, column = 0; k < rows; ++k) {
      if (k & joining) continue;
      for (std::size_t row = 0; row < rows; ++row) spare_[row * rows + k] = map_[row * columns + column];
      ++column;
    }
    for (int wire : left_)
      if (!is_entangled_[wire]) add(wire, left_);
    entangled_->apply(spare_.data(), left_, {}, tolerance_ / 2);
  }

  // Takes the k-th wire out of the map's rows, if the map leaves it in a state of its own.
  bool take_out(std::size_t k) {
    std::size_t place = 0;
    while ((map_.size() >> (k + 1)) > (std::size_t{1} << place)) ++place;
    auto entry = [&](std::size_t bit, std::size_t rest) { return map_[with_bit(rest, place, bit)]; };
    Qubit own;
    spare_.resize(map_.size() / 2);
    if (!factorise(2, spare_.size(), entry, tolerance_ * kFactorShare, own.data(), spare_.data()))
      return false;
    qubits_[left_[k]] = own;
    left_.erase(left_.begin() + k);
    std::swap(map_, spare_);
    return true;
  }

  const Program& program_;
  const std::vector<Fused>& fused_;
  Guard& guard_;
  std::unique_ptr<Entangled> entangled_;
  std::vector<Qubit> qubits_;  // These are unit vectors, for the wires that are not entangled.
  std::vector<char> is_entangled_;
  double tolerance_ = 0;
  // These are the map and its wires in `apply_dense`, which keep their memory between the calls.
  Entries map_, spare_;
  Wires left_;
};

Fused fused_group(const Program& program, std::size_t group) {
  Fused fused;
  const auto first = program.steps.begin() + program.starts[group];
  const auto last = program.steps.begin() + program.starts[group + 1];
  if (last - first == 1) return fused;
  for (auto step = first; step != last; ++step)
    if (step->wires.size() == 2) fused.wires = step->wires;
  if (fused.wires.empty()) throw std::invalid_argument("a group has no step on two wires");
  for (auto step = first; step != last; ++step) {
    const bool fits = std::all_of(step->wires.begin(), step->wires.end(),
                                  [&](int w) { return w == fused.wires[0] || w == fused.wires[1]; });
    if (step->kind < 0 || !fits || !program.matrices[step->kind].controls.empty())
      throw std::invalid_argument("a step does not fit its group");
    follow_with(fused.matrix.data(), fused.wires[0], program.matrices[step->kind].usual.data(), step->wires);
  }
  return fused;
}

void check(const MatrixAction& action, std::size_t wires) {
  const std::size_t targets = wires - action.controls.size();
  auto fits = [&](const Entries& matrix) { return matrix.size() == std::size_t{1} << 2 * targets; };
  if (targets == 0 || targets > 12 || !fits(action.usual) ||
      !std::all_of(action.unitaries.begin(), action.unitaries.end(), fits) ||
      !std::all_of(action.kraus.begin(), action.kraus.end(), fits) ||
      action.probabilities.size() != action.unitaries.size() + !action.kraus.empty())
    throw std::invalid_argument("an action does not match its wires");
}

}  // namespace

StateMaker amplitude_maker(const Program& program, bool as_matrix_product) {
  for (const Step& step : program.steps)
    if (step.kind >= 0) check(program.matrices.at(step.kind), step.wires.size());
  std::vector<Fused> fused;
  for (std::size_t group = 0; group + 1 < program.starts.size(); ++group)
    fused.push_back(fused_group(program, group));
  return [&program, as_matrix_product, fused = std::move(fused)](Guard& guard) {
    auto entangled = as_matrix_product ? new_chain(guard) : new_vectors(program.width, guard);
    return std::make_unique<Amplitudes>(program, fused, std::move(entangled), guard);
  };
}

}  // namespace noisyeq::trajectories
