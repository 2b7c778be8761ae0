// A product is a circuit as rotations about Pauli strings, followed by one Clifford gate. See
// docs/proofs/bounds.md.
#pragma once

#include "rotations/frame.hpp"
#include "rotations/gates.hpp"

namespace noisyeq::rotations {

// This says what a new rotation may do to the others. Each rule allows what those before it do.
enum class Rule {
  kCancel,  // join one about the same axis, if that leaves a Clifford gate
  kMerge,   // join one about the same axis
  kWindowOfOneQubit,
  kWindowOfTwoQubits,
};

// A segment is a stretch of a circuit, on other wires.
struct Segment {
  const RotationCircuit* circuit;
  std::size_t first, last;  // its instructions, without `last`
  bool inverted;
  std::vector<int> wires;
  std::vector<int> source;  // if not empty: afterwards, wire k takes what is on wire source[k]
};

// A product stands for a circuit on every state in which the wires from `inputs` on are |0>, up to a global
// phase and `angle()`. Axes are positive, and angles without a symbol lie within about pi/4 of zero.
// It does so for all values of the symbols, which never enter the Clifford gate or a window.
class Product {
 public:
  // `tolerance` is the largest angle that one step may discard.
  Product(int width, int inputs, double tolerance);

  const std::vector<Rotation>& rotations() const { return rotations_; }
  const Frame& frame() const { return frame_; }
  double angle() const { return angle_; }

  // `wires` gives this product's wire for each of the gate's.
  void append(const GateRotation& rotation, const std::vector<int>& wires, bool inverted, Guard& guard);
  // `later` must have no ancillas.
  void append(const Product& later, Rule rule, Guard& guard);
  void permute(const std::vector<int>& source) { frame_.permute(source); }
  void discard(double angle) { angle_ += angle; }

  // Returns the circuit with the fewest rotations that the rules reach. If `closed`, it keeps only the
  // fidelity to the identity on the input wires, with the other wires discarded.
  Product simplified(double tolerance, bool closed, Guard& guard) const;

  // Returns on how many wires this acts once it is moved through 0, 1, 2... instructions of the segment.
  // The list ends where the rotations that it has passed have made it much longer.
  std::vector<int> widths_along(const Segment& segment, Guard& guard) const;

 private:
  bool commutes_with(const Pauli& pauli, Guard& guard) const;
  Product conjugated(const Rotation& rotation, Guard& guard) const;
  void push(Rotation rotation, Rule rule, Guard& guard);
  void settle(Rotation rotation, Rule rule, std::vector<Rotation>& waiting, Guard& guard);
  void drop_idle_letters(Pauli& axis) const;
  bool is_negligible(double angle) const;
  bool take_partner(Rotation& rotation, Rule rule, Guard& guard);
  void append(const std::vector<Rotation>& later, Rule rule, Guard& guard);
  void append(const Frame& later, Guard& guard);

  Product rebuilt(Rule rule, std::size_t around_the_trace, Guard& guard) const;
  bool is_t_gate(const Rotation& rotation) const;
  std::vector<std::size_t> last_t_gates(Guard& guard) const;
  bool shorten_last_t_gates(Guard& guard);
  Product with_phase_polynomials(Guard& guard) const;
  void drop_final_rotations_of_ancillas(Guard& guard);

  int inputs_;
  double tolerance_;
  std::vector<Rotation> rotations_;
  Frame frame_;
  std::vector<Word> ancillas_;
  std::vector<Word> still_zero_;  // the ancillas on which no rotation has an X or a Y
  std::size_t junction_ = 0;      // counts the rotations in front of the last list that was appended
  double angle_ = 0;
};

// Joins the segments in order. Each has merged its own rotations, and only those that cancel are joined
// across them: near a wrong gate, sums would hide which rotations belong together.
Product multiply(const std::vector<Segment>& segments, int width, int inputs, double tolerance, Guard& guard);

}  // namespace noisyeq::rotations
