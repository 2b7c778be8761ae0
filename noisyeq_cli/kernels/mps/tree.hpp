// This is the shape of a tree tensor network, and an operator that is laid out on it.
#pragma once

#include <array>
#include <vector>

#include "matching/gate.hpp"

namespace noisyeq::mps {

// Every node has up to three neighbours, and holds up to two wires. A chain is a tree too.
class Shape {
 public:
  static constexpr int kLegs = 3;

  // Node 0 is the root, and each other node comes after its parent. A wire on the node -1 is not used.
  Shape(const std::vector<int>& parents, const std::vector<int>& node_of_wire);

  int size() const { return static_cast<int>(neighbours_.size()); }
  // Leg 0 leads to the parent. A leg that leads nowhere has the neighbour -1.
  const std::array<int, kLegs>& neighbours(int node) const { return neighbours_[node]; }
  int leg_to(int node, int neighbour) const;
  int node_of(int wire) const;
  // Returns the wire's bit in its node's physical index, where the lower wire is the more significant.
  int mask_of(int wire) const { return masks_[wire]; }
  int physical(int node) const { return physical_[node]; }

  // Returns the smallest subtree that holds the nodes, in descending order. So its own root comes last.
  std::vector<int> span(const std::vector<int>& nodes) const;

 private:
  std::vector<std::array<int, kLegs>> neighbours_;
  std::vector<int> node_of_wire_, masks_, physical_;
};

// A factor is what an operator does on one node of its span.
struct Factor {
  int node;
  std::array<bool, Shape::kLegs> in_span;  // says which legs the operator crosses
  std::vector<Complex> matrices;           // one for each term, row-major; none for the identity
};

// This operator is a sum of `terms` tensor products, so it multiplies each bond that it crosses by `terms`.
struct ProductSum {
  std::size_t terms;
  std::vector<Factor> factors;
  bool is_unitary;
  double error;  // bounds, in the operator norm, what the terms leave out as rounding
};

// Throws GaveUp for a gate that needs very many terms.
ProductSum as_product_sum(const matching::Gate& gate, const Shape& shape, Guard& guard);

}  // namespace noisyeq::mps
