#include "rotations/product.hpp"

#include <cmath>

#include "rotations/phase_polynomial.hpp"
#include "rotations/window.hpp"

namespace noisyeq::rotations {
namespace {

// T may be written as an eighth of a circle forwards or backwards. Beyond rounding, this picks the first.
constexpr double kTieBreak = 1e-5;
// Of a sum of two angles, and of the multiple of pi/2 that it loses.
constexpr double kRounding = 2e-16;
// A search for the rotations that can move to one end of a list stops after this many in a row that cannot.
constexpr std::size_t kMostBlocked = 1024;
// Phase polynomials are given up after this many layers in a row that have not become shorter.
constexpr int kMostIdleLayers = 3;
// A product of up to the first number of rotations is moved through a circuit until it has gained the second.
constexpr std::size_t kMostMoved = 64, kMostGrowth = 10;

// Leaves the angle within about pi/4 of zero, and returns the multiple of pi/2 that it had.
// A symbolic rotation stays as it is.
int take_quarter_turns(Rotation& rotation) {
  if (rotation.symbol) return 0;
  const double turns = std::round((rotation.angle - kTieBreak) / (kPi / 2));
  rotation.angle -= turns * (kPi / 2);
  return static_cast<int>(turns);
}

void make_positive(Rotation& rotation) {
  if (rotation.axis.make_positive()) rotation.angle = -rotation.angle;
}

// The frame takes the gate's quarter turns. What is left of it is returned, as it is in front of the frame.
Rotation moved_through(Frame& frame, const GateRotation& gate, const std::vector<int>& wires, bool inverted,
                       Guard& guard) {
  guard.tick(1 + frame.width() / 512);
  Rotation rotation{Pauli(frame.width()), inverted ? -gate.angle : gate.angle, gate.symbol};
  for (const Letter& letter : gate.letters) {
    if (letter.x) rotation.axis *= frame.x(wires[letter.wire]);
    if (letter.z) rotation.axis *= frame.z(wires[letter.wire]);
    rotation.axis.times_i(letter.x && letter.z);
  }
  make_positive(rotation);
  const int turns = take_quarter_turns(rotation);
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

// Returns the positions, counted from `first`, of the rotations that commute with all that lie before them.
template <class Iterator>
std::vector<std::size_t> outermost(Iterator first, Iterator last, Guard& guard) {
  std::vector<std::size_t> found;
  std::size_t blocked = 0;
  for (Iterator next = first; next != last && blocked < kMostBlocked; ++next) {
    const auto nearest = std::make_reverse_iterator(next), end = std::make_reverse_iterator(first);
    const auto clash = std::find_if(
        nearest, end, [&](const Rotation& other) { return next->axis.anticommutes(other.axis); });
    guard.tick(1 + static_cast<std::size_t>(clash - nearest) * next->axis.words.size() / 64);
    if (clash == end) found.push_back(static_cast<std::size_t>(next - first));
    blocked = clash == end ? 0 : blocked + 1;
  }
  return found;
}

// Moves the rotations at the ascending positions out of the list, and returns them.
std::vector<Rotation> taken_from(std::vector<Rotation>& rotations,
                                 const std::vector<std::size_t>& positions) {
  std::vector<Rotation> taken, kept;
  for (std::size_t k = 0; k < rotations.size(); ++k) {
    const bool is_taken = taken.size() < positions.size() && positions[taken.size()] == k;
    (is_taken ? taken : kept).push_back(std::move(rotations[k]));
  }
  rotations = std::move(kept);
  return taken;
}

}  // namespace

Product::Product(int width, int inputs, double tolerance)
    : inputs_(inputs), tolerance_(tolerance), frame_(width), ancillas_((width + 63) / 64) {
  for (int wire = inputs; wire < width; ++wire) ancillas_[wire / 64] |= Word{1} << wire % 64;
  still_zero_ = ancillas_;
}

void Product::append(const GateRotation& gate, const std::vector<int>& wires, bool inverted, Guard& guard) {
  Rotation rotation = moved_through(frame_, gate, wires, inverted, guard);
  rotation.origin = inverted ? 0 : gate.instruction + 1;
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
  junction_ = rotations_.size();
  for (const Rotation& rotation : later) {
    guard.tick(1 + static_cast<std::size_t>(rotation.axis.weight()) * ancillas_.size() / 16);
    push({frame_.pull_back(rotation.axis), rotation.angle, rotation.symbol, rotation.origin}, rule, guard);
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
    const int turns = take_quarter_turns(rotation);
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
  if (qubits <= 0 || rotations_.back().symbol) return;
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

// Takes a rotation with the same axis and symbol out of the list, if all behind it commute with it, and adds
// its angle.
bool Product::take_partner(Rotation& rotation, Rule rule, Guard& guard) {
  auto is_partner = [&](const Rotation& other) {
    if (other.symbol != rotation.symbol || !other.axis.same_letters(rotation.axis)) return false;
    const double sum = other.angle + rotation.angle;
    return rule != Rule::kCancel || is_negligible(rotation.symbol ? sum : std::remainder(sum, kPi / 2));
  };
  const auto found = std::find_if(rotations_.rbegin(), rotations_.rend(), [&](const Rotation& other) {
    return other.axis.anticommutes(rotation.axis) || is_partner(other);
  });
  guard.tick(1 + static_cast<std::size_t>(found - rotations_.rbegin()) * ancillas_.size() / 48);
  if (found == rotations_.rend() || !is_partner(*found)) return false;
  rotation.angle += found->angle;
  rotation.origin = std::max(rotation.origin, found->origin);
  discard(kRounding);
  if (static_cast<std::size_t>(rotations_.rend() - found) <= junction_) --junction_;
  rotations_.erase(std::next(found).base());
  return true;
}

// The first `around_the_trace` rotations go behind the frame, so that the two ends meet. Only a rotation
// without a letter on an ancilla may go.
Product Product::rebuilt(Rule rule, std::size_t around_the_trace, Guard& guard) const {
  std::vector<Rotation> staying, going;
  for (const Rotation& rotation : rotations_) {
    bool may_go = staying.size() + going.size() < around_the_trace;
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

bool Product::is_t_gate(const Rotation& rotation) const {
  return !rotation.symbol && is_negligible(rotation.angle - kPi / 4);
}

// Returns the positions of the T gates that commute with all later rotations, in ascending order.
std::vector<std::size_t> Product::last_t_gates(Guard& guard) const {
  std::vector<std::size_t> positions;
  for (std::size_t from_end : outermost(rotations_.rbegin(), rotations_.rend(), guard))
    if (is_t_gate(rotations_.rbegin()[from_end])) positions.push_back(rotations_.size() - 1 - from_end);
  std::reverse(positions.begin(), positions.end());
  return positions;
}

bool Product::shorten_last_t_gates(Guard& guard) {
  const std::vector<std::size_t> positions = last_t_gates(guard);
  std::vector<Pauli> axes;
  for (std::size_t position : positions) axes.push_back(rotations_[position].axis);
  auto shorter = shortened(axes, guard);
  if (!shorter) return false;
  for (std::size_t& gate : shorter->removed) gate = positions[gate];
  for (const Rotation& gone : taken_from(rotations_, shorter->removed))
    discard(std::abs(gone.angle - kPi / 4) / 2 + kRounding);
  // They all commute, so the quarter turns that go into the frame change none of the others.
  for (Rotation& rotation : shorter->added) push(std::move(rotation), Rule::kMerge, guard);
  return true;
}

// An optimiser of the T count rewrites each layer of commuting T gates. So the layers on both sides of the
// junction are brought together, shortened, and followed by the next ones, for as long as that gains
// anything.
Product Product::with_phase_polynomials(Guard& guard) const {
  const auto junction =
      rotations_.begin() + static_cast<std::ptrdiff_t>(std::min(junction_, rotations_.size()));
  std::vector<Rotation> pending(junction, rotations_.end());
  Product product(frame_.width(), inputs_, tolerance_);
  product.append({rotations_.begin(), junction}, Rule::kCancel, guard);
  std::size_t last_gain = product.rotations_.size();
  bool has_gained = false;
  for (int idle = 0; idle < kMostIdleLayers;) {
    guard.tick((pending.size() + product.rotations_.size()) / 16);
    // The next rotations that leave all of the last T gates at the end go first, if there are any.
    const std::vector<std::size_t> last = product.last_t_gates(guard);
    const std::vector<std::size_t> next = outermost(pending.begin(), pending.end(), guard);
    std::vector<std::size_t> joining;
    std::copy_if(next.begin(), next.end(), std::back_inserter(joining), [&](std::size_t position) {
      const Pauli axis = product.frame_.pull_back(pending[position].axis);
      guard.tick(1 + (last.size() + static_cast<std::size_t>(axis.weight())) * ancillas_.size() / 32);
      return std::none_of(last.begin(), last.end(),
                          [&](std::size_t gate) { return axis.anticommutes(product.rotations_[gate].axis); });
    });
    const std::vector<Rotation> layer = taken_from(pending, joining.empty() ? next : joining);
    const std::size_t unchanged = product.rotations_.size() + layer.size();
    product.append(layer, Rule::kCancel, guard);
    has_gained |= product.shorten_last_t_gates(guard);
    idle = product.rotations_.size() < unchanged ? 0 : idle + 1;
    if (!idle) last_gain = product.rotations_.size();
    if (pending.empty()) break;
  }
  if (!has_gained) return *this;
  product.append(pending, Rule::kCancel, guard);
  product.append(frame_, guard);
  product.discard(angle_);
  product.junction_ = last_gain;
  return product;
}

Product Product::simplified(double tolerance, bool closed, Guard& guard) const {
  Product product = *this;
  product.tolerance_ = tolerance;
  auto is_t = [&](const Rotation& rotation) { return product.is_t_gate(rotation); };
  auto has_many_t_gates = [&] {
    const auto count = std::count_if(product.rotations_.begin(), product.rotations_.end(), is_t);
    return static_cast<std::size_t>(count) >= kFewestToShorten;
  };
  auto keep_if_shorter = [&](Product other) {
    if (other.rotations_.size() < product.rotations_.size()) product = std::move(other);
  };
  if (has_many_t_gates()) keep_if_shorter(product.with_phase_polynomials(guard));
  if (closed && has_many_t_gates())
    keep_if_shorter(product.rebuilt(Rule::kCancel, product.junction_, guard).with_phase_polynomials(guard));
  for (Rule rule : {Rule::kCancel, Rule::kMerge, Rule::kWindowOfOneQubit, Rule::kWindowOfTwoQubits}) {
    // Two passes around the trace come back to the start.
    for (int pass = 0, idle = 0; idle < (closed ? 3 : 1) && !product.rotations_.empty(); ++pass) {
      const std::size_t before = product.rotations_.size();
      product = product.rebuilt(rule, closed && pass % 3 != 0 ? (before + 1) / 2 : 0, guard);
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

// Returns R W R^† for this product W and a rotation R.
Product Product::conjugated(const Rotation& rotation, Guard& guard) const {
  Product product(frame_.width(), inputs_, tolerance_);
  product.append({{rotation.axis, -rotation.angle}}, Rule::kMerge, guard);
  product.append(*this, Rule::kMerge, guard);
  product.append({rotation}, Rule::kMerge, guard);
  return product.simplified(tolerance_, false, guard);
}

std::vector<int> Product::widths_along(const Segment& segment, Guard& guard) const {
  Frame frame(frame_.width());
  Product moved = *this;  // It stays in front of `frame`, which takes the quarter turns of the gates passed.
  std::vector<bool> is_touched(frame.width(), false);
  int touched = 0;
  auto look_at = [&](int wire) {
    const bool is_now =
        !moved.commutes_with(frame.x(wire), guard) || !moved.commutes_with(frame.z(wire), guard);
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
    if (!is_negligible(left.angle) && !moved.commutes_with(left.axis, guard)) {
      if (rotations_.size() > kMostMoved) return widths;
      moved = moved.conjugated(left, guard);
      if (moved.rotations_.size() > rotations_.size() + kMostGrowth) return widths;
      for (int wire = 0; wire < frame.width(); ++wire) look_at(wire);
    }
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
