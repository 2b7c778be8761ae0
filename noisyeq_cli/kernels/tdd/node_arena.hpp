// This has the nodes of decision diagrams, and the arena that owns them.
#pragma once

#include <limits>
#include <memory>
#include <vector>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "guard.hpp"

namespace noisyeq::tdd {

using NodeId = std::uint32_t;
using Level = std::int32_t;

constexpr NodeId kTerminal = 0;
constexpr Level kTerminalLevel = std::numeric_limits<Level>::max();

// An edge is the tensor `weight * node`. A zero weight always points at the terminal.
// `error` is the largest sum, over the ways to one entry, of the relative changes that the tolerance made.
struct Edge {
  Complex weight;
  NodeId node = kTerminal;
  float error = 0;

  bool is_zero() const { return weight.real() == 0 && weight.imag() == 0; }
};

inline Edge operator*(Complex factor, Edge edge) {
  edge.weight *= factor;
  if (edge.is_zero()) edge.node = kTerminal;
  return edge;
}

inline Edge with_error(Edge edge, float more) {
  edge.error += more;
  return edge;
}

// The edge to child[heavy] has weight 1, and the other has `ratio`, with |ratio| <= 1.
struct Node {
  Complex ratio;
  NodeId child[2];
  Level level;
  std::uint32_t heavy : 1;
  std::uint32_t visit : 31;

  Edge edge(unsigned side) const { return {side == heavy ? Complex(1) : ratio, child[side]}; }
};

// Grows in blocks, so nodes never move and growth never doubles the memory.
class NodeArena {
 public:
  NodeArena() { add({1, {kTerminal, kTerminal}, kTerminalLevel, 0, 0}); }
  NodeArena(const NodeArena&) = delete;

  // glibc would keep the blocks, and the memory budget would count them against the next method.
  ~NodeArena() {
#ifdef __GLIBC__
    if (blocks_.size() < 256) return;
    blocks_.clear();
    malloc_trim(0);
#endif
  }

  Node& operator[](NodeId id) { return blocks_[id >> kBlockBits][id & kBlockMask]; }

  NodeId add(const Node& node) {
    NodeId id;
    if (free_ != kTerminal) {
      id = free_;
      free_ = (*this)[id].child[0];
    } else {
      if (end_ == std::numeric_limits<NodeId>::max()) throw GaveUp("too many nodes");
      if ((end_ & kBlockMask) == 0) blocks_.emplace_back(new Node[kBlockMask + 1]);
      id = end_++;
    }
    (*this)[id] = node;
    return id;
  }

  // Frees every node whose mark is not `visit`, and shows the others to `keep`.
  template <class Keep>
  void sweep(std::uint32_t visit, Keep keep) {
    free_ = kTerminal;
    for (NodeId id = end_ - 1; id > kTerminal; --id) {
      Node& node = (*this)[id];
      if (node.visit == visit) {
        keep(id);
      } else {
        node.child[0] = free_;
        free_ = id;
      }
    }
  }

  void clear_marks() {
    for (NodeId id = 0; id < end_; ++id) (*this)[id].visit = 0;
  }

 private:
  static constexpr unsigned kBlockBits = 11;
  static constexpr NodeId kBlockMask = (1u << kBlockBits) - 1;

  std::vector<std::unique_ptr<Node[]>> blocks_;
  NodeId end_ = 0;
  NodeId free_ = kTerminal;  // head of a list linked through child[0]
};

}  // namespace noisyeq::tdd
