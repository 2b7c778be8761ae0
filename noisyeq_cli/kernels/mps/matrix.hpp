// This is the dense linear algebra behind a tree tensor network.
#pragma once

#include <vector>

#include "guard.hpp"
#include "lanes.hpp"

namespace noisyeq::mps {

// A matrix is stored by columns, each padded with zeros to whole cells.
class Matrix {
 public:
  Matrix() = default;
  Matrix(std::size_t rows, std::size_t columns, Guard& guard);

  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return columns_; }
  std::size_t cells() const { return stride_; }  // of one column
  Cell* column(std::size_t k) { return cells_.data() + k * stride_; }
  const Cell* column(std::size_t k) const { return cells_.data() + k * stride_; }

  Complex at(std::size_t row, std::size_t k) const {
    const Cell& cell = column(k)[row / kLanes];
    return {cell.real[row % kLanes], cell.imag[row % kLanes]};
  }
  void set(std::size_t row, std::size_t k, Complex value) {
    Cell& cell = column(k)[row / kLanes];
    cell.real[row % kLanes] = value.real();
    cell.imag[row % kLanes] = value.imag();
  }
  void keep_columns(std::size_t count) { cells_.resize((columns_ = count) * stride_); }

 private:
  std::size_t rows_ = 0, columns_ = 0, stride_ = 0;
  std::vector<Cell> cells_;
};

// The matrix that was factored is basis * transpose(coordinates), plus a rest that is orthogonal to the
// basis.
struct Factors {
  Matrix basis;        // has orthonormal columns, and at least one
  Matrix coordinates;  // has a row for each old column, and a column for each vector of the basis
  double discarded;    // is the squared Frobenius norm of the rest, summed entry by entry
};

// Returns a * b.
Matrix product(const Matrix& a, const Matrix& b, Guard& guard);

// Returns transpose(a) * conj(b), whose entries are the overlaps of the columns of b with those of a.
Matrix overlaps(const Matrix& a, const Matrix& b, Guard& guard);

// Returns the QR decomposition with column pivoting. It ends after `max_rank` columns, or once no column of
// the rest is longer than `tolerance` or than rounding explains.
Factors pivoted_qr(Matrix matrix, double tolerance, std::size_t max_rank, Guard& guard);

// Returns nearly what a singular value decomposition leaves once values below `tolerance` are dropped. This
// is Stewart's QLP decomposition. Unlike an SVD it does not iterate, and its cost falls with the rank.
Factors truncated(Matrix matrix, double tolerance, std::size_t max_rank, Guard& guard);

}  // namespace noisyeq::mps
