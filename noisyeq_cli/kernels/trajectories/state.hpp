// These are the interfaces of whatever holds the state of one trajectory.
#pragma once

#include <memory>

#include "trajectories/program.hpp"

namespace noisyeq::trajectories {

// This is the distribution of some wires, with the first as the most significant.
struct Marginal {
  Wires wires;
  std::vector<double> probabilities;
};

// All wires start in |0>. Every query is about the normalised state.
class State {
 public:
  virtual ~State() = default;
  virtual std::unique_ptr<State> clone() = 0;

  // Runs a group of actions, with an error at each of these steps.
  virtual void run(std::size_t group, const std::vector<std::size_t>& errors, Random& random) = 0;
  // These two make up the measurement at a step.
  virtual double probability_of_one(std::size_t step) = 0;
  virtual void collapse(std::size_t step, bool value) = 0;
  virtual void flip(int wire) = 0;  // The wire has been measured.
  virtual double expectation(const PauliString& string) = 0;

  // Gives each basis state of the wires a phase among 1, i, −1 and −i, or takes that phase away again.
  virtual void scramble(const Wires&, std::uint64_t /* seed */, bool /* undo */) { throw unsupported(); }
  virtual Entries density_matrix(const Wires&) { throw unsupported(); }
  // Returns independent factors of the distribution of these wires.
  virtual std::vector<Marginal> marginals(const Wires&) { throw unsupported(); }

 protected:
  static std::invalid_argument unsupported() { return std::invalid_argument("this state cannot do that"); }
};

// This holds the wires that are entangled. The vector need not be normalised, but every query is about the
// normalised one. A call may turn the state by the angle `tolerance`.
class Entangled {
 public:
  virtual ~Entangled() = default;
  virtual std::unique_ptr<Entangled> clone() = 0;

  // Adds a wire in |0>. It is about to meet `partner`, unless that is −1.
  virtual void add(int wire, int partner) = 0;
  virtual void rename(int wire, int name) = 0;
  // Applies the matrix to the last wires where the first ones have the values `controls`.
  virtual void apply(const Complex* matrix, const Wires& wires, const std::vector<int>& controls,
                     double tolerance) = 0;
  virtual Entries density_matrix(const Wires& wires, double tolerance) = 0;
  // Projects the wire on a value, and takes it out.
  virtual void remove(int wire, bool value) = 0;
  virtual double expectation(const PauliString& string) = 0;

  virtual void scramble(const Wires&, std::uint64_t, bool) { throw GaveUp("no state vector"); }
  virtual std::vector<Marginal> marginals(const Wires&) { throw GaveUp("no state vector"); }
};

std::unique_ptr<Entangled> new_vectors(int width, Guard& guard);
std::unique_ptr<Entangled> new_chain(Guard& guard);

// A maker holds what all trajectories of a program share, and makes their first state.
using StateMaker = std::function<std::unique_ptr<State>(Guard&)>;

StateMaker amplitude_maker(const Program& program, bool as_matrix_product);
StateMaker frame_maker(const Program& program, Guard& guard);

}  // namespace noisyeq::trajectories
