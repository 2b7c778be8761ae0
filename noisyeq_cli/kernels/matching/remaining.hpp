// The gates not yet absorbed are, on each wire, a range of the gates that touch it.
#pragma once

#include "matching/gate.hpp"

namespace noisyeq::matching {

class Remaining {
 public:
  Remaining(const std::vector<Gate>& gates, std::size_t width)
      : gates_(gates), on_(width), count_(gates.size()) {
    for (std::size_t id = 0; id < gates.size(); ++id)
      for (int wire : gates[id].wires) on_[wire].push_back(static_cast<int>(id));
    taken_[0].assign(width, 0);
    taken_[1].assign(width, 0);
    absorbed_.assign(gates.size(), false);
    at_back_.assign(gates.size(), false);
  }

  // Returns the wire's next gate from that end if it is next on its other wires too, and -1 otherwise.
  int ready(int wire, bool back) const {
    const int id = next(wire, back);
    if (id >= 0)
      for (int other : gates_[id].wires)
        if (next(other, back) != id) return -1;
    return id;
  }

  void set_absorbed(int id, bool back, bool absorbed) {
    for (int wire : gates_[id].wires) taken_[back][wire] += absorbed ? 1 : -1;
    count_ += absorbed ? -1 : 1;
    absorbed_[id] = absorbed;
    at_back_[id] = back;
  }

  bool is_done(int wire) const { return next(wire, false) < 0; }
  bool absorbed(std::size_t id) const { return absorbed_[id]; }
  bool in_front(std::size_t id) const { return absorbed_[id] && !at_back_[id]; }
  std::size_t count() const { return count_; }

 private:
  int next(int wire, bool back) const {
    const int size = static_cast<int>(on_[wire].size());
    if (taken_[0][wire] + taken_[1][wire] == size) return -1;
    return on_[wire][back ? size - 1 - taken_[1][wire] : taken_[0][wire]];
  }

  const std::vector<Gate>& gates_;
  std::vector<std::vector<int>> on_;
  std::vector<int> taken_[2];
  std::vector<bool> absorbed_, at_back_;
  std::size_t count_;
};

}  // namespace noisyeq::matching
