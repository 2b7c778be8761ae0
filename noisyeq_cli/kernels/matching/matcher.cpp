#include "matching/matcher.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <queue>
#include <tuple>

#include "matching/fusion.hpp"
#include "matching/remaining.hpp"

namespace noisyeq::matching {
namespace {

// Of working from each end. A limit keeps the time linear; what is left then is contracted.
constexpr int kMaxRounds = 8;
// Smaller angles are added up plainly, so that they start no new layer.
constexpr double kRoundingAngle = 1e-10;

// A state, with what it takes to undo the gates absorbed since its last split.
struct Block {
  State state;
  std::vector<State> sources;
  std::vector<int> gates;
};

// One end of the matching.
class End {
 public:
  End(const Problem& problem, bool back, std::size_t width, Settings settings, Remaining& remaining,
      Guard& guard)
      : problem_(problem),
        back_(back),
        settings_(settings),
        remaining_(remaining),
        guard_(guard),
        block_of_(width),
        layer_of_(width, 0) {
    for (const State& state : back ? problem.back : problem.front) place(state);
    for (int wire = 0; wire < problem.ideal_width; ++wire) project_if_done(wire);
  }

  // Absorbs gates until none fits. Between equals, `noisy_first` says whose gate goes first.
  void advance(bool noisy_first) {
    noisy_first_ = noisy_first;
    for (std::size_t wire = 0; wire < block_of_.size(); ++wire) offer(static_cast<int>(wire));
    while (!queue_.empty()) {
      const Priority priority = queue_.top();
      queue_.pop();
      const int id = std::abs(std::get<3>(priority));
      if (remaining_.ready(problem_.gates[id].wires[0], back_) != id) continue;
      int partner;
      if (const Priority now = rate(id, partner); now != priority)
        queue_.push(now);
      else if (std::get<1>(priority) <= settings_.max_wires)
        absorb(id, partner);
    }
  }

  // Gives back the gates that led to no split: they belong to a place where the circuits differ.
  void undo_tangles() {
    for (std::size_t wire = 0; wire < block_of_.size(); ++wire) {
      const std::shared_ptr<Block> block = block_of_[wire];
      if (!block) continue;
      for (int id : block->gates) remaining_.set_absorbed(id, back_, false);
      for (const State& source : block->sources) place(source);
    }
  }

  std::vector<State> states() const {
    std::vector<State> all;
    for (std::size_t wire = 0; wire < block_of_.size(); ++wire)
      if (block_of_[wire] && block_of_[wire]->state.wires[0] == static_cast<int>(wire))
        all.push_back(block_of_[wire]->state);
    return all;
  }

  // The angle that the splits have discarded. Those of one layer are independent, so they add in squares.
  double angle() const {
    double total = rounding_;
    for (double squares : layers_) total += std::sqrt(squares);
    return total;
  }

  // The sum of the splits' angles, each times sqrt(2) for every environment wire of its block.
  double weighted_angles() const { return weighted_angles_; }

  // The same with U's wires in their place, and with what projections have changed.
  double worst_angles() const { return worst_angles_; }

 private:
  enum Kind { kInside, kPaired, kWeak, kAlone, kFollowing, kTooLarge };
  using Priority = std::tuple<Kind, std::size_t, bool, int>;

  bool is_environment(int wire) const { return wire >= problem_.ideal_width + problem_.noisy_width; }
  bool is_noisy(int wire) const { return wire >= problem_.ideal_width && !is_environment(wire); }

  void place(State state) {
    const auto block = std::make_shared<Block>(Block{std::move(state), {}, {}});
    for (int wire : block->state.wires) block_of_[wire] = block;
  }

  std::vector<Block*> blocks_of(int id) const {
    std::vector<Block*> blocks;
    for (int wire : problem_.gates[id].wires)
      if (std::find(blocks.begin(), blocks.end(), block_of_[wire].get()) == blocks.end())
        blocks.push_back(block_of_[wire].get());
    return blocks;
  }

  // `partner` receives a ready gate of the other circuit that joins the same blocks, or -1.
  Priority rate(int id, int& partner) const {
    const bool noisy = is_noisy(problem_.gates[id].wires[0]);
    const std::vector<Block*> blocks = blocks_of(id);
    std::size_t size = 0;
    for (const Block* block : blocks) size += block->state.wires.size();
    partner = -1;
    if (blocks.size() > 1)
      for (int wire : blocks[0]->state.wires) {
        const int other = is_noisy(wire) == noisy ? -1 : remaining_.ready(wire, back_);
        if (other < 0) continue;
        const std::vector<Block*> joined = blocks_of(other);
        if (std::is_permutation(joined.begin(), joined.end(), blocks.begin(), blocks.end())) partner = other;
      }
    const Kind kind = size > settings_.max_wires                            ? kTooLarge
                      : blocks.size() == 1                                  ? kInside
                      : partner >= 0                                        ? kPaired
                      : strength(problem_.gates[id]) <= settings_.tolerance ? kWeak
                      : one_side_leads_ && noisy != noisy_first_            ? kFollowing
                                                                            : kAlone;
    return {kind, size, noisy != noisy_first_, back_ ? -id : id};
  }

  void offer(int wire) {
    int partner;
    if (const int id = remaining_.ready(wire, back_); id >= 0) queue_.push(rate(id, partner));
  }

  void absorb(int id, int partner) {
    const std::vector<Block*> blocks = blocks_of(id);
    const std::shared_ptr<Block> block = block_of_[problem_.gates[id].wires[0]];
    const bool undoable = problem_.gates[id].wires.size() > 1 || !block->gates.empty();
    for (Block* other : blocks) {
      if (undoable && other->sources.empty()) other->sources.push_back(other->state);
      if (other == block.get()) continue;
      block->state.join(other->state);
      std::move(other->sources.begin(), other->sources.end(), std::back_inserter(block->sources));
      block->gates.insert(block->gates.end(), other->gates.begin(), other->gates.end());
    }
    const std::vector<int> wires = block->state.wires;
    std::size_t layer = 0;
    for (int wire : wires) layer = std::max(layer, layer_of_[wire]);
    for (int wire : wires) {
      block_of_[wire] = block;
      layer_of_[wire] = layer;
    }

    std::vector<int> touched;
    for (int gate : {id, partner}) {
      if (gate < 0) continue;
      guard_.tick(16 + block->state.amplitudes.size() / 8);
      block->state.apply(problem_.gates[gate], back_);
      remaining_.set_absorbed(gate, back_, true);
      if (undoable) block->gates.push_back(gate);
      touched.insert(touched.end(), problem_.gates[gate].wires.begin(), problem_.gates[gate].wires.end());
    }
    // A gate on one wire changes no entanglement, and any new factor holds a wire that was touched.
    if (touched.size() > 1)
      for (int wire : touched)
        if (block_of_[wire] == block) split_at(*block, wire);
    for (int wire : touched) project_if_done(wire);
    for (int wire : wires) offer(wire);
  }

  // A block is an isometry from U's wires to V's, and stays one when an input is fixed.
  void project_if_done(int wire) {
    const bool ends_in_zero =
        wire < static_cast<int>(problem_.ends_in_zero.size()) && problem_.ends_in_zero[wire];
    if (!ends_in_zero || !block_of_[wire] || !remaining_.is_done(wire)) return;
    const std::shared_ptr<Block> block = std::exchange(block_of_[wire], nullptr);
    worst_angles_ += std::abs(std::sqrt(0.5) / block->state.project(wire) - 1);
    for (int other : std::vector<int>(block->state.wires))
      if (block_of_[other] == block) split_at(*block, other);
  }

  void split_at(Block& block, int wire) {
    const std::vector<int> wires = block.state.wires;
    const auto noisy = std::count_if(wires.begin(), wires.end(), [this](int w) { return is_noisy(w); });
    const bool has_ancilla = 2 * static_cast<std::size_t>(noisy) > wires.size();
    if (has_ancilla && wires.size() > 1 && is_noisy(wire) && split_off(block, {wire})) return;
    if (wires.size() > 2)
      for (int other : wires)
        if (is_noisy(other) != is_noisy(wire) && split_off(block, {wire, other})) return;
  }

  bool split_off(Block& block, const std::vector<int>& part) {
    const auto& wires = block.state.wires;
    const auto outside =
        std::count_if(wires.begin(), wires.end(), [this](int w) { return is_environment(w); });
    const auto ideal =
        std::count_if(wires.begin(), wires.end(), [this](int w) { return w < problem_.ideal_width; });
    State factor;
    double angle;
    if (!block.state.split_off(part, settings_.tolerance, factor, angle)) return false;
    weighted_angles_ += angle * std::exp2(0.5 * static_cast<double>(outside));
    worst_angles_ += angle * std::exp2(0.5 * static_cast<double>(ideal));
    if (angle < kRoundingAngle) {
      rounding_ += angle;
    } else {
      const std::size_t layer = layer_of_[part[0]];
      if (layer == layers_.size()) layers_.push_back(0);
      layers_[layer] += angle * angle;
      for (const auto* side : {&part, &wires})
        for (int wire : *side) layer_of_[wire] = layer + 1;
    }
    block.sources.clear();
    block.gates.clear();
    place(std::move(factor));
    return true;
  }

  const Problem& problem_;
  const bool back_;
  const Settings settings_;
  Remaining& remaining_;
  Guard& guard_;
  std::vector<std::shared_ptr<Block>> block_of_;
  std::vector<std::size_t> layer_of_;  // for each wire, the layer after the last split in its past
  std::priority_queue<Priority, std::vector<Priority>, std::greater<>> queue_;
  bool noisy_first_ = true;
  // Borrowed qubits order V's gates, and not U's. If both ran ahead, they would tangle each other's wires.
  const bool one_side_leads_ =
      std::count(problem_.ends_in_zero.begin(), problem_.ends_in_zero.end(), true) > 0;
  std::vector<double> layers_;
  double rounding_ = 0, weighted_angles_ = 0, worst_angles_ = 0;
};

}  // namespace

Problem run(const Problem& problem, Settings settings, double& slack, Guard& guard) {
  const std::size_t ancillas = problem.front.size() - static_cast<std::size_t>(problem.ideal_width);
  const std::size_t width = static_cast<std::size_t>(problem.ideal_width + problem.noisy_width) + ancillas;
  Remaining remaining(problem.gates, width);
  End front(problem, false, width, settings, remaining, guard),
      back(problem, true, width, settings, remaining, guard);

  for (int round = 0, idle = 0; round < kMaxRounds && idle < 2 && remaining.count() > 0; ++round) {
    const std::size_t before = remaining.count();
    for (End* end : {&front, &back}) {
      if (remaining.count() == 0 || (end == &back && problem.back.empty())) break;
      end->advance(round % 2 == 0);
      if (remaining.count() > 0 || !settings.keep_tangles) end->undo_tangles();
    }
    idle = remaining.count() < before ? 0 : idle + 1;
  }

  Problem remainder{problem.ideal_width, problem.noisy_width, {},
                    front.states(),      back.states(),       problem.angle + front.angle()};
  for (std::size_t id = 0; id < problem.gates.size(); ++id) {
    if (!remaining.absorbed(id)) remainder.gates.push_back(problem.gates[id]);
    if (remaining.in_front(id) && problem.gates[id].wires[0] < problem.ideal_width)
      remainder.in_front.push_back(id);
  }
  remainder.worst_case = std::expm1(problem.worst_case + front.worst_angles() + back.worst_angles());
  slack = ancillas ? std::expm1(back.weighted_angles()) : 0;
  if (!ancillas) remainder.angle += back.angle();
  return remainder;
}

}  // namespace noisyeq::matching
