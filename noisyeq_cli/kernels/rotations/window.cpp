#include "rotations/window.hpp"

#include <algorithm>

#include "rotations/transfer.hpp"

namespace noisyeq::rotations {
namespace {

// Limits that keep one search short: the rotations that it looks at, and those that it has to pass.
constexpr std::size_t kReach = 4096, kMostInTheWay = 32;
// Two generic gates on one qubit each take six rotations.
constexpr std::size_t kMostFactors = 8;

// Pairs of strings that obey the rules of X and Z on qubits of their own, and whose products hold the
// generators. Gram-Schmidt for the form "anticommutes".
class Basis {
 public:
  Basis(std::vector<Pauli> generators, int width) : width_(width) {
    while (!generators.empty()) {
      Pauli z = std::move(generators.back());
      generators.pop_back();
      if (z.weight() == 0) continue;
      const auto found = std::find_if(generators.begin(), generators.end(),
                                      [&](const Pauli& other) { return other.anticommutes(z); });
      Pauli x = found == generators.end() ? partner_of(z) : *found;
      x.make_positive();
      z.make_positive();
      x_.push_back(std::move(x));
      z_.push_back(std::move(z));
      for (Pauli& other : generators) separate(other);
    }
  }

  int qubits() const { return static_cast<int>(x_.size()); }

  bool commutes_with(const Pauli& pauli) const {
    const SmallRotation small = letters_of(pauli);
    return !small.x && !small.z;
  }

  Rotation expanded(const SmallRotation& small) const {
    Pauli axis(width_);
    axis.times_i(count_bits(small.x & small.z));
    for (int k = 0; k < qubits(); ++k) {
      if (small.x >> k & 1) axis *= x_[k];
      if (small.z >> k & 1) axis *= z_[k];
    }
    return {std::move(axis), small.angle};
  }

  // For an axis that is a product of the generators.
  SmallRotation shrunk(const Rotation& rotation) const {
    SmallRotation small = letters_of(rotation.axis);
    small.angle = expanded(small).axis.phase == rotation.axis.phase ? rotation.angle : -rotation.angle;
    return small;
  }

 private:
  SmallRotation letters_of(const Pauli& pauli) const {
    SmallRotation small{0, 0, 0};
    for (int k = 0; k < qubits(); ++k) {
      small.x |= Word{pauli.anticommutes(z_[k])} << k;
      small.z |= Word{pauli.anticommutes(x_[k])} << k;
    }
    return small;
  }

  // Makes it commute with the pairs so far.
  void separate(Pauli& pauli) const { pauli *= expanded(letters_of(pauli)).axis; }

  Pauli partner_of(const Pauli& pauli) const {
    int wire = 0;
    while (!pauli.has_x(wire) && !pauli.has_z(wire)) ++wire;
    Pauli partner = Pauli::single(width_, wire, pauli.has_x(wire));
    separate(partner);
    return partner;
  }

  int width_;
  std::vector<Pauli> x_, z_;
};

class Group {
 public:
  explicit Group(int width) : elements_{Pauli(width)} {}

  const std::vector<Pauli>& generators() const { return generators_; }

  void add(const Pauli& generator) {
    generators_.push_back(generator);
    for (std::size_t k = 0, size = elements_.size(); k < size; ++k) {
      elements_.push_back(elements_[k]);
      elements_.back() *= generator;
    }
  }

  bool holds(const Pauli& pauli) const {
    return std::any_of(elements_.begin(), elements_.end(),
                       [&](const Pauli& element) { return element.same_letters(pauli); });
  }

 private:
  std::vector<Pauli> generators_, elements_;
};

// Positions, the latest first. Whatever else lies between the members can be moved behind them.
struct Window {
  std::vector<std::size_t> members;
  std::vector<std::size_t> in_the_way;  // they have to stay in front of the members
};

Window gather(const std::vector<Rotation>& rotations, const Group& group, Guard& guard) {
  Window window;
  const std::size_t stop = rotations.size() - std::min(rotations.size(), kReach);
  std::size_t position = rotations.size(), tests = 0;
  while (position-- > stop && window.in_the_way.size() < kMostInTheWay) {
    const Pauli& axis = rotations[position].axis;
    auto clashes = [&](std::size_t other) { return axis.anticommutes(rotations[other].axis); };
    tests += 4 + window.in_the_way.size() + window.members.size();
    const bool is_held_back = std::any_of(window.in_the_way.begin(), window.in_the_way.end(), clashes);
    if (!is_held_back && !rotations[position].symbol && group.holds(axis))
      window.members.push_back(position);
    else if (is_held_back || std::any_of(window.members.begin(), window.members.end(), clashes))
      window.in_the_way.push_back(position);
  }
  guard.tick(1 + tests * rotations.back().axis.words.size() / 64);
  return window;
}

std::optional<Factors> shorter_form(const std::vector<Rotation>& rotations, const Window& window,
                                    const Basis& basis, double tolerance, Guard& guard) {
  Transfer product(basis.qubits());
  for (auto member = window.members.rbegin(); member != window.members.rend(); ++member)
    product.append(basis.shrunk(rotations[*member]));
  guard.tick(window.members.size() << 2 * (basis.qubits() - 1));
  return product.factors(std::min(kMostFactors, window.members.size() - 1), tolerance, guard);
}

// Those behind the window stay in the list too, where they commute with all that leaves it.
std::vector<Rotation> take_out(std::vector<Rotation>& rotations, const Window& window, const Basis& basis) {
  auto lists = [](const std::vector<std::size_t>& positions, std::size_t position) {
    return std::binary_search(positions.rbegin(), positions.rend(), position);
  };
  std::vector<Rotation> behind;
  std::size_t kept = window.members.back();
  for (std::size_t position = kept; position < rotations.size(); ++position) {
    if (lists(window.members, position)) continue;
    Rotation& rotation = rotations[position];
    auto clashes = [&](const Rotation& other) { return rotation.axis.anticommutes(other.axis); };
    if (lists(window.in_the_way, position) ||
        (basis.commutes_with(rotation.axis) && std::none_of(behind.begin(), behind.end(), clashes)))
      rotations[kept++] = std::move(rotation);
    else
      behind.push_back(std::move(rotation));
  }
  rotations.erase(rotations.begin() + static_cast<std::ptrdiff_t>(kept), rotations.end());
  return behind;
}

}  // namespace

// The group starts with the last axis, and grows by the nearest one that is in its way.
std::optional<Rewritten> rewrite_window(std::vector<Rotation>& rotations, int width, int qubits,
                                        double tolerance, Guard& guard) {
  Group group(width);
  group.add(rotations.back().axis);
  Window window = gather(rotations, group, guard);
  while (!window.in_the_way.empty() && static_cast<int>(group.generators().size()) < 2 * qubits) {
    if (rotations[window.in_the_way[0]].symbol) break;
    group.add(rotations[window.in_the_way[0]].axis);
    const Basis basis(group.generators(), width);
    guard.tick(4 * group.generators().size());
    if (basis.qubits() > qubits) break;
    window = gather(rotations, group, guard);
    if (window.members.size() <= group.generators().size()) continue;  // independent axes stay as many
    if (const auto factors = shorter_form(rotations, window, basis, tolerance, guard)) {
      Rewritten rewritten{{}, factors->error};
      std::size_t origin = 0;
      for (std::size_t member : window.members) origin = std::max(origin, rotations[member].origin);
      for (const SmallRotation& small : factors->rotations)
        rewritten.moved.emplace_back(basis.expanded(small)).origin = origin;
      for (Rotation& rotation : take_out(rotations, window, basis))
        rewritten.moved.push_back(std::move(rotation));
      return rewritten;
    }
  }
  return {};
}

}  // namespace noisyeq::rotations
