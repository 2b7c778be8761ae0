// A frame stores a Clifford gate C as the strings C^† X C and C^† Z C for each wire: its inverse's tableau.
#pragma once

#include "rotations/pauli.hpp"

namespace noisyeq::rotations {

class Frame {
 public:
  explicit Frame(int width) : width_(width) {
    for (int row = 0; row < 2 * width; ++row) rows_.push_back(Pauli::single(width, row / 2, row % 2));
  }

  int width() const { return width_; }
  const std::vector<Pauli>& rows() const { return rows_; }
  const Pauli& x(int wire) const { return rows_[2 * wire]; }
  const Pauli& z(int wire) const { return rows_[2 * wire + 1]; }

  // Returns C^† P C, which is what a string behind the gate is in front of it.
  Pauli pull_back(const Pauli& pauli) const {
    Pauli pulled(width_);
    pulled.phase = pauli.phase;
    for (std::size_t k = 0; k < pauli.words.size(); ++k)
      for (Word left = pauli.words[k].x | pauli.words[k].z; left; left &= left - 1) {
        const int wire = 64 * static_cast<int>(k) + count_bits(~left & (left - 1));
        if (pauli.has_x(wire)) pulled *= x(wire);
        if (pauli.has_z(wire)) pulled *= z(wire);
      }
    return pulled;
  }

  // C becomes C T, for the rotation T about `axis` by `turns` times pi/2.
  void turn(const Pauli& axis, int turns) {
    for (Pauli& row : rows_) row.turn_back(axis, turns);
  }

  // Applies that rotation to one wire's rows. Where C axis C^† has no letter, they do not change.
  void turn_wire(int wire, const Pauli& axis, int turns) {
    for (int row : {2 * wire, 2 * wire + 1}) rows_[row].turn_back(axis, turns);
  }

  // C becomes C followed by `later`.
  void append(const Frame& later) {
    std::vector<Pauli> rows;
    for (const Pauli& row : later.rows_) rows.push_back(pull_back(row));
    rows_ = std::move(rows);
  }

  // Behind C, wire k takes what is on wire source[k].
  void permute(const std::vector<int>& source) {
    std::vector<Pauli> rows;
    for (int wire : source) rows.insert(rows.end(), {x(wire), z(wire)});
    rows_ = std::move(rows);
  }

 private:
  int width_;
  std::vector<Pauli> rows_;
};

}  // namespace noisyeq::rotations
