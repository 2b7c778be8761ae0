#include "mps/state.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace noisyeq::mps {
namespace {

// This is allowed for each decomposition of a tensor, besides what it drops as rounding.
constexpr double kRoundingPerStep = 4e-16;

// Calls visit(entry, row, column) for each entry of a tensor, seen as a matrix with a column for each value
// of the leg.
template <class AnyTensor, class Visit>
void for_each_entry(AnyTensor& tensor, int leg, Visit visit) {
  std::size_t before = 1;
  for (int k = 0; k < leg; ++k) before *= tensor.bonds[k];
  const std::size_t columns = tensor.bonds[leg], after = tensor.entries.size() / (before * columns);
  auto* entry = tensor.entries.data();
  for (std::size_t outer = 0; outer < before; ++outer)
    for (std::size_t column = 0; column < columns; ++column)
      for (std::size_t inner = 0; inner < after; ++inner) visit(*entry++, outer * after + inner, column);
}

Matrix unfolded(const Tensor& tensor, int leg, Guard& guard) {
  Matrix matrix(tensor.entries.size() / tensor.bonds[leg], tensor.bonds[leg], guard);
  for_each_entry(tensor, leg,
                 [&](Complex entry, std::size_t row, std::size_t column) { matrix.set(row, column, entry); });
  return matrix;
}

Tensor zeros(std::array<std::size_t, Shape::kLegs> bonds, std::size_t size, Guard& guard) {
  guard.reserve(size * sizeof(Complex));
  guard.tick(1 + size / 128);
  return {bonds, std::vector<Complex>(size)};
}

// Returns the tensor whose unfolding along the leg is the matrix. Its other bonds are as given.
Tensor folded(const Matrix& matrix, std::array<std::size_t, Shape::kLegs> bonds, int leg, Guard& guard) {
  bonds[leg] = matrix.columns();
  Tensor tensor = zeros(bonds, matrix.rows() * matrix.columns(), guard);
  for_each_entry(tensor, leg, [&](Complex& entry, std::size_t row, std::size_t column) {
    entry = matrix.at(row, column);
  });
  return tensor;
}

Tensor times(const Tensor& tensor, int leg, const Matrix& matrix, Guard& guard) {
  return folded(product(unfolded(tensor, leg, guard), matrix, guard), tensor.bonds, leg, guard);
}

// Each bond that the operator crosses becomes a direct sum, with one copy of the old bond for each term.
Tensor applied(const Tensor& old, const Factor& factor, std::size_t terms, std::size_t physical, bool adjoint,
               Guard& guard) {
  auto bonds = old.bonds;
  for (int leg = 0; leg < Shape::kLegs; ++leg) bonds[leg] *= factor.in_span[leg] ? terms : 1;
  Tensor tensor = zeros(bonds, bonds[0] * bonds[1] * bonds[2] * physical, guard);
  const std::size_t run = old.bonds[2] * physical;
  for (std::size_t term = 0; term < terms; ++term) {
    auto offset = [&](int leg) { return factor.in_span[leg] ? term * old.bonds[leg] : 0; };
    std::vector<std::tuple<std::size_t, std::size_t, Complex>> entries;
    for (std::size_t k = 0; k < physical * physical; ++k) {
      const std::size_t row = k / physical, column = k % physical;
      const Complex entry =
          factor.matrices.empty() ? row == column : factor.matrices[term * physical * physical + k];
      if (entry == 0.0) continue;
      entries.emplace_back(adjoint ? column : row, adjoint ? row : column,
                           adjoint ? std::conj(entry) : entry);
    }
    guard.tick(old.entries.size() / 64);
    const Complex* in = old.entries.data();
    for (std::size_t a = offset(0); a < offset(0) + old.bonds[0]; ++a)
      for (std::size_t b = offset(1); b < offset(1) + old.bonds[1]; ++b, in += run) {
        Complex* out = &tensor.entries[((a * bonds[1] + b) * bonds[2] + offset(2)) * physical];
        for (const auto& [row, column, entry] : entries)
          for (std::size_t c = 0; c < run; c += physical) out[c + row] += entry * in[c + column];
      }
  }
  return tensor;
}

}  // namespace

State::State(std::shared_ptr<const Shape> shape)
    : shape_(std::move(shape)), tensors_(shape_->size()), has_grown_(shape_->size(), false) {
  for (int node = 0; node < shape_->size(); ++node) {
    tensors_[node].entries.resize(shape_->physical(node));
    tensors_[node].entries[0] = 1;
    size_ += tensors_[node].entries.size();
    towards_.push_back(shape_->neighbours(node)[0]);
  }
}

void State::replace(int node, Tensor tensor) {
  size_ += tensor.entries.size() - tensors_[node].entries.size();
  tensors_[node] = std::move(tensor);
}

void State::apply(const ProductSum& sum, bool adjoint, Guard& guard) {
  rounding_ += sum.error + kRoundingPerStep;
  for (const Factor& factor : sum.factors) {
    const int node = factor.node;
    replace(node, applied(tensors_[node], factor, sum.terms, shape_->physical(node), adjoint, guard));
    if (sum.is_unitary && sum.factors.size() == 1) continue;  // An isometry stays one.
    towards_[node] = -1;
    changed_.push_back(node);
    if (factor.in_span[0] && sum.terms > 1) has_grown_[node] = true;
  }
}

State::Walk State::walk(const std::vector<int>& span, int first) const {
  Walk visited, waiting{{first, -1}};
  while (!waiting.empty()) {
    const auto [node, from] = visited.emplace_back(waiting.back());
    waiting.pop_back();
    for (int next : shape_->neighbours(node))
      if (next != from && std::binary_search(span.begin(), span.end(), next, std::greater<>()))
        waiting.emplace_back(next, node);
  }
  return visited;
}

// Makes the node an isometry towards its neighbour, and returns the weight that a truncation has discarded.
double State::push(int node, int neighbour, const Truncation* truncation, Guard& guard) {
  const int leg = shape_->leg_to(node, neighbour);
  Matrix matrix = unfolded(tensors_[node], leg, guard);
  const Factors factors =
      truncation ? truncated(std::move(matrix), truncation->tolerance, truncation->max_bond, guard)
                 : pivoted_qr(std::move(matrix), 0, tensors_[node].bonds[leg], guard);
  replace(node, folded(factors.basis, tensors_[node].bonds, leg, guard));
  replace(neighbour, times(tensors_[neighbour], shape_->leg_to(neighbour, node), factors.coordinates, guard));
  towards_[node] = neighbour;
  towards_[neighbour] = -1;
  rounding_ += kRoundingPerStep + (truncation ? 0 : std::sqrt(factors.discarded));
  if (truncation) largest_bond_ = std::max(largest_bond_, factors.basis.columns());
  return truncation ? factors.discarded : 0;
}

void State::move_centre(int target, Guard& guard) {
  std::vector<int> path;
  for (int node = target; node != centre_; node = towards_[node]) path.push_back(node);
  for (auto next = path.rbegin(); next != path.rend(); centre_ = *next++)
    push(centre_, *next, nullptr, guard);
}

// Each truncation projects the subtree behind one bond. Two such subtrees are disjoint, or else the later
// projector lies within the earlier one. So all commute, and the weights that they discard add up.
void State::compress(Truncation truncation, Guard& guard) {
  if (changed_.empty()) return;
  const std::vector<int> changed = shape_->span(changed_);
  const Walk sweep = walk(changed, changed.back() == centre_ ? changed.front() : changed.back());
  changed_.push_back(centre_);
  const Walk inwards = walk(shape_->span(changed_), centre_ = sweep.back().first);
  changed_.clear();
  for (auto step = inwards.rbegin(); step + 1 != inwards.rend(); ++step)
    if (towards_[step->first] != step->second) push(step->first, step->second, nullptr, guard);

  double discarded = 0;
  for (auto step = sweep.rbegin(); step + 1 != sweep.rend(); ++step) {
    const auto [node, next] = *step;
    move_centre(node, guard);
    const int child = std::max(node, next);
    discarded += push(node, centre_ = next, has_grown_[child] ? &truncation : nullptr, guard);
    has_grown_[child] = false;
  }
  discarded = std::min(discarded, 1 - 1e-15);
  angle_ += std::asin(std::sqrt(discarded));
  for (Complex& entry : tensors_[centre_].entries) entry /= std::sqrt(1 - discarded);
}

double State::norm() const {
  double weight = 0;
  for (const Complex& entry : tensors_[centre_].entries) weight += std::norm(entry);
  return std::sqrt(weight);
}

Complex State::overlap_with(const State& bra, Guard& guard) const {
  std::vector<Matrix> below(
      tensors_.size());  // the overlaps of the two subtrees, for each pair of bond values
  for (int node = shape_->size(); node-- > 0;) {
    Tensor ket = tensors_[node];
    for (int leg = 1; leg < Shape::kLegs; ++leg)
      if (const int child = shape_->neighbours(node)[leg]; child >= 0)
        ket = times(ket, leg, std::exchange(below[child], {}), guard);
    below[node] = overlaps(unfolded(ket, 0, guard), unfolded(bra.tensors_[node], 0, guard), guard);
  }
  return below[0].at(0, 0);
}

}  // namespace noisyeq::mps
