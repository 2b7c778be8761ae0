#include "network/tree.hpp"

#include <array>
#include <cmath>

namespace noisyeq::network {
namespace {

double power_of_two(std::size_t exponent) {
  static const auto table = [] {
    std::array<double, 901> powers;
    for (std::size_t k = 0; k < powers.size(); ++k) powers[k] = std::ldexp(1.0, static_cast<int>(k));
    return powers;
  }();
  return table[std::min(exponent, table.size() - 1)];
}

}  // namespace

std::size_t count_indices(const std::vector<Legs>& leaves) {
  int highest = -1;
  for (const Legs& legs : leaves)
    for (int index : legs) highest = std::max(highest, index);
  return static_cast<std::size_t>(highest + 1);
}

// The cheaper of the two methods of the dense backend: a direct loop, or copies and a matrix product.
double step_cost(const DenseCosts& costs, std::size_t left, std::size_t right, std::size_t result,
                 std::size_t involved) {
  const std::size_t batch = left + right + result - 2 * involved;
  const double products = power_of_two(involved), copied = power_of_two(left) + power_of_two(right);
  const double writing = costs.written_entry * power_of_two(result);
  const double direct = costs.loop_product * products + writing;
  if (involved - std::min(left, right) < kTileColumnBits) return direct;
  const double by_matrices = costs.matrix_product * products + costs.copied_entry * copied + writing +
                             costs.matrix_call * power_of_two(batch);
  return std::min(direct, by_matrices);
}

Tree::Tree(std::vector<Legs> leaves, const Legs& open, const Path& path, DenseCosts costs, Guard& guard)
    : leaf_count(leaves.size()), costs(costs) {
  if (path.size() + 1 != leaves.size()) throw std::invalid_argument("the path does not end in one tensor");
  // An index stays a leg while another tensor, or the outside, still holds it.
  std::vector<int> holders(count_indices(leaves), 0);
  for (int index : open) ++holders.at(index);
  nodes.reserve(2 * leaf_count);
  for (Legs& legs : leaves) {
    std::sort(legs.begin(), legs.end());
    for (int index : legs) ++holders[index];
    nodes.push_back({std::move(legs)});
  }
  Legs both;
  for (auto [left, right] : path) {
    const Legs &a = nodes.at(left).legs, &b = nodes.at(right).legs;
    guard.tick(1 + (a.size() + b.size()) / 16);
    unite(a, b, both);
    for (int index : a) --holders[index];
    for (int index : b) --holders[index];
    Legs kept;
    for (int index : both)
      if (holders[index] > 0) {
        ++holders[index];
        kept.push_back(index);
      }
    const double cost = step_cost(costs, a.size(), b.size(), kept.size(), both.size());
    nodes.push_back({std::move(kept), left, right, cost});
  }
}

void Tree::update_cost(int id) {
  Node& node = nodes[id];
  Legs both;
  unite(nodes[node.left].legs, nodes[node.right].legs, both);
  node.cost = step_cost(costs, nodes[node.left].legs.size(), nodes[node.right].legs.size(), node.legs.size(),
                        both.size());
}

double Tree::cost() const {
  double total = 0;
  for (const Node& node : nodes) total += node.cost;
  return total;
}

std::size_t Tree::width() const {
  std::size_t widest = 0;
  for (const Node& node : nodes) widest = std::max(widest, node.legs.size());
  return widest;
}

Path Tree::path() const {
  // Reversing a walk that visits the smaller operand first puts the larger one first.
  std::vector<int> order, pending{static_cast<int>(nodes.size()) - 1};
  while (!pending.empty()) {
    const int id = pending.back();
    pending.pop_back();
    const Node& node = nodes[id];
    if (node.left < 0) continue;
    order.push_back(id);
    const bool left_larger = nodes[node.left].legs.size() >= nodes[node.right].legs.size();
    pending.push_back(left_larger ? node.left : node.right);
    pending.push_back(left_larger ? node.right : node.left);
  }
  std::vector<int> number(nodes.size());
  for (std::size_t id = 0; id < leaf_count; ++id) number[id] = static_cast<int>(id);
  Path steps;
  for (auto id = order.rbegin(); id != order.rend(); ++id) {
    number[*id] = static_cast<int>(leaf_count + steps.size());
    steps.emplace_back(number[nodes[*id].left], number[nodes[*id].right]);
  }
  return steps;
}

}  // namespace noisyeq::network
