// Finds the one node with given level, children and (within the tolerance) ratio.
#pragma once

#include "tdd/node_arena.hpp"
#include "tdd/weight.hpp"

namespace noisyeq::tdd {

class UniqueTable {
 public:
  explicit UniqueTable(NodeArena& nodes) : nodes_(nodes), slots_(1 << 10) {}

  NodeId intern(const Node& node, Guard& guard) {
    const Cell cell(node.ratio);
    const std::uint64_t seed = shape_hash(node), hash = cell.hash(seed);
    if (NodeId found = find(node, hash)) return found;
    if (cell.other_re != cell.re || cell.other_im != cell.im) {
      for (auto [x, y] :
           {std::pair{cell.other_re, cell.im}, {cell.re, cell.other_im}, {cell.other_re, cell.other_im}})
        if (NodeId found = find(node, cell.hash(seed, x, y))) return found;
    }
    if (2 * size_ >= slots_.size()) grow(guard);
    const NodeId id = nodes_.add(node);
    place({id, tag(hash)});
    ++size_;
    return id;
  }

  // Keeps only the nodes marked `visit`, as the sweep of mark-and-sweep.
  void keep_marked(std::uint32_t visit) {
    std::fill(slots_.begin(), slots_.end(), Slot{});
    size_ = 0;
    nodes_.sweep(visit, [this](NodeId id) {
      place({id, tag(Cell(nodes_[id].ratio).hash(shape_hash(nodes_[id])))});
      ++size_;
    });
  }

  std::size_t size() const { return size_; }

 private:
  // The table uses open addressing. The tag gives the home slot and spares most visits to the node.
  struct Slot {
    NodeId id = kTerminal;
    std::uint32_t tag = 0;
  };

  static std::uint32_t tag(std::uint64_t hash) { return static_cast<std::uint32_t>(hash >> 32); }

  static std::uint64_t shape_hash(const Node& node) {
    return mix(mix(2ull * node.level + node.heavy, std::uint64_t{node.child[0]} << 32), node.child[1]);
  }

  NodeId find(const Node& node, std::uint64_t hash) const {
    const std::size_t mask = slots_.size() - 1;
    for (std::size_t at = tag(hash) & mask; slots_[at].id != kTerminal; at = (at + 1) & mask) {
      if (slots_[at].tag != tag(hash)) continue;
      const Node& other = nodes_[slots_[at].id];
      if (other.level == node.level && other.heavy == node.heavy && other.child[0] == node.child[0] &&
          other.child[1] == node.child[1] && nearly_equal(other.ratio, node.ratio))
        return slots_[at].id;
    }
    return kTerminal;
  }

  void place(Slot slot) {
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = slot.tag & mask;
    while (slots_[at].id != kTerminal) at = (at + 1) & mask;
    slots_[at] = slot;
  }

  void grow(Guard& guard) {
    guard.reserve(2 * slots_.size() * sizeof(Slot));
    std::vector<Slot> old(2 * slots_.size());
    old.swap(slots_);
    for (Slot slot : old)
      if (slot.id != kTerminal) place(slot);
  }

  NodeArena& nodes_;
  std::vector<Slot> slots_;
  std::size_t size_ = 0;
};

}  // namespace noisyeq::tdd
