#include "rotations/product.hpp"

#include <cmath>

#include "rotations/window.hpp"

namespace noisyeq::rotations {
namespace {

// T may be written as an eighth of a circle forwards or backwards. Beyond rounding, this picks the first.
constexpr double kTieBreak = 1e-5;
// Of a sum of two angles, and of the multiple of pi/2 that it loses.
constexpr double kRounding = 2e-16;

// Leaves the angle within about pi/4 of zero, and returns the multiple of pi/2 that it had.
int take_quarter_turns(double& angle) {
  const double turns = std::round((angle - kTieBreak) / (kPi / 2));
  angle -= turns * (kPi / 2);
  return static_cast<int>(turns);
}

void make_positive(Rotation& rotation) {
  if (rotation.axis.make_positive()) rotation.angle = -rotation.angle;
}

// The frame takes the gate's quarter turns. What is left of it is returned, as it is in front of the frame.
Rotation moved_through(Frame& frame, const GateRotation& gate, const std::vector<int>& wires, bool inverted,
                       Guard& guard) {
  guard.tick(1 + frame.width() / 512);
  Rotation rotation{Pauli(frame.width()), inverted ? -gate.angle : gate.angle};
  for (const Letter& letter : gate.letters) {
    if (letter.x) rotation.axis *= frame.x(wires[letter.wire]);
    if (letter.z) rotation.axis *= frame.z(wires[letter.wire]);
    rotation.axis.times_i(letter.x && letter.z);
  }
  make_positive(rotation);
  const int turns = take_quarter_turns(rotation.angle);
  for (const Letter& letter : gate.letters) frame.turn_wire(wires[letter.wire], rotation.axis, turns);
  return rotation;
}

// Checks the segment, and lists its rotations in the order in which they apply.
std::vector<const GateRotation*> rotations_of(const Segment& segment, int width) {
  require(segment.first <= segment.last, "a segment ends before it begins");
  require(segment.wires.size() >= segment.circuit->width, "a wire of the circuit has no place");
  require(segment.source.empty() || segment.source.size() == static_cast<std::size_t>(width),
          "a permutation does not fit the width");
  for (const auto* wires : {&segment.wires, &segment.source})
    require_below({wires->data(), wires->size()}, static_cast<std::size_t>(width));
  std::vector<const GateRotation*> listed;
  for (const GateRotation& rotation : segment.circuit->rotations)
    if (segment.first <= rotation.instruction && rotation.instruction < segment.last)
      listed.push_back(&rotation);
  if (segment.inverted) std::reverse(listed.begin(), listed.end());
  return listed;
}

bool clashes_with_any(const Pauli& axis, const std::vector<Rotation>& others, Guard& guard) {
  const auto clash = std::find_if(others.rbegin(), others.rend(),
                                  [&](const Rotation& other) { return axis.anticommutes(other.axis); });
  guard.tick(1 + static_cast<std::size_t>(clash - others.rbegin()) * axis.words.size() / 64);
  return clash != others.rend();
}

}  // namespace

Product::Product(int width, int inputs, double tolerance)
    : inputs_(inputs), tolerance_(tolerance), frame_(width), ancillas_((width + 63) / 64) {
  for (int wire = inputs; wire < width; ++wire) ancillas_[wire / 64] |= Word{1} << wire % 64;
  still_zero_ = ancillas_;
}

void Product::append(const GateRotation& gate, const std::vector<int>& wires, bool inverted, Guard& guard) {
  Rotation rotation = moved_through(frame_, gate, wires, inverted, guard);
  if (is_negligible(rotation.angle))
    discard(std::abs(rotation.angle) / 2);
  else
    push(std::move(rotation), Rule::kMerge, guard);
}

void Product::append(const Product& later, Rule rule, Guard& guard) {
  append(later.rotations_, rule, guard);
  append(later.frame_, guard);
  discard(later.angle_);
}

void Product::append(const std::vector<Rotation>& later, Rule rule, Guard& guard) {
  for (const Rotation& rotation : later) {
    guard.tick(1 + static_cast<std::size_t>(rotation.axis.weight()) * ancillas_.size() / 16);
    push({frame_.pull_back(rotation.axis), rotation.angle}, rule, guard);
  }
}

void Product::append(const Frame& later, Guard& guard) {
  for (const Pauli& row : later.rows())
    guard.tick(1 + static_cast<std::size_t>(row.weight()) * ancillas_.size() / 16);
  frame_.append(later);
}

// Puts it behind the list and in front of the frame.
void Product::push(Rotation rotation, Rule rule, Guard& guard) {
  std::vector<Rotation> waiting;  // they lie between the list and the frame, the first one last
  waiting.push_back(std::move(rotation));
  while (!waiting.empty()) {
    Rotation next = std::move(waiting.back());
    waiting.pop_back();
    settle(std::move(next), rule, waiting, guard);
  }
}

void Product::settle(Rotation rotation, Rule rule, std::vector<Rotation>& waiting, Guard& guard) {
  auto pass_on_quarter_turns = [&] {
    const int turns = take_quarter_turns(rotation.angle);
    if (turns == 0) return;
    guard.tick(1 + (frame_.rows().size() + waiting.size()) * ancillas_.size() / 32);
    for (Rotation& later : waiting) later.axis.turn_back(rotation.axis, turns);
    frame_.turn(rotation.axis, turns);
    discard(kRounding);
  };
  make_positive(rotation);
  pass_on_quarter_turns();
  drop_idle_letters(rotation.axis);
  if (rotation.axis.weight() == 0) return;  // a global phase
  while (!is_negligible(rotation.angle) && take_partner(rotation, rule, guard)) pass_on_quarter_turns();
  if (is_negligible(rotation.angle)) return discard(std::abs(rotation.angle) / 2);

  for (std::size_t k = 0; k < still_zero_.size(); ++k) still_zero_[k] &= ~rotation.axis.words[k].x;
  rotations_.push_back(std::move(rotation));
  const int qubits = static_cast<int>(rule) - static_cast<int>(Rule::kMerge);
  if (qubits <= 0) return;
  if (auto rewritten = rewrite_window(rotations_, frame_.width(), qubits, tolerance_, guard)) {
    discard(rewritten->error);
    std::move(rewritten->moved.rbegin(), rewritten->moved.rend(), std::back_inserter(waiting));
  }
}

// Z does nothing to a wire in |0>.
void Product::drop_idle_letters(Pauli& axis) const {
  for (std::size_t k = 0; k < still_zero_.size(); ++k) axis.words[k].z &= ~still_zero_[k] | axis.words[k].x;
}

bool Product::is_negligible(double angle) const { return std::abs(angle) / 2 <= tolerance_; }

// Takes a rotation about the same axis out of the list, if all behind it commute with it, and adds its angle.
bool Product::take_partner(Rotation& rotation, Rule rule, Guard& guard) {
  auto is_partner = [&](const Rotation& other) {
    if (!other.axis.same_letters(rotation.axis)) return false;
    return rule != Rule::kCancel || is_negligible(std::remainder(other.angle + rotation.angle, kPi / 2));
  };
  const auto found = std::find_if(rotations_.rbegin(), rotations_.rend(), [&](const Rotation& other) {
    return other.axis.anticommutes(rotation.axis) || is_partner(other);
  });
  guard.tick(1 + static_cast<std::size_t>(found - rotations_.rbegin()) * ancillas_.size() / 48);
  if (found == rotations_.rend() || !is_partner(*found)) return false;
  rotation.angle += found->angle;
  discard(kRounding);
  rotations_.erase(std::next(found).base());
  return true;
}

// Around the trace, the first half goes behind the frame, so that the two ends meet. Only a rotation
// without a letter on an ancilla may go.
Product Product::rebuilt(Rule rule, bool around_the_trace, Guard& guard) const {
  std::vector<Rotation> staying, going;
  for (const Rotation& rotation : rotations_) {
    bool may_go = around_the_trace && 2 * (staying.size() + going.size()) < rotations_.size();
    for (std::size_t k = 0; k < ancillas_.size(); ++k)
      may_go = may_go && !((rotation.axis.words[k].x | rotation.axis.words[k].z) & ancillas_[k]);
    (may_go && !clashes_with_any(rotation.axis, staying, guard) ? going : staying).push_back(rotation);
  }
  Product product(frame_.width(), inputs_, tolerance_);
  product.append(staying, rule, guard);
  product.append(frame_, guard);
  product.append(going, rule, guard);
  product.discard(angle_);
  return product;
}

// A last rotation that commutes with X and Z of each output acts on what is discarded.
void Product::drop_final_rotations_of_ancillas(Guard& guard) {
  if (inputs_ == frame_.width()) return;
  const auto outputs = frame_.rows().begin(), outputs_end = outputs + 2 * inputs_;
  std::vector<Rotation> kept;
  for (auto rotation = rotations_.rbegin(); rotation != rotations_.rend(); ++rotation) {
    guard.tick(1 + static_cast<std::size_t>(inputs_) * ancillas_.size() / 64);
    auto clashes = [&](const Pauli& row) { return row.anticommutes(rotation->axis); };
    if (std::any_of(outputs, outputs_end, clashes) || clashes_with_any(rotation->axis, kept, guard))
      kept.push_back(*rotation);
  }
  rotations_.assign(kept.rbegin(), kept.rend());
}

Product Product::simplified(double tolerance, bool closed, Guard& guard) const {
  Product product = *this;
  product.tolerance_ = tolerance;
  for (Rule rule : {Rule::kCancel, Rule::kMerge, Rule::kWindowOfOneQubit, Rule::kWindowOfTwoQubits}) {
    // Two passes around the trace come back to the start.
    for (int pass = 0, idle = 0; idle < (closed ? 3 : 1) && !product.rotations_.empty(); ++pass) {
      const std::size_t before = product.rotations_.size();
      product = product.rebuilt(rule, closed && pass % 3 != 0, guard);
      if (closed) product.drop_final_rotations_of_ancillas(guard);
      idle = product.rotations_.size() < before ? 0 : idle + 1;
    }
  }
  return product;
}

bool Product::commutes_with(const Pauli& pauli, Guard& guard) const {
  guard.tick(1 + static_cast<std::size_t>(pauli.weight()) * ancillas_.size() / 16);
  const Pauli pulled = frame_.pull_back(pauli);
  return pulled.same_letters(pauli) && pulled.phase == pauli.phase &&
         !clashes_with_any(pauli, rotations_, guard);
}

std::vector<int> Product::widths_along(const Segment& segment, Guard& guard) const {
  Frame frame(frame_.width());
  std::vector<bool> is_touched(frame.width(), false);
  int touched = 0;
  auto look_at = [&](int wire) {
    const bool is_now = !commutes_with(frame.x(wire), guard) || !commutes_with(frame.z(wire), guard);
    touched += is_now - is_touched[wire];
    is_touched[wire] = is_now;
  };
  for (int wire = 0; wire < frame.width(); ++wire) look_at(wire);

  std::vector<int> widths;
  for (const GateRotation* gate : rotations_of(segment, frame.width())) {
    const std::size_t passed =
        segment.inverted ? segment.last - 1 - gate->instruction : gate->instruction - segment.first;
    widths.resize(passed + 1, touched);
    const Rotation left = moved_through(frame, *gate, segment.wires, segment.inverted, guard);
    if (!is_negligible(left.angle) && !commutes_with(left.axis, guard)) return widths;
    for (const Letter& letter : gate->letters) look_at(segment.wires[letter.wire]);
  }
  widths.resize(segment.last - segment.first + 1, touched);
  return widths;
}

Product multiply(const std::vector<Segment>& segments, int width, int inputs, double tolerance,
                 Guard& guard) {
  require(0 <= inputs && inputs <= width, "the inputs do not fit the width");
  const std::size_t frame_bytes = static_cast<std::size_t>(width) * static_cast<std::size_t>(width) / 2;
  guard.tick(frame_bytes / 16);
  guard.reserve(4 * frame_bytes);
  Product whole(width, inputs, tolerance);
  for (const Segment& segment : segments) {
    const bool is_first = &segment == &segments.front();
    Product later(width, width, tolerance);
    Product& product = is_first ? whole : later;
    for (const GateRotation* rotation : rotations_of(segment, width))
      product.append(*rotation, segment.wires, segment.inverted, guard);
    product.discard(segment.circuit->error);
    if (!segment.source.empty()) product.permute(segment.source);
    if (!is_first) whole.append(later, Rule::kCancel, guard);
  }
  return whole;
}

}  // namespace noisyeq::rotations
