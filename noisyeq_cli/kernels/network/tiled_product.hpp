// Contracts two dense tensors with binary indices as a batch of matrix products. Blocks of the larger one are
// gathered straight into the cache, so it is never transposed in memory. This follows Matthews,
// "High-Performance Tensor Contraction without Transposition" (2018).
#pragma once

#include "network/tree.hpp"

namespace noisyeq::network {

class TiledProduct {
 public:
  // Legs are listed from the most significant axis, and those missing from `kept` are summed. At least
  // kTileColumnBits legs of `a` must be kept and no legs of `b`. The order of the result is chosen here.
  TiledProduct(const Legs& a, Legs b, const Legs& kept, bool is_complex);

  const Legs& legs() const { return legs_; }
  // These count doubles, of which a complex entry has two.
  std::size_t a_size() const { return a_size_; }
  std::size_t b_size() const { return std::size_t{1} << b_.size(); }
  std::size_t result_size() const { return std::size_t{1} << (legs_.size() + is_complex_); }

  // With `may_be_wide`, AVX-512 is used where the processor has it.
  void run(const double* a, const double* b, double* result, bool may_be_wide, Guard& guard) const;

 private:
  struct Move {
    std::size_t from, to;
  };

  static std::vector<Move> table(std::vector<Move>::const_iterator first,
                                 std::vector<Move>::const_iterator last);
  static Move sum_of(const std::vector<Move>& axes, std::size_t bits);
  void gather(const double* a, double* block) const;

  bool is_complex_;
  std::size_t a_size_;
  Legs legs_, b_, packed_b_;
  // One block of `a` has `depth_` rows and `columns_` columns. All of `b` has `rows_` rows for each batch.
  std::size_t rows_, depth_, columns_;
  // These lead from `a` into a block: the first by short strides, the second by the others.
  std::vector<Move> near_, far_;
  // For each leg beyond a block, these have its stride in `a` and in the packed `b`.
  std::vector<Move> kept_axes_, summed_axes_;
};

}  // namespace noisyeq::network
