// This has tensor decision diagrams over binary indices, and the operations on them.
#pragma once

#include <unordered_map>

#include "tdd/computed_table.hpp"
#include "tdd/unique_table.hpp"

namespace noisyeq::tdd {

// This is the tensor `2^exponent * edge`. The exponent keeps the root weight near 1 at any size.
struct Diagram {
  Edge edge;
  std::int64_t exponent = 0;
};

class Diagrams {
 public:
  explicit Diagrams(std::size_t levels) : summed_in_(levels, 0) {}

  // `entries` is in row-major order, with one axis for each of `levels`, which may be in any order.
  Diagram from_dense(const Complex* entries, const std::vector<Level>& levels, Guard& guard);

  // Returns a times b, summed over `summed`. An index in both that is not summed is a hyperedge.
  // `step` is positive, and the same number always comes with the same `summed`.
  Diagram contract(Diagram a, Diagram b, const std::vector<Level>& summed, std::uint32_t step, Guard& guard);

  // Returns the sum of |entry|^2 over a tensor with `rank` indices.
  double squared_norm(Diagram diagram, std::size_t rank);

  std::size_t count_nodes(Diagram diagram);
  std::size_t nodes_in_use() const { return unique_.size(); }

  void collect_garbage(const std::vector<NodeId>& roots);
  void forget_results();

 private:
  using Axis = std::pair<Level, std::size_t>;  // with its stride

  Edge make_node(Level level, Edge low, Edge high);
  Edge build(const Complex* entries, const Axis* axis, const Axis* end);
  Edge add(Edge a, Edge b);
  Edge mean_product(Edge a, Edge b);
  Edge cofactor(NodeId id, Level level, unsigned side);
  double mean_square(NodeId id, std::unordered_map<NodeId, double>& known);
  std::size_t mark(NodeId id);
  void start_visit();

  NodeArena nodes_;
  UniqueTable unique_{nodes_};
  ComputedTable<Complex> sums_;
  ComputedTable<std::uint32_t> products_;
  std::uint32_t visit_ = 0;

  // These describe the operation in progress.
  Guard* guard_ = nullptr;
  std::vector<std::uint32_t> summed_in_;  // for each level, the last step that summed it
  std::uint32_t step_ = 0;
  Level last_summed_ = -1;
};

}  // namespace noisyeq::tdd
