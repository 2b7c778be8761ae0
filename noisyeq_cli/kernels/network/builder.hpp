// Builds a tensor network wire by wire; network/builder.py wraps it.
#pragma once

#include <unordered_map>

#include "network/tree.hpp"

namespace noisyeq::network {

struct Tensor {
  std::vector<Complex> entries;  // row-major: an axis of alternatives, and then one for each leg
  Legs legs;
  bool is_real;
  int group;
};

struct Network {
  std::vector<Tensor> tensors;
  Legs open;
  double error;  // in F, from the entries that were set to zero
};

class Builder {
 public:
  int new_index(int wire);
  int first(int wire) { return ends(wire).first; }
  int current(int wire) { return ends(wire).current; }
  // Lets a wire begin at an index that is there already.
  void restart(int wire, int index) { wires_[wire] = {checked(index), index}; }

  void add_tensor(Tensor tensor);
  // Adds a tensor of square matrices, whose legs are the wires that they act on. Where an output bit always
  // equals an input bit, the two become one index: a hyperedge. With `paired`, bits 2k and 2k + 1 belong
  // to one qubit and may trade places, as X and Z do under H.
  void add_matrices(Tensor matrices, bool paired);
  void join(int a, int b, bool halve);

  // Numbers the indices by wire and then by age. The builder is empty afterwards.
  Network finish(Legs open, int last_group);

 private:
  struct Ends {
    int first, current;
  };

  Ends& ends(int wire);
  int checked(int index) const;
  int root(int index);
  void drop_rounding(std::vector<Complex>& entries);
  int halve_closed_wires();

  std::vector<Tensor> tensors_;
  std::unordered_map<int, Ends> wires_;
  std::vector<int> wire_of_, parent_;  // for each index; the parent is one that it was joined to, or itself
  std::vector<int> halved_;
  double error_ = 0;
};

}  // namespace noisyeq::network
