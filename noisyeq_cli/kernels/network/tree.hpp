// A contraction order is a binary tree. Every index has dimension 2 and may join many tensors.
#pragma once

#include <algorithm>
#include <vector>

#include "guard.hpp"

namespace noisyeq::network {

using Legs = std::vector<int>;
// Step k contracts two earlier tensors into tensor number (leaves + k).
using Path = std::vector<std::pair<int, int>>;

inline void unite(const Legs& a, const Legs& b, Legs& both) {
  both.clear();
  std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
}

std::size_t count_indices(const std::vector<Legs>& leaves);

// A matrix product needs this many legs that only the larger operand has.
constexpr std::size_t kTileColumnBits = 4;

// These costs are in nanoseconds. The values, and how they were measured, are in base/costs.py.
struct DenseCosts {
  double loop_product, matrix_product, copied_entry, written_entry, matrix_call;
};

// Estimates the nanoseconds of a dense contraction, from the ranks of its operands, of its result,
// and the number of distinct indices involved.
double step_cost(const DenseCosts& costs, std::size_t left, std::size_t right, std::size_t result,
                 std::size_t involved);

struct Tree {
  struct Node {
    Legs legs;  // sorted
    int left = -1, right = -1;
    double cost = 0;
  };

  Tree(std::vector<Legs> leaves, const Legs& open, const Path& path, DenseCosts costs, Guard& guard);

  void update_cost(int id);
  double cost() const;
  std::size_t width() const;
  // Returns an order in which operands come first, and the larger operand before the smaller.
  Path path() const;

  std::vector<Node> nodes;  // the leaves first, the root last
  std::size_t leaf_count;
  DenseCosts costs;
};

// Returns an order from a tree decomposition of the line graph, found by least fill-in.
// It is empty if a bag would exceed `max_width` indices.
Path eliminate(const std::vector<Legs>& leaves, const Legs& open, std::size_t max_width, Guard& guard);

// Improves the tree by simulated annealing, with `sweeps` tries at each of its nodes.
void anneal(Tree& tree, int sweeps, double first_beta, std::uint64_t seed, Guard& guard);

// Removes indices from the tree until no tensor has more than `max_width`, and returns them.
// The caller sums over their values. Stops early, still too wide, after `max_count`.
Legs slice(Tree& tree, std::size_t max_width, std::size_t max_count, int sweeps, Guard& guard);

}  // namespace noisyeq::network
