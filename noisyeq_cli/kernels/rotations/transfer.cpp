#include "rotations/transfer.hpp"

#include <algorithm>
#include <cmath>

namespace noisyeq::rotations {
namespace {

// Each entry that counted as a zero may be as large as the tolerance, so their norm gets this much more.
constexpr double kResidualTolerances = 4;

// P|column> = entry |column ^ x>
Complex entry_of(const SmallRotation& pauli, Word column) {
  constexpr Complex kPowersOfI[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
  return kPowersOfI[(count_bits(pauli.x & pauli.z) + 2 * count_bits(pauli.z & column)) & 3];
}

}  // namespace

std::vector<Complex> pauli_times(const SmallRotation& rotation, const std::vector<Complex>& matrix,
                                 int qubits) {
  const std::size_t side = std::size_t{1} << qubits;
  std::vector<Complex> product(matrix.size());
  for (std::size_t row = 0; row < side; ++row) {
    const Complex entry = entry_of(rotation, row);
    for (std::size_t column = 0; column < side; ++column)
      product[(row ^ rotation.x) * side + column] = entry * matrix[row * side + column];
  }
  return product;
}

Transfer::Transfer(int qubits) : qubits_(qubits), size_(1 << 2 * qubits), entries_(size_ * size_) {
  for (int k = 0; k < size_; ++k) at(k, k) = 1;
}

Transfer::Transfer(int qubits, const std::vector<Complex>& unitary) : Transfer(qubits) {
  const std::size_t side = std::size_t{1} << qubits;
  for (int row = 1; row < size_; ++row) {
    const std::vector<Complex> left = pauli_times(about(row, 0), unitary, qubits);
    for (int column = 1; column < size_; ++column) {
      const SmallRotation right = about(column, 0);
      Complex trace;  // of P U Q U^†
      for (std::size_t j = 0; j < side; ++j) {
        Complex sum;
        for (std::size_t i = 0; i < side; ++i)
          sum += left[i * side + (j ^ right.x)] * std::conj(unitary[i * side + j]);
        trace += sum * entry_of(right, j);
      }
      at(row, column) = trace.real() / static_cast<double>(side);
    }
  }
}

int Transfer::number(const SmallRotation& rotation) const {
  return static_cast<int>(rotation.x << qubits_ | rotation.z);
}

SmallRotation Transfer::about(int axis, double angle) const {
  return {static_cast<Word>(axis >> qubits_), static_cast<Word>(axis & ((1 << qubits_) - 1)), angle};
}

bool Transfer::anticommute(int first, int second) const {
  return parity(((first >> qubits_) & second) ^ (first & (second >> qubits_)));
}

// For strings that anticommute, -i axis other = sign (axis ^ other).
int Transfer::sign_of_product(int axis, int other) const {
  auto y_count = [this](int string) { return count_bits((string >> qubits_) & string); };
  const int clashes = count_bits(axis & (other >> qubits_));
  return ((y_count(axis) + y_count(other) + 2 * clashes - y_count(axis ^ other) - 1) & 3) == 0 ? 1 : -1;
}

// R Q R^† = cos(angle) Q + sin(angle) (-i P Q), where Q anticommutes with the axis P.
void Transfer::append(const SmallRotation& rotation) {
  const int axis = number(rotation);
  const double cosine = std::cos(rotation.angle), sine = std::sin(rotation.angle);
  for (int first = 1; first < size_; ++first) {
    const int second = first ^ axis;
    if (second < first || !anticommute(axis, first)) continue;
    const double signed_sine = sine * sign_of_product(axis, first);
    for (int column = 1; column < size_; ++column) {
      const double a = at(first, column), b = at(second, column);
      at(first, column) = cosine * a - signed_sine * b;
      at(second, column) = signed_sine * a + cosine * b;
    }
  }
}

int Transfer::nonzeros(double tolerance) const {
  auto counts = [tolerance](double entry) { return std::abs(entry) > tolerance; };
  return static_cast<int>(std::count_if(entries_.begin(), entries_.end(), counts));
}

// The rotation that makes the most zeros. Each moves pairs of entries in a plane, and makes a zero of
// those that it puts on an axis. Z comes first among equals, which gives the usual Euler angles.
std::optional<SmallRotation> Transfer::sparsest_rotation(double tolerance, Guard& guard) const {
  std::optional<SmallRotation> best;
  int best_gain = 0;
  std::vector<Complex> slanted;
  for (int axis = 1; axis < size_; ++axis) {
    int lost = 0;
    slanted.clear();
    for (int first = 1; first < size_; ++first) {
      if ((first ^ axis) < first || !anticommute(axis, first)) continue;
      const int sign = sign_of_product(axis, first);
      for (int column = 1; column < size_; ++column) {
        const double a = at(first, column), b = sign * at(first ^ axis, column);
        const int zeros = (std::abs(a) <= tolerance) + (std::abs(b) <= tolerance);
        lost += zeros == 1;
        if (zeros == 0) slanted.emplace_back(a, b);
      }
    }
    guard.tick(1 + size_ * size_ / 256);
    while (static_cast<int>(slanted.size()) - lost > best_gain) {
      guard.tick(1 + slanted.size() / 64);
      auto is_elsewhere = [&,
                           toward = std::conj(slanted[0]) / std::sqrt(std::norm(slanted[0]))](Complex pair) {
        const Complex turned = pair * toward;
        return std::min(std::abs(turned.real()), std::abs(turned.imag())) > tolerance;
      };
      const auto aligned = std::stable_partition(slanted.begin() + 1, slanted.end(), is_elsewhere);
      if (const int gain = 1 + static_cast<int>(slanted.end() - aligned) - lost; gain > best_gain) {
        Complex longest = slanted[0];  // it has the most accurate angle
        for (auto pair = aligned; pair != slanted.end(); ++pair)
          if (std::norm(*pair) > std::norm(longest)) longest = *pair;
        best = about(axis, -std::arg(longest));
        best_gain = gain;
      }
      slanted.erase(aligned, slanted.end());
      slanted.erase(slanted.begin());
    }
  }
  return best;
}

int Transfer::image_of(int column) const {
  int image = 1;
  for (int row = 2; row < size_; ++row)
    if (std::abs(at(row, column)) > std::abs(at(image, column))) image = row;
  return image;
}

// One that anticommutes with both, and treats the `placed` strings as they do.
int Transfer::string_between(int first, int second, const std::vector<int>& placed) const {
  for (int via = 1; via < size_; ++via) {
    auto is_moved = [&](int other) { return anticommute(other, first ^ via); };
    if (anticommute(via, first) && anticommute(via, second) &&
        std::none_of(placed.begin(), placed.end(), is_moved))
      return via;
  }
  return first;  // the matrix is no Clifford gate, as its error will show
}

// A quarter turn about P ^ Q takes P to Q if they anticommute. If not, two lead by way of a third string.
// Each axis commutes with the strings that are in place already.
void Transfer::undo_clifford(std::vector<SmallRotation>& applied) {
  auto apply = [&](int axis, double angle) {
    applied.push_back(about(axis, angle));
    append(applied.back());
  };
  std::vector<int> placed;
  for (int qubit = 0; qubit < qubits_; ++qubit)
    for (int wanted : {1 << qubit, 1 << (qubits_ + qubit)}) {
      if (const int image = image_of(wanted); image != wanted && !anticommute(image, wanted))
        apply(image ^ string_between(image, wanted, placed), kPi / 2);
      if (const int image = image_of(wanted); image != wanted) apply(image ^ wanted, kPi / 2);
      placed.push_back(wanted);
    }
  int flip = 0;  // a half turn about X mends the sign of Z, and the reverse
  for (std::size_t k = 0; k < placed.size(); ++k)
    if (at(placed[k], placed[k]) < 0) flip ^= placed[k ^ 1];
  if (flip) apply(flip, kPi);
}

// The eigenvalues are exp(i(a - b)) for the unitary's eigenphases a and b. If those span the arc w, a
// state moves by at most w/2, and the norm of T - I is at least 2 sin(w/2).
double Transfer::angle_from_identity() const {
  double squares = 0;
  for (int row = 1; row < size_; ++row)
    for (int column = 1; column < size_; ++column) squares += std::pow(at(row, column) - (row == column), 2);
  return squares < 1 ? std::asin(std::sqrt(squares) / 2) : kPi / 2;
}

std::optional<Factors> Transfer::factors(std::size_t most, double tolerance, Guard& guard) const {
  // Without a zero, no pair shows a right angle. On one qubit any angle will do.
  if (qubits_ > 1 && nonzeros(tolerance) > (size_ - 1) * (size_ - 1)) return {};
  Transfer left = *this;
  std::vector<SmallRotation> applied;
  while (left.nonzeros(tolerance) > size_) {
    const auto rotation = applied.size() < most ? left.sparsest_rotation(tolerance, guard) : std::nullopt;
    if (!rotation) return {};
    applied.push_back(*rotation);
    left.append(*rotation);
  }
  left.undo_clifford(applied);
  const double error = left.angle_from_identity();
  if (error > kResidualTolerances * tolerance) return {};
  std::reverse(applied.begin(), applied.end());
  for (SmallRotation& rotation : applied) rotation.angle = -rotation.angle;
  return Factors{std::move(applied), error};
}

}  // namespace noisyeq::rotations
