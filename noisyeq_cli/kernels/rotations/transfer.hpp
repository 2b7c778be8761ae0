// This has the Pauli transfer matrix of a gate on a few qubits, and finds a short list of rotations that
// makes it.
#pragma once

#include <optional>

#include "guard.hpp"
#include "rotations/pauli.hpp"

namespace noisyeq::rotations {

constexpr int kMaxTransferQubits = 3;

// This rotates about the product X^x Z^z, where both make a Y. Bit k stands for qubit k.
struct SmallRotation {
  Word x, z;
  double angle;
};

struct Factors {
  std::vector<SmallRotation> rotations;  // in the order in which they apply
  double error;                          // they move no state by a larger angle from where the gate puts it
};

class Transfer {
 public:
  explicit Transfer(int qubits);  // of the identity
  // Takes a row-major unitary, whose indices have qubit k as bit k.
  Transfer(int qubits, const std::vector<Complex>& unitary);

  void append(const SmallRotation& rotation);

  // Returns quarter turns and then at most `most` other rotations, or nothing if a greedy search finds no
  // such list. Entries up to `tolerance` count as zeros.
  std::optional<Factors> factors(std::size_t most, double tolerance, Guard& guard) const;

 private:
  // A string's number is x * 2^qubits + z.
  int number(const SmallRotation& rotation) const;
  SmallRotation about(int axis, double angle) const;
  bool anticommute(int first, int second) const;
  int sign_of_product(int axis, int other) const;
  double& at(int row, int column) { return entries_[row * size_ + column]; }
  double at(int row, int column) const { return entries_[row * size_ + column]; }

  int nonzeros(double tolerance) const;
  std::optional<SmallRotation> sparsest_rotation(double tolerance, Guard& guard) const;
  int image_of(int column) const;
  int string_between(int first, int second, const std::vector<int>& placed) const;
  void undo_clifford(std::vector<SmallRotation>& applied);
  double angle_from_identity() const;

  int qubits_, size_;
  std::vector<double> entries_;  // (P, Q) holds the coefficient of P in U Q U^†
};

// Returns P times the matrix, for the string of `rotation`.
std::vector<Complex> pauli_times(const SmallRotation& rotation, const std::vector<Complex>& matrix,
                                 int qubits);

}  // namespace noisyeq::rotations
