// Remembers results of operations on pairs of nodes. A collision overwrites the older result.
#pragma once

#include "tdd/node_arena.hpp"
#include "tdd/weight.hpp"

namespace noisyeq::tdd {

// Two additions of the same nodes differ in the ratio of their operands.
inline std::uint64_t hash_detail(std::uint64_t seed, Complex ratio) { return Cell(ratio).hash(seed); }
inline bool same_detail(Complex a, Complex b) { return nearly_equal(a, b); }
inline float detail_error(Complex wanted, Complex taken) { return relative_change(wanted, taken); }

// Two contractions of the same nodes differ in the number of their set of summed indices.
inline std::uint64_t hash_detail(std::uint64_t seed, std::uint32_t step) { return mix(seed, step); }
inline bool same_detail(std::uint32_t a, std::uint32_t b) { return a == b; }
inline float detail_error(std::uint32_t, std::uint32_t) { return 0; }

template <class Detail>
class ComputedTable {
 public:
  struct Key {
    NodeId a, b;
    Detail detail;
    std::uint64_t hash() const { return hash_detail(mix(mix(1, a), b), detail); }
  };

  bool find(const Key& key, std::uint64_t hash, Edge& result) const {
    const Entry& entry = entries_[slot(hash)];
    if (entry.era != era_ || entry.key.a != key.a || entry.key.b != key.b ||
        !same_detail(entry.key.detail, key.detail))
      return false;
    result = {entry.weight, entry.node, entry.error + detail_error(key.detail, entry.key.detail)};
    return true;
  }

  void store(const Key& key, std::uint64_t hash, Edge result, Guard& guard) {
    if (++stored_ > entries_.size() && entries_.size() < kMaxEntries) grow(guard);
    entries_[slot(hash)] = {key, result.node, result.error, era_, result.weight};
  }

  // This takes constant time, since entries of an earlier era no longer count.
  void clear() {
    stored_ = 0;
    if (++era_ == 0) {
      std::fill(entries_.begin(), entries_.end(), Entry{});
      era_ = 1;
    }
  }

 private:
  static constexpr std::size_t kMaxEntries = 1 << 22;

  struct Entry {
    Key key{};
    NodeId node = kTerminal;
    float error = 0;
    std::uint32_t era = 0;
    Complex weight;
  };

  std::size_t slot(std::uint64_t hash) const { return (hash >> 32) & (entries_.size() - 1); }

  void grow(Guard& guard) {
    guard.reserve(2 * entries_.size() * sizeof(Entry));
    std::vector<Entry> old(2 * entries_.size());
    old.swap(entries_);
    for (const Entry& entry : old)
      if (entry.era == era_) entries_[slot(entry.key.hash())] = entry;
    stored_ = 0;
  }

  std::vector<Entry> entries_{1 << 9};
  std::size_t stored_ = 0;
  std::uint32_t era_ = 1;
};

}  // namespace noisyeq::tdd
