// Contracts two dense tensors with binary indices by a direct loop, in any order of the axes.
// This beats copying into matrices when few indices are summed; with a scalar it is a transposition.
#pragma once

#include <utility>

#include "network/tree.hpp"

namespace noisyeq::network {

// Returns the distance between the two values of an index in a tensor, or 0 if it has no such leg.
inline std::ptrdiff_t stride(const Legs& legs, int index) {
  const auto found = std::find(legs.begin(), legs.end(), index);
  return found == legs.end() ? 0 : std::ptrdiff_t{1} << (legs.end() - found - 1);
}

class PairProduct {
 public:
  // Legs are listed from the most significant axis. Those missing from `result` are summed.
  PairProduct(const Legs& a, const Legs& b, const Legs& result) {
    std::vector<Offset> kept, summed;
    Legs all = a;
    for (int index : b)
      if (stride(a, index) == 0) all.push_back(index);
    for (int index : all) {
      const Offset axis{stride(a, index), stride(b, index), stride(result, index)};
      (axis.result ? kept : summed).push_back(axis);
    }
    // The inner loop takes the axes that are short strides of some tensor, so cache lines are used whole.
    std::sort(kept.begin(), kept.end(), [](const Offset& x, const Offset& y) {
      return std::pair(x.shortest(), x.result) < std::pair(y.shortest(), y.result);
    });
    const auto split =
        kept.begin() + std::min(kept.size(), std::min<std::size_t>(kTableBits, kept.size() / 2 + 2));
    std::sort(kept.begin(), split, [](const Offset& x, const Offset& y) { return x.result < y.result; });
    inner_ = table({kept.begin(), split});
    outer_ = steps({split, kept.end()});
    const auto cut = summed.end() - std::min<std::size_t>(summed.size(), kTableBits);
    inner_sum_ = table({cut, summed.end()});
    outer_sum_ = steps({summed.begin(), cut});
  }

  template <class T>
  void run(const T* a, const T* b, T* result) const {
    switch (inner_sum_.size()) {
      case 1:
        return loop<T, 1>(a, b, result);
      case 2:
        return loop<T, 2>(a, b, result);
      case 4:
        return loop<T, 4>(a, b, result);
      default:
        return loop<T, 0>(a, b, result);
    }
  }

 private:
  static constexpr std::size_t kTableBits = 9;

  struct Offset {
    std::ptrdiff_t a = 0, b = 0, result = 0;

    Offset operator+(const Offset& other) const { return {a + other.a, b + other.b, result + other.result}; }
    Offset operator-(const Offset& other) const { return {a - other.a, b - other.b, result - other.result}; }
    std::ptrdiff_t shortest() const { return std::min({a ? a : result, b ? b : result, result}); }
  };

  // Returns the offsets of all values of the axes.
  static std::vector<Offset> table(const std::vector<Offset>& axes) {
    std::vector<Offset> offsets(std::size_t{1} << axes.size());
    for (std::size_t bit = 0; bit < axes.size(); ++bit)
      for (std::size_t k = 0; k < std::size_t{1} << bit; ++k)
        offsets[k + (std::size_t{1} << bit)] = offsets[k] + axes[bit];
    return offsets;
  }

  // Returns how the offsets move when a counter over the axes carries into each bit.
  static std::vector<Offset> steps(std::vector<Offset> axes) {
    Offset below;
    for (Offset& axis : axes) below = below + std::exchange(axis, axis - below);
    return axes;
  }

  template <class Body>
  static void count_through(const std::vector<Offset>& carries, Offset at, Body body) {
    for (std::size_t counter = 1;; ++counter) {
      body(at, counter == 1);
      std::size_t bit = 0;
      while (!(counter >> bit & 1)) ++bit;
      if (bit == carries.size()) return;
      at = at + carries[bit];
    }
  }

  template <class T, std::size_t kTerms>
  void loop(const T* a, const T* b, T* result) const {
    const std::size_t terms = kTerms ? kTerms : inner_sum_.size();
    const Offset* sum = inner_sum_.data();
    count_through(outer_, {}, [&](Offset base, bool) {
      count_through(outer_sum_, base, [&](Offset at, bool first) {
        for (const Offset& inner : inner_) {
          const T *x = a + at.a + inner.a, *y = b + at.b + inner.b;
          T total = x[0] * y[0];
          for (std::size_t k = 1; k < terms; ++k) total += x[sum[k].a] * y[sum[k].b];
          T& target = result[at.result + inner.result];
          target = first ? total : target + total;
        }
      });
    });
  }

  std::vector<Offset> inner_, outer_, inner_sum_, outer_sum_;
};

}  // namespace noisyeq::network
