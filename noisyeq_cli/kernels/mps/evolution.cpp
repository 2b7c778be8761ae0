#include "mps/evolution.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "tape.hpp"

namespace noisyeq::mps {
namespace {

// A step looks for room in at most this many of the last layers that its nodes have. That keeps the time
// linear.
constexpr std::size_t kLookBack = 64;

using Growth = std::map<int, double>;  // by node

Growth growth_of(const std::vector<ProductSum>& step) {
  Growth growth;
  for (const ProductSum& sum : step)
    for (const Factor& factor : sum.factors) {
      const auto crossed = std::count(factor.in_span.begin(), factor.in_span.end(), true);
      growth.emplace(factor.node, 1).first->second *= std::pow(sum.terms, crossed);
    }
  return growth;
}

// A step that is too large for any layer still fits into one in which its nodes have not grown.
bool fits(const Growth& step, const Growth& layer, double max_growth) {
  return std::all_of(step.begin(), step.end(), [&](const auto& entry) {
    const auto before = layer.find(entry.first);
    return before == layer.end() || std::min(before->second, entry.second) == 1 ||
           before->second * entry.second <= max_growth;
  });
}

}  // namespace

Layers in_layers(Shape shape, const std::vector<matching::Gate>& gates, const std::vector<int>& step_sizes,
                 double max_growth, Guard& guard) {
  Layers circuit{std::make_shared<const Shape>(std::move(shape)), {}};
  std::vector<Growth> grown;
  std::vector<std::size_t> last_acted(circuit.shape->size(), 0), last_crossed = last_acted;
  auto gate = gates.begin();
  for (int size : step_sizes) {
    require(0 < size && size <= gates.end() - gate, "the steps do not cover the gates");
    std::vector<ProductSum> step;
    std::vector<int> acted;
    for (const auto end = gate + size; gate != end; ++gate) {
      step.push_back(as_product_sum(*gate, *circuit.shape, guard));
      for (int wire : gate->wires) acted.push_back(circuit.shape->node_of(wire));
    }
    const Growth growth = growth_of(step);
    std::size_t layer = 0;
    for (int node : acted) layer = std::max(layer, last_acted[node]);
    for (const auto& entry : growth)
      layer = std::max(layer + kLookBack, last_crossed[entry.first]) - kLookBack;
    for (; layer < grown.size() && !fits(growth, grown[layer], max_growth); ++layer) guard.tick();
    if (layer == grown.size()) {
      grown.emplace_back();
      circuit.layers.emplace_back();
    }
    for (int node : acted) last_acted[node] = layer;
    for (const auto& [node, factor] : growth) {
      guard.tick(2);
      last_crossed[node] = std::max(last_crossed[node], layer);
      grown[layer].emplace(node, 1).first->second *= factor;
    }
    std::move(step.begin(), step.end(), std::back_inserter(circuit.layers[layer]));
  }
  require(gate == gates.end(), "the steps do not cover the gates");
  return circuit;
}

Evolution::Evolution(std::shared_ptr<const Layers> circuit, Truncation truncation, bool from_both_ends)
    : circuit_(std::move(circuit)),
      truncation_(truncation),
      from_both_ends_(from_both_ends),
      front_(circuit_->shape),
      back_(circuit_->shape),
      end_(circuit_->layers.size()) {
  require(truncation.max_bond > 0, "no bond is allowed");
}

void Evolution::advance(double work, double max_angle, Guard& guard) {
  while (layers_left() && static_cast<double>(guard.work()) < work && angle() < max_angle) {
    const bool backwards = from_both_ends_ && back_.size() < front_.size();
    State& state = backwards ? back_ : front_;
    const std::vector<ProductSum>& layer = circuit_->layers[backwards ? end_ - 1 : next_];
    for (std::size_t k = 0; k < layer.size(); ++k)
      state.apply(layer[backwards ? layer.size() - 1 - k : k], backwards, guard);
    state.compress(truncation_, guard);
    backwards ? --end_ : ++next_;
  }
}

double Evolution::amplitude(Guard& guard) const {
  require(layers_left() == 0, "the evolution has not ended");
  return from_both_ends_ ? std::abs(front_.overlap_with(back_, guard)) : front_.norm();
}

}  // namespace noisyeq::mps
