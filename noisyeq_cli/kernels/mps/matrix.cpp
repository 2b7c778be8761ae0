#include "mps/matrix.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace noisyeq::mps {
namespace {

// A column that is shorter than this, relative to the whole matrix, is rounding.
constexpr double kRounding = 1e-15;
// One unit of work is this many products of a cell and a complex number.
constexpr std::size_t kProductsPerTick = 256;
// Before a truncation, the basis is found with a tolerance that is tighter by this factor.
constexpr double kOversampling = 6;

inline double total(const Lanes& lanes) { return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]); }

inline Complex overlap(const Cell* bra, const Cell* ket, std::size_t cells) {
  Lanes rr{}, ii{}, ri{}, ir{};
  for (std::size_t k = 0; k < cells; ++k) {
    rr += bra[k].real * ket[k].real;
    ii += bra[k].imag * ket[k].imag;
    ri += bra[k].real * ket[k].imag;
    ir += bra[k].imag * ket[k].real;
  }
  rr += ii;
  ri -= ir;
  return {total(rr), total(ri)};
}

// Takes the part along the unit vector out of the column, and returns it. `left` receives the squared length.
inline Complex project_out(const Cell* unit, Cell* column, std::size_t cells, double& left) {
  const Complex part = overlap(unit, column, cells);
  const double re = part.real(), im = part.imag();
  Lanes real_squares{}, imag_squares{};
  for (std::size_t k = 0; k < cells; ++k) {
    Cell cell = column[k];
    cell.real -= re * unit[k].real;
    cell.real += im * unit[k].imag;
    cell.imag -= re * unit[k].imag;
    cell.imag -= im * unit[k].real;
    real_squares += cell.real * cell.real;
    imag_squares += cell.imag * cell.imag;
    column[k] = cell;
  }
  real_squares += imag_squares;
  left = total(real_squares);
  return part;
}

// Gram-Schmidt loses orthogonality where a column has mostly cancelled. A second pass restores it.
FOR_EACH_PROCESSOR double orthogonalise_again(Matrix& matrix, std::size_t rank, std::size_t label,
                                              Matrix& coordinates, double weight) {
  for (std::size_t k = 0; k < rank; ++k) {
    const Complex part = project_out(matrix.column(k), matrix.column(rank), matrix.cells(), weight);
    coordinates.set(label, k, coordinates.at(label, k) + part);
  }
  return weight;
}

// Makes column `rank` a unit vector, and takes it out of all later columns.
FOR_EACH_PROCESSOR void eliminate(Matrix& matrix, std::size_t rank, const std::size_t* labels,
                                  double* weights, Matrix& coordinates) {
  Cell* unit = matrix.column(rank);
  const double length = std::sqrt(weights[rank]), scale = 1 / length;
  for (std::size_t k = 0; k < matrix.cells(); ++k) unit[k] = {scale * unit[k].real, scale * unit[k].imag};
  coordinates.set(labels[rank], rank, length);
  for (std::size_t k = rank + 1; k < matrix.columns(); ++k)
    coordinates.set(labels[k], rank, project_out(unit, matrix.column(k), matrix.cells(), weights[k]));
}

FOR_EACH_PROCESSOR Complex column_overlap(const Cell* bra, const Cell* ket, std::size_t cells) {
  return overlap(bra, ket, cells);
}

// Sets `kCount` cells of a column of the product. They stay in registers while the sum runs.
template <std::size_t kCount>
inline void combine(const Matrix& a, std::size_t first, const Complex* factors, Cell* out) {
  Cell sums[kCount] = {};
  for (std::size_t j = 0; j < a.columns(); ++j) {
    const double re = factors[j].real(), im = factors[j].imag();
    if (re == 0 && im == 0) continue;  // Coordinates from a QR decomposition are triangular.
    const Cell* cells = a.column(j) + first;
    for (std::size_t k = 0; k < kCount; ++k) {
      sums[k].real += re * cells[k].real;
      sums[k].imag += re * cells[k].imag;
      sums[k].real -= im * cells[k].imag;
      sums[k].imag += im * cells[k].real;
    }
  }
  for (std::size_t k = 0; k < kCount; ++k) out[first + k] = sums[k];
}

constexpr std::size_t kStrip = 4;

// Sets a strip of rows in every column of the product, while that strip of `a` is in the cache.
FOR_EACH_PROCESSOR void multiply_strip(const Matrix& a, std::size_t first, const Complex* b, Matrix& out) {
  for (std::size_t k = 0; k < out.columns(); ++k, b += a.columns())
    if (first + kStrip <= a.cells())
      combine<kStrip>(a, first, b, out.column(k));
    else
      for (std::size_t cell = first; cell < a.cells(); ++cell) combine<1>(a, cell, b, out.column(k));
}

Matrix transposed(const Matrix& matrix, Guard& guard) {
  Matrix result(matrix.columns(), matrix.rows(), guard);
  for (std::size_t k = 0; k < matrix.columns(); ++k)
    for (std::size_t row = 0; row < matrix.rows(); ++row) result.set(k, row, matrix.at(row, k));
  return result;
}

}  // namespace

Matrix::Matrix(std::size_t rows, std::size_t columns, Guard& guard)
    : rows_(rows), columns_(columns), stride_((rows + kLanes - 1) / kLanes) {
  guard.reserve(columns * stride_ * sizeof(Cell));
  guard.tick(1 + columns * stride_ / 32);
  cells_.resize(columns * stride_);
}

Matrix product(const Matrix& a, const Matrix& b, Guard& guard) {
  std::vector<Complex> factors(b.rows() * b.columns());
  for (std::size_t k = 0; k < b.columns(); ++k)
    for (std::size_t row = 0; row < b.rows(); ++row) factors[k * b.rows() + row] = b.at(row, k);
  Matrix result(a.rows(), b.columns(), guard);
  for (std::size_t first = 0; first < a.cells(); first += kStrip) {
    guard.tick(kStrip * factors.size() / (2 * kProductsPerTick));
    multiply_strip(a, first, factors.data(), result);
  }
  return result;
}

Matrix overlaps(const Matrix& a, const Matrix& b, Guard& guard) {
  Matrix result(a.columns(), b.columns(), guard);
  for (std::size_t k = 0; k < b.columns(); ++k) {
    guard.tick(a.columns() * a.cells() / kProductsPerTick);
    for (std::size_t j = 0; j < a.columns(); ++j)
      result.set(j, k, column_overlap(b.column(k), a.column(j), a.cells()));
  }
  return result;
}

Factors pivoted_qr(Matrix matrix, double tolerance, std::size_t max_rank, Guard& guard) {
  const std::size_t columns = matrix.columns(), cells = matrix.cells();
  max_rank = std::min({max_rank, columns, matrix.rows()});
  Matrix coordinates(columns, max_rank, guard);
  std::vector<std::size_t> labels(columns);
  std::iota(labels.begin(), labels.end(), 0);
  std::vector<double> weights(columns);
  for (std::size_t k = 0; k < columns; ++k)
    weights[k] = column_overlap(matrix.column(k), matrix.column(k), cells).real();
  const double rounding = kRounding * kRounding * std::accumulate(weights.begin(), weights.end(), 0.0);

  std::size_t rank = 0;
  while (rank < max_rank) {
    const std::size_t pivot = std::max_element(weights.begin() + rank, weights.end()) - weights.begin();
    if (!(weights[pivot] > std::max({rounding, rank ? tolerance * tolerance : 0, 1e-280}))) break;
    guard.tick(1 + 2 * columns * cells / kProductsPerTick);
    if (pivot != rank) std::swap_ranges(matrix.column(rank), matrix.column(rank + 1), matrix.column(pivot));
    std::swap(labels[rank], labels[pivot]);
    std::swap(weights[rank], weights[pivot]);
    const double before = weights[rank];
    weights[rank] = orthogonalise_again(matrix, rank, labels[rank], coordinates, before);
    // If the second pass has cancelled much too, the column has to compete again, and to take a third.
    if (2 * weights[rank] < before) continue;
    eliminate(matrix, rank++, labels.data(), weights.data(), coordinates);
  }
  const double discarded = std::accumulate(weights.begin() + rank, weights.end(), 0.0);
  if (rank == 0) {  // The matrix is 0, and any unit vector serves.
    matrix = Matrix(matrix.rows(), rank = 1, guard);
    matrix.set(0, 0, 1);
  }
  matrix.keep_columns(rank);
  coordinates.keep_columns(rank);
  return {std::move(matrix), std::move(coordinates), discarded};
}

Factors truncated(Matrix matrix, double tolerance, std::size_t max_rank, Guard& guard) {
  Factors wide = pivoted_qr(std::move(matrix), tolerance / kOversampling, max_rank + max_rank / 2, guard);
  const std::size_t rank = wide.basis.columns();
  if (rank == 1) return wide;
  // The matrix is Q R, and R is L P with orthonormal rows in P. So L has the same left singular vectors as R,
  // and its columns are much closer to them than those of R are.
  const Factors rows = pivoted_qr(wide.coordinates, 0, rank, guard);
  const Matrix kept = pivoted_qr(rows.coordinates, tolerance, max_rank, guard).basis;
  if (kept.columns() == rank) return wide;

  // The rest of R is computed afresh, so that the weight which is reported rests on no property of L.
  Matrix r = transposed(wide.coordinates, guard);
  Matrix coordinates = overlaps(r, kept, guard);
  const Matrix projected = product(kept, transposed(coordinates, guard), guard);
  for (std::size_t k = 0; k < r.columns(); ++k)
    for (std::size_t row = 0; row < rank; ++row)
      wide.discarded += std::norm(r.at(row, k) - projected.at(row, k));
  return {product(wide.basis, kept, guard), std::move(coordinates), wide.discarded};
}

}  // namespace noisyeq::mps
