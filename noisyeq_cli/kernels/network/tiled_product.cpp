#include "network/tiled_product.hpp"

#include <cstring>
#include <memory>

#include "lanes.hpp"
#include "network/pair_product.hpp"
#include "tape.hpp"

namespace noisyeq::network {
namespace {

// A tile of the result stays in the registers. A block of `a` fits the second-level cache, and one tile's
// rows of `b` fit the first.
constexpr std::size_t kTileRowBits = 3, kTileColumns = std::size_t{1} << kTileColumnBits;
constexpr std::size_t kDepthBits = 8, kLeastColumnBits = 6, kLeastBlockBits = 11, kNearBits = 8;
constexpr std::size_t kProductsPerUnit = 1 << 14;  // of the guard's work
// This leg tells the real part of an entry from the imaginary one.
constexpr int kPart = -1;

// This stands for result (+)= b * a. Both factors are packed tile by tile, with the summed index outermost.
struct Block {
  const double *a, *b;
  double* result;
  std::size_t rows, depth, columns;
  bool adds;
};

// Works out kRows rows of two vectors each. The rows of a tile of `b` are `height` doubles apart.
template <class Vector, std::size_t kRows>
ALWAYS_INLINE void multiply_part(const Block& block, const double* a, const double* b, std::size_t height,
                                 double* result) {
  constexpr std::size_t kWidth = sizeof(Vector) / sizeof(double);
  Vector sums[kRows][2] = {};
  for (std::size_t k = 0; k < block.depth; ++k, a += kTileColumns, b += height) {
    Vector left, right;
    std::memcpy(&left, a, sizeof left);
    std::memcpy(&right, a + kWidth, sizeof right);
    UNROLLED for (std::size_t row = 0; row < kRows; ++row) {
      sums[row][0] += b[row] * left;
      sums[row][1] += b[row] * right;
    }
  }
  UNROLLED for (std::size_t k = 0; k < 2 * kRows; ++k) {
    double* target = result + k / 2 * block.columns + k % 2 * kWidth;
    Vector total = sums[k / 2][k % 2], before;
    if (block.adds) {
      std::memcpy(&before, target, sizeof before);
      total += before;
    }
    std::memcpy(target, &total, sizeof total);
  }
}

template <class Vector, std::size_t kRows>
ALWAYS_INLINE void multiply_block(const Block& block) {
  if constexpr (kRows > 1)
    if (block.rows < kRows) return multiply_block<Vector, kRows / 2>(block);
  const std::size_t height = std::min(block.rows, std::size_t{1} << kTileRowBits);
  for (std::size_t row = 0; row < block.rows; row += kRows)
    for (std::size_t column = 0; column < block.columns; column += 2 * sizeof(Vector) / sizeof(double)) {
      const std::size_t down = row & (height - 1), across = column % kTileColumns;
      multiply_part<Vector, kRows>(block, block.a + (column - across) * block.depth + across,
                                   block.b + (row - down) * block.depth + down, height,
                                   block.result + row * block.columns + column);
    }
}

FOR_EACH_PROCESSOR void multiply(const Block& block) { multiply_block<Lanes, 4>(block); }

#ifdef FOR_WIDE_REGISTERS
FOR_WIDE_REGISTERS void multiply_widely(const Block& block) {
  using Wide = double __attribute__((vector_size(64)));
  multiply_block<Wide, 8>(block);
}
#endif

bool has(const Legs& legs, int index) { return std::find(legs.begin(), legs.end(), index) != legs.end(); }

// Removes the last legs, which have the shortest strides, and returns them.
Legs take_last(Legs& legs, std::size_t count) {
  const Legs last(legs.end() - std::min(count, legs.size()), legs.end());
  legs.resize(legs.size() - last.size());
  return last;
}

Legs joined(std::initializer_list<Legs> parts) {
  Legs all;
  for (const Legs& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

}  // namespace

// A complex product is a real one: `b` gets one more summed leg, and an entry x + iy of `a` becomes the
// matrix
// [[x, y], [-y, x]].
TiledProduct::TiledProduct(const Legs& a, Legs b, const Legs& kept, bool is_complex)
    : is_complex_(is_complex) {
  require(a.size() < 48 && b.size() < 48, "a tensor has too many legs");
  Legs batch, summed, columns, rows;
  for (int index : a) (!has(kept, index) ? summed : has(b, index) ? batch : columns).push_back(index);
  for (int index : b)
    if (!has(a, index)) rows.push_back(index);
  require(columns.size() >= kTileColumnBits && batch.size() + summed.size() + rows.size() == b.size(),
          "these legs make no matrix product");
  a_size_ = std::size_t{1} << (a.size() + is_complex);

  Legs depth = take_last(summed, kDepthBits - is_complex);
  const std::size_t column_bits = std::max(kLeastColumnBits, kLeastBlockBits - depth.size() - is_complex);
  Legs block_columns = take_last(columns, column_bits - is_complex), outside;
  for (int index : a)
    if (has(batch, index) || has(columns, index)) outside.push_back(index);
  legs_ = joined({outside, rows, block_columns});
  rows_ = std::size_t{1} << rows.size();
  depth_ = std::size_t{1} << (depth.size() + is_complex);
  columns_ = std::size_t{1} << (block_columns.size() + is_complex);

  const Legs part = is_complex ? Legs{kPart} : Legs{};
  const Legs tile_rows = take_last(rows, kTileRowBits);
  const Legs tile_columns = take_last(block_columns, kTileColumnBits - is_complex);
  b_ = joined({b, part});
  packed_b_ = joined({batch, summed, rows, depth, part, tile_rows});
  const Legs source = joined({a, part}), block = joined({block_columns, depth, part, tile_columns, part});

  std::vector<Move> inside;
  for (auto index = a.rbegin(); index != a.rend(); ++index) {
    const std::size_t from = stride(source, *index), in_b = stride(packed_b_, *index);
    if (has(block, *index))
      inside.push_back({from, static_cast<std::size_t>(stride(block, *index))});
    else
      (has(summed, *index) ? summed_axes_ : kept_axes_).push_back({from, in_b});
  }
  const auto split = inside.cbegin() + std::min(inside.size(), kNearBits);
  near_ = table(inside.cbegin(), split);
  far_ = table(split, inside.cend());
}

std::vector<TiledProduct::Move> TiledProduct::table(std::vector<Move>::const_iterator first,
                                                    std::vector<Move>::const_iterator last) {
  std::vector<Move> moves(std::size_t{1} << (last - first), Move{0, 0});
  for (std::size_t filled = 1; first != last; ++first, filled *= 2)
    for (std::size_t k = 0; k < filled; ++k)
      moves[filled + k] = {moves[k].from + first->from, moves[k].to + first->to};
  return moves;
}

TiledProduct::Move TiledProduct::sum_of(const std::vector<Move>& axes, std::size_t bits) {
  Move total{0, 0};
  for (std::size_t k = 0; bits >> k; ++k)
    if (bits >> k & 1) total = {total.from + axes[k].from, total.to + axes[k].to};
  return total;
}

void TiledProduct::gather(const double* a, double* block) const {
  for (const Move& wide : far_) {
    const double* from = a + wide.from;
    double* to = block + wide.to;
    if (!is_complex_) {
      for (const Move& close : near_) to[close.to] = from[close.from];
      continue;
    }
    for (const Move& close : near_) {
      const double real = from[close.from], imag = from[close.from + 1];
      to[close.to] = to[close.to + kTileColumns + 1] = real;
      to[close.to + 1] = imag;
      to[close.to + kTileColumns] = -imag;
    }
  }
}

void TiledProduct::run(const double* a, const double* b, double* result, [[maybe_unused]] bool may_be_wide,
                       Guard& guard) const {
  void (*kernel)(const Block&) = multiply;
#ifdef FOR_WIDE_REGISTERS
  if (may_be_wide && __builtin_cpu_supports("avx512f")) kernel = multiply_widely;
#endif
  const std::unique_ptr<double[]> packed(new double[b_size()]);
  const std::unique_ptr<Cell[]> cells(new Cell[depth_ * columns_ * sizeof(double) / sizeof(Cell)]);
  double* const block = reinterpret_cast<double*>(cells.get());
  const double one = 1;
  PairProduct(b_, {}, packed_b_).run(b, &one, packed.get());
  for (std::size_t place = 0; !(place >> kept_axes_.size()); ++place, result += rows_ * columns_) {
    const Move outer = sum_of(kept_axes_, place);
    for (std::size_t term = 0; !(term >> summed_axes_.size()); ++term) {
      const Move inner = sum_of(summed_axes_, term);
      guard.tick(1 + rows_ * depth_ * columns_ / kProductsPerUnit);
      gather(a + outer.from + inner.from, block);
      kernel({block, packed.get() + outer.to + inner.to, result, rows_, depth_, columns_, term > 0});
    }
  }
}

}  // namespace noisyeq::network
