// This state is a Pauli string, the frame, times the state of one reference run without errors. A stabilizer
// tableau simulates that run once, with destabilizers as Aaronson and Gottesman have them.
#include <algorithm>

#include "bits.hpp"
#include "trajectories/state.hpp"

namespace noisyeq::trajectories {
namespace {

class Tableau {
 public:
  // Row k is a destabilizer, and row width + k its stabilizer.
  Tableau(std::size_t width, Guard& guard) : width_(width), words_((width + 63) / 64) {
    guard.reserve(32 * width * words_);
    rows_.assign(2 * width, identity());
    for (std::size_t k = 0; k < width; ++k) set(rows_[k], k, 2), set(rows_[width + k], k, 1);
  }

  void apply(const FrameAction& gate, const Wires& wires, Guard& guard) {
    guard.tick(1 + width_ / 32);
    for (Row& row : rows_) {
      int string = 0;
      for (int wire : wires) string = 4 * string + letter(row, wire);
      if (!string) continue;
      row.phase ^= 2 * gate.signs[string];
      string = gate.images[string];
      for (std::size_t k = wires.size(); k-- > 0; string /= 4) set(row, wires[k], string % 4);
    }
  }

  // Measures a wire whose outcome is random, with the outcome 0. Returns a string that turns the state into
  // the one with the outcome 1. If the outcome is certain, the string is empty.
  PauliString collapse(int wire, Guard& guard) {
    std::size_t pivot = width_;
    while (pivot < rows_.size() && letter(rows_[pivot], wire) < 2) ++pivot;
    if (pivot == rows_.size()) return {};
    guard.tick(1 + width_ * words_ / 32);
    const Row old = rows_[pivot];
    for (Row& row : rows_)
      if (letter(row, wire) >= 2) multiply(row, old);
    rows_[pivot - width_] = old;
    set(rows_[pivot] = identity(), wire, 1);
    PauliString other;
    for (std::size_t k = 0; k < width_; ++k)
      if (letter(old, k)) other.emplace_back(static_cast<int>(k), letter(old, k));
    return other;
  }

  int expectation(const PauliString& string, Guard& guard) const {
    guard.tick(1 + width_ * string.size() / 64);
    Row product = identity();
    for (std::size_t k = 0; k < width_; ++k) {
      if (anticommutes(rows_[width_ + k], string)) return 0;
      if (anticommutes(rows_[k], string)) multiply(product, rows_[width_ + k]);
    }
    return product.phase ? -1 : 1;
  }

 private:
  // A row is i^phase times a product of the Hermitian letters.
  struct Row {
    std::vector<std::uint64_t> x, z;
    int phase = 0;
  };

  Row identity() const { return {std::vector<std::uint64_t>(words_), std::vector<std::uint64_t>(words_)}; }

  static int letter(const Row& row, std::size_t wire) {
    return static_cast<int>(2 * (row.x[wire / 64] >> wire % 64 & 1) + (row.z[wire / 64] >> wire % 64 & 1));
  }

  static void set(Row& row, std::size_t wire, int value) {
    const std::uint64_t change = value ^ letter(row, wire);
    row.x[wire / 64] ^= (change >> 1) << wire % 64;
    row.z[wire / 64] ^= (change & 1) << wire % 64;
  }

  static bool anticommutes(const Row& row, const PauliString& string) {
    bool odd = false;
    for (const auto& [wire, other] : string) odd ^= other && letter(row, wire) && letter(row, wire) != other;
    return odd;
  }

  // A letter is i^(xz) X^x Z^z, and moving an X past a Z gives −1.
  void multiply(Row& row, const Row& right) const {
    int phase = row.phase + right.phase;
    for (std::size_t k = 0; k < words_; ++k) {
      phase += count_bits(row.x[k] & row.z[k]) + count_bits(right.x[k] & right.z[k]) +
               2 * count_bits(row.z[k] & right.x[k]);
      phase += 3 * count_bits((row.x[k] ^= right.x[k]) & (row.z[k] ^= right.z[k]));
    }
    row.phase = phase % 4;
  }

  std::size_t width_, words_;
  std::vector<Row> rows_;
};

struct Reference {
  Tableau end;
  // For each step, this is the outcome of a measurement, or the values of the wires that an action reads.
  std::vector<int> values;
  std::vector<PauliString> to_other_outcome;  // This is empty unless the step is a random measurement.
};

class Frame final : public State {
 public:
  Frame(const Program& program, const Reference& reference, Guard& guard)
      : program_(program), reference_(reference), guard_(guard), letters_(program.width) {}

  std::unique_ptr<State> clone() override { return std::make_unique<Frame>(*this); }

  void run(std::size_t group, const std::vector<std::size_t>& errors, Random& random) override {
    if (group % 16 == 0) guard_.tick();
    const std::size_t number = program_.starts[group];
    const auto& [kind, wires] = program_.steps[number];
    const FrameAction& action = program_.frames[kind];
    int change = 0;
    if (action.images.empty()) {
      int row = 0;
      for (int place : action.read) row = 2 * row + (letters_[wires[place]] >> 1);
      row ^= reference_.values[number];
      change = errors.empty() ? action.usual[row] : static_cast<int>(random.choice(action.errors[row]));
    } else {
      for (int wire : wires) change = 4 * change + letters_[wire];
      change ^= action.images[change];
    }
    for (std::size_t k = wires.size(); change; change /= 4) letters_[wires[--k]] ^= change % 4;
  }

  double probability_of_one(std::size_t step) override {
    return reference_.to_other_outcome[step].empty() ? value_at(step) : 0.5;
  }

  void collapse(std::size_t step, bool value) override {
    if (value_at(step) != value)
      for (const auto& [wire, letter] : reference_.to_other_outcome[step]) letters_[wire] ^= letter;
  }

  void flip(int wire) override { letters_[wire] ^= 2; }

  double expectation(const PauliString& string) override {
    int value = reference_.end.expectation(string, guard_);
    for (const auto& [wire, letter] : string)
      if (letter && letters_[wire] && letters_[wire] != letter) value = -value;
    return value;
  }

 private:
  bool value_at(std::size_t step) const {
    return reference_.values[step] != letters_[program_.steps[step].wires[0]] >> 1;
  }

  const Program& program_;
  const Reference& reference_;
  Guard& guard_;
  std::vector<std::uint8_t> letters_;
};

void check(const FrameAction& action, std::size_t wires) {
  const std::size_t strings = std::size_t{1} << 2 * std::min<std::size_t>(wires, 12),
                    rows = std::size_t{1} << action.read.size();
  auto are_below = [](const std::vector<int>& numbers, std::size_t limit) {
    return std::all_of(numbers.begin(), numbers.end(),
                       [&](int number) { return static_cast<std::size_t>(number) < limit; });
  };
  const bool is_gate = action.images.size() == strings && action.signs.size() == strings;
  const bool is_table = action.images.empty() && action.usual.size() == rows &&
                        action.errors.size() == rows &&
                        std::all_of(action.errors.begin(), action.errors.end(),
                                    [&](const auto& row) { return row.size() == strings; });
  if (!(is_gate || is_table) || !are_below(action.images, strings) || !are_below(action.usual, strings) ||
      !are_below(action.read, wires))
    throw std::invalid_argument("an action does not match its wires");
}

}  // namespace

StateMaker frame_maker(const Program& program, Guard& guard) {
  if (program.starts.size() != program.steps.size() + 1) throw std::invalid_argument("frames take no groups");
  auto reference = std::make_shared<Reference>(Reference{Tableau(program.width, guard), {}, {}});
  Tableau& tableau = reference->end;
  std::vector<int> known(program.width, 0);  // the value of each wire, or −1 if it has to be worked out
  auto value_of = [&](int wire) {
    if (known[wire] >= 0) return known[wire];
    const int z = tableau.expectation({{wire, 1}}, guard);
    if (!z) throw std::invalid_argument("an action reads a wire that has no value");
    return known[wire] = z < 0;
  };
  for (const auto& [kind, wires] : program.steps) {
    int values = 0;
    PauliString other;
    if (kind < 0) {
      if (known[wires[0]] < 0) other = tableau.collapse(wires[0], guard);
      values = value_of(wires[0]);
    } else {
      const FrameAction& action = program.frames.at(kind);
      check(action, wires.size());
      for (int place : action.read) values = 2 * values + value_of(wires[place]);
      if (!action.images.empty()) {
        tableau.apply(action, wires, guard);
        for (int wire : wires) known[wire] = -1;
      }
    }
    reference->values.push_back(values);
    reference->to_other_outcome.push_back(std::move(other));
  }
  return [&program, reference](Guard& own) { return std::make_unique<Frame>(program, *reference, own); };
}

}  // namespace noisyeq::trajectories
