// This runs a circuit on tree tensor networks, in layers that are each followed by one compression.
#pragma once

#include "mps/state.hpp"

namespace noisyeq::mps {

struct Layers {
  std::shared_ptr<const Shape> shape;
  std::vector<std::vector<ProductSum>> layers;
};

// Puts each step into the first layer in which no tensor grows by more than `max_growth`. A step is one gate,
// or several that belong together, and `step_sizes` counts the gates of each.
Layers in_layers(Shape shape, const std::vector<matching::Gate>& gates, const std::vector<int>& step_sizes,
                 double max_growth, Guard& guard);

// An evolution takes |0...0> through the first layers. With `from_both_ends`, it takes another |0...0> back
// through the last ones, and always advances the smaller state, so the two meet where the circuit is hardest.
class Evolution {
 public:
  Evolution(std::shared_ptr<const Layers> circuit, Truncation truncation, bool from_both_ends);

  // Applies layers until none is left, the guard has counted `work`, or the angle has reached `max_angle`.
  // After an exception, the evolution cannot go on.
  void advance(double work, double max_angle, Guard& guard);

  std::size_t layers_left() const { return end_ - next_; }
  double angle() const { return front_.angle() + back_.angle(); }
  double rounding() const { return front_.rounding() + back_.rounding(); }
  std::size_t largest_bond() const { return std::max(front_.largest_bond(), back_.largest_bond()); }
  const State& front() const { return front_; }
  // Returns |<0...0|circuit|0...0>| if it ran from both ends, and else the norm of circuit|0...0>.
  double amplitude(Guard& guard) const;

 private:
  std::shared_ptr<const Layers> circuit_;
  Truncation truncation_;
  bool from_both_ends_;
  State front_, back_;
  std::size_t next_ = 0, end_;
};

}  // namespace noisyeq::mps
