#include "mps/tree.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "mps/matrix.hpp"
#include "tape.hpp"

namespace noisyeq::mps {
namespace {

// A dense gate on four nodes has this many terms.
constexpr std::size_t kMostTerms = 64;
// Fusing a few dozen gates leaves this much rounding in a matrix.
constexpr double kRounding = 1e-14;

// A term has one matrix for each target. The matrices of a target that shares its node act on the whole node.
using Term = std::vector<std::vector<Complex>>;

// A group is the wires of a gate that lie on one node, with their bits in the gate's and in the node's index.
struct Group {
  int node;
  std::vector<std::pair<std::size_t, int>> targets;
  int control_mask = 0, control_value = 0;

  std::size_t side() const { return std::size_t{1} << targets.size(); }
  std::size_t in_gate(std::size_t index) const {
    std::size_t spread = 0;
    for (std::size_t k = 0; k < targets.size(); ++k) spread |= index >> k & 1 ? targets[k].first : 0;
    return spread;
  }
  int in_node(std::size_t index) const {
    int spread = 0;
    for (std::size_t k = 0; k < targets.size(); ++k) spread |= index >> k & 1 ? targets[k].second : 0;
    return spread;
  }
};

std::vector<Group> groups_of(const matching::Gate& gate, const Shape& shape) {
  std::vector<Group> groups;
  for (std::size_t k = 0; k < gate.wires.size(); ++k) {
    const int node = shape.node_of(gate.wires[k]), mask = shape.mask_of(gate.wires[k]);
    auto group =
        std::find_if(groups.begin(), groups.end(), [&](const Group& each) { return each.node == node; });
    if (group == groups.end()) group = groups.insert(group, {node, {}});
    if (k >= gate.controls.size()) {
      group->targets.emplace_back(std::size_t{1} << (gate.wires.size() - 1 - k), mask);
    } else {
      group->control_mask |= mask;
      group->control_value |= gate.controls[k] ? mask : 0;
    }
  }
  return groups;
}

// Splits one group after the other off the entries, whose index has a row and a column for each group from
// `first` on, the first group's being the least significant. Returns the norm of what it drops as rounding.
double expand(const std::vector<Complex>& entries, const std::vector<Group>& groups, std::size_t first,
              Term& term, std::vector<Term>& terms, Guard& guard) {
  if (first + 1 == groups.size()) {
    if (terms.size() == kMostTerms) throw GaveUp("a gate has too many terms");
    term[first] = entries;
    terms.push_back(term);
    return 0;
  }
  const std::size_t rows = groups[first].side() * groups[first].side(), columns = entries.size() / rows;
  Matrix matrix(rows, columns, guard);
  for (std::size_t k = 0; k < entries.size(); ++k) matrix.set(k % rows, k / rows, entries[k]);
  const Factors factors = pivoted_qr(std::move(matrix), kRounding, rows, guard);
  double error = std::sqrt(factors.discarded);
  std::vector<Complex> rest(columns);
  for (std::size_t k = 0; k < factors.basis.columns(); ++k) {
    term[first].resize(rows);
    for (std::size_t row = 0; row < rows; ++row) term[first][row] = factors.basis.at(row, k);
    for (std::size_t row = 0; row < columns; ++row) rest[row] = factors.coordinates.at(row, k);
    error += expand(rest, groups, first + 1, term, terms, guard);
  }
  return error;
}

// Lists the entries as `expand` takes them. With controls, the identity is subtracted.
std::vector<Complex> regrouped(const matching::Gate& gate, const std::vector<Group>& groups,
                               std::size_t side) {
  std::vector<Complex> entries(side * side);
  for (std::size_t k = 0; k < entries.size(); ++k) {
    std::size_t row = 0, column = 0, digits = k;
    for (const Group& group : groups) {
      column |= group.in_gate(digits % group.side());
      row |= group.in_gate(digits / group.side() % group.side());
      digits /= group.side() * group.side();
    }
    entries[k] = gate.matrix[row * side + column] - (row == column && !gate.controls.empty() ? 1.0 : 0.0);
  }
  return entries;
}

// Appends the matrix on the whole node that applies `local` to the targets, and projects on the controls.
void append_on_node(const std::vector<Complex>& local, const Group& group, int physical,
                    std::vector<Complex>& matrices) {
  const std::size_t start = matrices.size(), side = group.side();
  matrices.resize(start + physical * physical);
  for (int other = 0; other < physical; ++other)
    if (!(other & group.in_node(side - 1)) && (other & group.control_mask) == group.control_value)
      for (std::size_t k = 0; k < side * side; ++k)
        matrices[start + (other | group.in_node(k / side)) * physical + (other | group.in_node(k % side))] =
            local[k];
}

bool is_unitary(const std::vector<Complex>& matrix, std::size_t side) {
  for (std::size_t a = 0; a < side; ++a)
    for (std::size_t b = 0; b <= a; ++b) {
      Complex overlap = a == b ? -1 : 0;
      for (std::size_t k = 0; k < side; ++k)
        overlap += std::conj(matrix[a * side + k]) * matrix[b * side + k];
      if (std::abs(overlap) > 1e-15) return false;
    }
  return true;
}

}  // namespace

Shape::Shape(const std::vector<int>& parents, const std::vector<int>& node_of_wire)
    : neighbours_(parents.size(), {-1, -1, -1}),
      node_of_wire_(node_of_wire),
      masks_(node_of_wire.size()),
      physical_(parents.size(), 1) {
  require(!parents.empty(), "a tree has no root");
  for (int node = 1; node < size(); ++node) {
    const int parent = neighbours_[node][0] = parents[node];
    require(0 <= parent && parent < node && neighbours_[parent][2] < 0, "a node has no place in the tree");
    neighbours_[parent][neighbours_[parent][1] < 0 ? 1 : 2] = node;
  }
  for (std::size_t wire = node_of_wire.size(); wire-- > 0;)
    if (const int node = node_of_wire[wire]; node >= 0) {
      require(node < size() && physical_[node] < 4, "a wire has no place in the tree");
      masks_[wire] = physical_[node];
      physical_[node] *= 2;
    }
}

int Shape::leg_to(int node, int neighbour) const {
  return neighbours_[node][0] == neighbour ? 0 : neighbours_[node][1] == neighbour ? 1 : 2;
}

int Shape::node_of(int wire) const {
  require(wire >= 0 && static_cast<std::size_t>(wire) < masks_.size() && masks_[wire], "a wire has no node");
  return node_of_wire_[wire];
}

std::vector<int> Shape::span(const std::vector<int>& nodes) const {
  std::set<int, std::greater<>> waiting(nodes.begin(), nodes.end());
  std::vector<int> spanned;
  while (!waiting.empty()) {
    spanned.push_back(*waiting.begin());
    waiting.erase(waiting.begin());
    if (!waiting.empty()) waiting.insert(neighbours_[spanned.back()][0]);
  }
  return spanned;
}

// A gate with controls is the identity, plus a projector on the controls times (matrix - identity).
ProductSum as_product_sum(const matching::Gate& gate, const Shape& shape, Guard& guard) {
  const std::size_t targets = gate.wires.size() - gate.controls.size();
  require(0 < targets && targets < 16 && gate.matrix.size() == std::size_t{1} << 2 * targets,
          "a matrix does not match its wires");
  require(std::set<int>(gate.wires.begin(), gate.wires.end()).size() == gate.wires.size(),
          "a wire comes twice");
  const std::size_t side = std::size_t{1} << targets;
  guard.tick(8 + side * side / 8);
  const std::vector<Group> groups = groups_of(gate, shape);
  std::vector<Term> terms;
  Term term(groups.size());
  const double error = expand(regrouped(gate, groups, side), groups, 0, term, terms, guard);

  std::vector<int> nodes;
  for (const Group& group : groups) nodes.push_back(group.node);
  const std::vector<int> span = shape.span(nodes);
  ProductSum sum{
      terms.size() + !gate.controls.empty(), {}, side <= 4 && is_unitary(gate.matrix, side), error};
  for (int node : span) {
    Factor factor{node, {}, {}};
    for (int leg = 0; leg < Shape::kLegs; ++leg)
      factor.in_span[leg] =
          std::binary_search(span.begin(), span.end(), shape.neighbours(node)[leg], std::greater<>());
    const std::size_t place = std::find(nodes.begin(), nodes.end(), node) - nodes.begin();
    if (place < groups.size()) {
      for (const Term& each : terms)
        append_on_node(each[place], groups[place], shape.physical(node), factor.matrices);
      if (!gate.controls.empty()) append_on_node({1}, {node, {}}, shape.physical(node), factor.matrices);
    }
    sum.factors.push_back(std::move(factor));
  }
  return sum;
}

}  // namespace noisyeq::mps
