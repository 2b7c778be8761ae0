// This is a vector as a tree tensor network. On a chain, it is a matrix product state. See
// docs/proofs/bounds.md.
#pragma once

#include <memory>

#include "mps/matrix.hpp"
#include "mps/tree.hpp"

namespace noisyeq::mps {

struct Truncation {
  double tolerance;  // Schmidt values below this are dropped.
  std::size_t max_bond;
};

// A tensor has an axis for each leg of its node, and then the physical index, in row-major order.
struct Tensor {
  std::array<std::size_t, Shape::kLegs> bonds{1, 1, 1};
  std::vector<Complex> entries;
};

// The state starts as |0...0>. Operators must have a norm of at most 1. One that is no unitary stands for a
// unitary with a post-selected ancilla, so the state is one part of a unit vector. `angle()` bounds how far
// the truncations have turned that vector, and `rounding()` estimates how far rounding has moved it.
class State {
 public:
  explicit State(std::shared_ptr<const Shape> shape);

  // Applies the operator or its adjoint without any loss.
  void apply(const ProductSum& sum, bool adjoint, Guard& guard);
  // Truncates all bonds that have grown since the last call. That is one orthogonal projection.
  void compress(Truncation truncation, Guard& guard);

  // These two need a compressed state.
  double norm() const;
  Complex overlap_with(const State& bra, Guard& guard) const;

  const std::vector<Tensor>& tensors() const { return tensors_; }
  double angle() const { return angle_; }
  double rounding() const { return rounding_; }
  std::size_t largest_bond() const { return largest_bond_; }  // after any compression so far
  std::size_t size() const { return size_; }                  // counts the entries of all tensors

 private:
  // This lists the nodes of a subtree depth first, each with its neighbour on the way back to the first.
  using Walk = std::vector<std::pair<int, int>>;

  Walk walk(const std::vector<int>& span, int first) const;
  void replace(int node, Tensor tensor);
  double push(int node, int neighbour, const Truncation* truncation, Guard& guard);
  void move_centre(int target, Guard& guard);

  std::shared_ptr<const Shape> shape_;
  std::vector<Tensor> tensors_;
  // Each tensor is an isometry towards this neighbour, or -1. After a compression, all point to the centre.
  std::vector<int> towards_;
  int centre_ = 0;
  std::vector<int> changed_;
  std::vector<bool> has_grown_;  // for the bond from each node to its parent
  double angle_ = 0, rounding_ = 0;
  std::size_t largest_bond_ = 1, size_ = 0;
};

}  // namespace noisyeq::mps
