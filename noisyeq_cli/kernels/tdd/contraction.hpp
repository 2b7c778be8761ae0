// Runs a contraction plan on decision diagrams, once or for many choices of some tensors.
#pragma once

#include "network/tree.hpp"
#include "tdd/diagrams.hpp"

namespace noisyeq::tdd {

class Contraction {
 public:
  // A choice says which alternative some leaves take. Every other leaf takes its first.
  using Choice = std::vector<std::pair<int, int>>;

  // An index's number is its level. `entries[k]` holds leaf k's alternatives one after the other.
  Contraction(std::vector<std::vector<Complex>> entries, std::vector<network::Legs> leaves,
              network::Legs open, const network::Path& path, bool shared_table, Guard& guard);

  // Returns the value of a network without open indices.
  Complex value(Guard& guard);

  // Returns the sum of |entry|^2 of the result.
  double squared_norm(const Choice& choice, Guard& guard);

  std::size_t max_nodes() const { return max_nodes_; }

  // Returns the largest relative change that the tolerance has made to a result so far; see Edge.
  double error() const { return error_; }

 private:
  struct Step {
    int left, right;
    std::vector<Level> summed;
    bool wide;
  };

  Diagram run(const Choice& choice, Guard& guard);
  void run_step(std::size_t number, Guard& guard);
  void collect_garbage_if_due();

  Diagrams diagrams_;
  std::vector<std::vector<Diagram>> alternatives_;
  std::vector<Step> steps_;
  std::vector<int> parent_;
  std::vector<Diagram> results_;  // of the leaves, then of the steps
  std::vector<bool> varies_;      // has a leaf with alternatives below it
  std::vector<bool> stale_;
  Choice current_;
  std::size_t open_rank_;
  bool shared_table_;
  bool finished_ = false;  // otherwise the next run goes on where the last one stopped
  std::size_t max_nodes_ = 1;
  double error_ = 0;
  std::size_t collect_at_;
};

}  // namespace noisyeq::tdd
