// A circuit as Pauli transfer matrices, and the light cones of observables in it.
//
// A letter is 0, 1, 2 or 3 for I, Z, X or Y. A string on the wires of an operation is a number in base 4
// whose first wire is the most significant. docs/proofs/observables.md has the proofs.
#pragma once

#include <array>
#include <vector>

#include "guard.hpp"

namespace noisyeq::propagation {

struct Entry {
  int string;
  double coefficient;
};

// Row a lists the strings, with their coefficients, to which the adjoint of an operation takes the string a.
class Transfer {
 public:
  // This is an operation that is too wide for a matrix.
  explicit Transfer(int wires) : width(wires) {}
  // Takes a row-major matrix of side 4^wires. What rounding has left of 0 and of ±1 is moved to `error`.
  Transfer(int wires, const double* matrix, double rounding);

  bool is_known() const { return !starts_.empty(); }
  int side() const { return 1 << 2 * width; }
  const Entry* begin(int row) const { return entries_.data() + starts_[row]; }
  const Entry* end(int row) const { return entries_.data() + starts_[row + 1]; }
  int letter(int string, int place) const { return string >> 2 * (width - 1 - place) & 3; }
  bool branches() const;

  // Returns the operation behind the preparation of |0⟩ on the places in `mask`: there Z is 1, X and Y are 0.
  Transfer from_zero(unsigned mask) const;

  int width;
  double error = 0;  // This bounds the error of a row's coefficients together.

 private:
  std::vector<int> starts_;
  std::vector<Entry> entries_;
};

struct Kind {
  Transfer transfer;
  double distance;  // This bounds ‖channel − identity‖ in the diamond norm, and is 0 for a gate.
  double no_error;  // This is the weight q of the identity in a channel, and 1 for a gate.
};

struct Term {
  double coefficient;
  std::vector<std::pair<int, int>> letters;  // Each is a wire and a letter other than I.
};

using Observable = std::vector<Term>;

double norm_of(const Observable& observable);

struct Cone {
  std::vector<int> positions;  // These operations may change the observable. They are in the circuit's order.
  std::vector<double> shifts;  // Each bounds how far the noise at one of these positions moves the value.
  double shift = 0;            // This bounds how far all noise moves the value.
  double rounding = 0;         // This bounds the effect of the operations that are left out.
};

class Circuit {
 public:
  void add_kind(Kind kind) { kinds_.push_back(std::move(kind)); }
  void append(int kind, const std::vector<int>& wires);

  Cone cone(const Observable& observable, Guard& guard) const;

  const Kind& kind_at(int position) const { return kinds_[operations_[position].kind]; }
  int wire_at(int position, int place) const { return legs_[operations_[position].first_leg + place].wire; }

 private:
  struct Operation {
    int kind;
    std::size_t first_leg;
  };
  struct Leg {
    int wire, previous;  // `previous` is the position of the operation before this one on the wire, or −1.
  };

  std::vector<Kind> kinds_;
  std::vector<Operation> operations_;
  std::vector<Leg> legs_;
  std::vector<int> last_;  // by wire
};

}  // namespace noisyeq::propagation
