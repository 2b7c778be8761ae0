// This holds entangled wires as a product of state vectors, which merge as gates join them. A large vector
// collects its gates, and runs them in the stages of vectors/simulator.hpp once it is asked something.
#include <cmath>
#include <cstring>
#include <map>

#include "bits.hpp"
#include "lanes.hpp"
#include "trajectories/small.hpp"
#include "trajectories/state.hpp"
#include "vectors/simulator.hpp"

namespace noisyeq::trajectories {
namespace {

// A vector of this many wires is too large for the cache.
constexpr std::size_t kLarge = vectors::kTileBits + 1;
// Fewer gates do not repay copying the tiles, and more only take memory.
constexpr std::size_t kLeastStaged = 3, kMostWaiting = 4096;
// One unit of work is a pass over this many amplitudes.
constexpr std::size_t kAmplitudesPerTick = 160;

struct Block {
  Wires wires;  // Wire k is bit k of a position.
  Entries amplitudes;
  std::vector<vectors::Gate> waiting;  // These act on bits, and not on wires.
};

// This gathers some bits of a position into a number, with the first of them as the most significant.
class Gather {
 public:
  Gather(const std::vector<int>& bits, std::size_t width) : half_(width / 2) {
    for (std::size_t bit = 0; bit < width; ++bit) {
      const std::size_t behind = bits.end() - std::find(bits.begin(), bits.end(), static_cast<int>(bit));
      auto& table = bit < half_ ? low_ : high_;
      for (std::size_t k = 0, size = table.size(); k < size; ++k)
        table.push_back(table[k] | (std::size_t{1} << behind) / 2);
    }
  }
  std::size_t operator()(std::size_t position) const {
    return low_[position & (low_.size() - 1)] | high_[position >> half_];
  }

 private:
  std::size_t half_;
  std::vector<std::size_t> low_{0}, high_{0};
};

// The lanes hold the real and imaginary parts of two amplitudes, which differ in the lowest other bit. Mostly
// that is bit 0, and they are neighbours in memory.
FOR_EACH_PROCESSOR void apply_to_pair(const Complex* matrix, int first, int second, Entries& amplitudes) {
  const std::size_t high = std::size_t{1} << first, low = std::size_t{1} << second, size = amplitudes.size();
  const std::size_t other = ((high | low) + 1) & ~(high | low) & (size - 1), taken = high | low | other;
  const std::size_t offsets[4] = {0, low, high, high | low};
  Lanes real[16], imag[16];
  for (int k = 0; k < 16; ++k)
    real[k] = matrix[k].real() * Lanes{1, 1, 1, 1}, imag[k] = matrix[k].imag() * Lanes{-1, 1, -1, 1};
  Complex* const entries = amplitudes.data();
  for (std::size_t base = 0; base < size; base = ((base | taken) + 1) & ~taken) {
    Lanes out[4] = {};
    for (int column = 0; column < 4; ++column) {
      const Complex* const at = entries + (base | offsets[column]);
      Lanes in;
      if (other == 1)
        std::memcpy(&in, at, sizeof in);
      else
        in = Lanes{at->real(), at->imag(), at[other].real(), at[other].imag()};
      const Lanes crossed{in[1], in[0], in[3], in[2]};
      for (int row = 0; row < 4; ++row) {
        out[row] += real[4 * row + column] * in;
        out[row] += imag[4 * row + column] * crossed;
      }
    }
    for (int row = 0; row < 4; ++row) {
      Complex* const at = entries + (base | offsets[row]);
      if (other == 1)
        std::memcpy(static_cast<void*>(at), &out[row], sizeof(Lanes));
      else
        at[0] = {out[row][0], out[row][1]}, at[other] = {out[row][2], out[row][3]};
    }
  }
}

// Returns the lower triangle of the unnormalised density matrix of some bits, for `kSide` rows if that is not
// 0.
template <std::size_t kSide>
Entries outer_products(const Entries& amplitudes, const std::vector<std::size_t>& offsets) {
  const std::size_t side = kSide ? kSide : offsets.size(), taken = offsets.back();
  std::conditional_t<kSide == 0, Entries, std::array<Complex, kSide * kSide>> sums{};
  if constexpr (kSide == 0) sums.resize(side * side);
  for (std::size_t base = 0; base < amplitudes.size(); base = ((base | taken) + 1) & ~taken)
    for (std::size_t row = 0; row < side; ++row)
      for (std::size_t column = 0; column <= row; ++column)
        sums[row * side + column] +=
            amplitudes[base | offsets[row]] * std::conj(amplitudes[base | offsets[column]]);
  return {sums.begin(), sums.end()};
}

void apply_to_any(const vectors::Gate& gate, Entries& amplitudes) {
  const std::size_t count = gate.controls.size();
  const auto offsets = offsets_of(gate.wires.data() + count, gate.wires.size() - count);
  std::size_t taken = offsets.back(), wanted = 0;
  for (std::size_t k = 0; k < count; ++k) {
    taken |= std::size_t{1} << gate.wires[k];
    wanted |= static_cast<std::size_t>(gate.controls[k] != 0) << gate.wires[k];
  }
  Entries in(offsets.size());
  for (std::size_t base = 0; base < amplitudes.size(); base = ((base | taken) + 1) & ~taken) {
    for (std::size_t k = 0; k < in.size(); ++k) in[k] = amplitudes[base | wanted | offsets[k]];
    const Complex* entry = gate.matrix.data();
    for (std::size_t offset : offsets) {
      Complex sum;
      for (Complex amplitude : in) sum += *entry++ * amplitude;
      amplitudes[base | wanted | offset] = sum;
    }
  }
}

bool is_pair(const vectors::Gate& gate) { return gate.wires.size() == 2 && gate.controls.empty(); }

class Vectors final : public Entangled {
 public:
  Vectors(int width, Guard& guard) : guard_(guard), block_of_(width), bit_of_(width) {}

  std::unique_ptr<Entangled> clone() override {
    for (Block& block : blocks_) guard_.reserve(settled(block).amplitudes.size() * sizeof(Complex));
    return std::make_unique<Vectors>(*this);
  }

  void add(int wire, int partner) override {
    std::size_t number = partner < 0 ? 0 : block_of_[partner];
    if (partner < 0) {
      while (number < blocks_.size() && !blocks_[number].wires.empty()) ++number;
      blocks_.resize(std::max(blocks_.size(), number + 1));
      blocks_[number].amplitudes.assign(1, 1);
    }
    Block& block = settled(blocks_[number]);
    resize(block, 2 * block.amplitudes.size());
    block.wires.push_back(wire);
    label(number);
  }

  void rename(int wire, int name) override {
    blocks_[block_of_[wire]].wires[bit_of_[wire]] = name;
    label(block_of_[wire]);
  }

  void apply(const Complex* matrix, const Wires& wires, const std::vector<int>& controls,
             double tolerance) override {
    const bool is_on_pair = wires.size() == 2 && controls.empty();
    if (is_on_pair && is_costly(wires) && applied_as_product(matrix, wires, tolerance)) return;
    Block& block = joined(wires);
    if (is_on_pair && block.wires.size() < kLarge) {
      settled(block);
      count_pass(block);
      return apply_to_pair(matrix, bit_of_[wires[0]], bit_of_[wires[1]], block.amplitudes);
    }
    const std::size_t entries = std::size_t{1} << 2 * (wires.size() - controls.size());
    enqueue(block, {Entries(matrix, matrix + entries), bits_of(wires), controls});
    if (block.wires.size() < kLarge || block.waiting.size() > kMostWaiting) settled(block);
  }

  Entries density_matrix(const Wires& wires, double) override {
    Block& block = settled(joined(wires));
    const auto offsets = offsets_of(bits_of(wires).data(), wires.size());
    const std::size_t side = offsets.size();
    count_pass(block, side / 2);
    Entries density = (side == 2   ? outer_products<2>
                       : side == 4 ? outer_products<4>
                                   : outer_products<0>)(block.amplitudes, offsets);
    double weight = 0;
    for (std::size_t k = 0; k < side; ++k) weight += density[k * side + k].real();
    for (std::size_t row = 0; row < side; ++row)
      for (std::size_t column = 0; column <= row; ++column)
        density[column * side + row] = std::conj(density[row * side + column] /= weight);
    // Damping and projections shrink the vector, which must not underflow.
    if (weight < 1e-30)
      for (Complex& amplitude : block.amplitudes) amplitude /= std::sqrt(weight);
    return density;
  }

  void remove(int wire, bool value) override {
    Block& block = settled(blocks_[block_of_[wire]]);
    count_pass(block);
    const std::size_t half = block.amplitudes.size() / 2;
    for (std::size_t k = 0; k < half; ++k)
      block.amplitudes[k] = block.amplitudes[with_bit(k, bit_of_[wire], value)];
    block.amplitudes.resize(half);
    block.wires.erase(block.wires.begin() + bit_of_[wire]);
    label(block_of_[wire]);
  }

  double expectation(const PauliString& string) override {
    std::map<std::size_t, std::array<std::size_t, 2>> by_block;
    for (const auto& [wire, letter] : string)
      for (int part = 0; part < 2; ++part)
        by_block[block_of_[wire]][part] |= static_cast<std::size_t>(letter >> part & 1) << bit_of_[wire];
    double value = 1;
    for (const auto& [number, masks] : by_block) {
      const auto [z, x] = masks;
      const Entries& amplitudes = settled(blocks_[number]).amplitudes;
      count_pass(blocks_[number], 2);
      Complex sum;
      double weight = 0;
      for (std::size_t k = 0; k < amplitudes.size(); ++k) {
        sum += (parity(k & z) ? -1.0 : 1.0) * std::conj(amplitudes[k ^ x]) * amplitudes[k];
        weight += std::norm(amplitudes[k]);
      }
      value *= (kPowersOfI[count_bits(x & z) % 4] * sum).real() / weight;
    }
    return value;
  }

  void scramble(const Wires& wires, std::uint64_t seed, bool undo) override {
    Block& block = settled(joined(wires));
    const Gather gather(bits_of(wires), block.wires.size());
    count_pass(block, 2);
    for (std::size_t k = 0; k < block.amplitudes.size(); ++k) {
      const Complex phase = kPowersOfI[Random(seed ^ gather(k)).word() >> 62];
      block.amplitudes[k] *= undo ? std::conj(phase) : phase;
    }
  }

  std::vector<Marginal> marginals(const Wires& wires) override {
    std::map<std::size_t, Wires> by_block;
    for (int wire : wires) by_block[block_of_[wire]].push_back(wire);
    std::vector<Marginal> found;
    for (const auto& [number, own] : by_block) {
      const Block& block = settled(blocks_[number]);
      const Gather gather(bits_of(own), block.wires.size());
      count_pass(block, 3);
      auto& probabilities = found.emplace_back(Marginal{own, {}}).probabilities;
      probabilities.resize(std::size_t{1} << own.size());
      double weight = 0;
      for (std::size_t k = 0; k < block.amplitudes.size(); ++k)
        probabilities[gather(k)] += std::norm(block.amplitudes[k]);
      for (double probability : probabilities) weight += probability;
      for (double& probability : probabilities) probability /= weight;
    }
    return found;
  }

 private:
  static constexpr Complex kPowersOfI[4] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

  void count_pass(const Block& block, std::size_t passes = 1) {
    guard_.tick(passes * block.amplitudes.size() / kAmplitudesPerTick);
  }

  void resize(Block& block, std::size_t size) {
    if (size > block.amplitudes.capacity()) guard_.reserve(size * sizeof(Complex));
    block.amplitudes.resize(size);
    count_pass(block);
  }

  void label(std::size_t number) {
    int bit = 0;
    for (int wire : blocks_[number].wires) block_of_[wire] = number, bit_of_[wire] = bit++;
  }

  std::vector<int> bits_of(Wires wires) const {
    for (int& wire : wires) wire = bit_of_[wire];
    return wires;
  }

  bool is_costly(const Wires& pair) const {
    return block_of_[pair[0]] != block_of_[pair[1]] || blocks_[block_of_[pair[0]]].wires.size() > 8;
  }

  // Applies a product of two matrices, perhaps with a SWAP behind it, without touching the pair as a whole.
  bool applied_as_product(const Complex* matrix, const Wires& wires, double tolerance) {
    for (bool swaps : {false, true}) {
      auto entry = [&](std::size_t a, std::size_t b) {
        const std::size_t row = swaps ? (b & 2) | a >> 1 : (a & 2) | b >> 1;
        return matrix[4 * row + 2 * (a & 1) + (b & 1)];
      };
      Complex first[4], second[4];
      if (!factorise(4, 4, entry, tolerance / 16, first, second)) continue;
      for (int k = 0; k < 4; ++k) first[k] *= std::sqrt(2.0), second[k] /= std::sqrt(2.0);
      apply(first, {wires[0]}, {}, 0);
      apply(second, {wires[1]}, {}, 0);
      if (swaps) {
        std::swap(block_of_[wires[0]], block_of_[wires[1]]);
        std::swap(bit_of_[wires[0]], bit_of_[wires[1]]);
        for (int wire : wires) blocks_[block_of_[wire]].wires[bit_of_[wire]] = wire;
      }
      return true;
    }
    return false;
  }

  // Returns the one block that holds all these wires.
  Block& joined(const Wires& wires) {
    for (int wire : wires) {
      std::size_t kept = block_of_[wires[0]], other = block_of_[wire];
      if (kept == other) continue;
      if (blocks_[kept].wires.size() < blocks_[other].wires.size()) std::swap(kept, other);
      Block &into = settled(blocks_[kept]), from = std::exchange(settled(blocks_[other]), {});
      const std::size_t size = into.amplitudes.size();
      resize(into, size * from.amplitudes.size());
      for (std::size_t high = from.amplitudes.size(); high-- > 0;)
        for (std::size_t k = 0; k < size; ++k)
          into.amplitudes[high * size + k] = from.amplitudes[high] * into.amplitudes[k];
      into.wires.insert(into.wires.end(), from.wires.begin(), from.wires.end());
      label(kept);
    }
    return blocks_[block_of_[wires[0]]];
  }

  // Adds a gate to those that wait. It joins the last one on its bits if that is a pair with all of them.
  static void enqueue(Block& block, vectors::Gate gate) {
    auto has = [](const vectors::Gate& some, int bit) {
      return std::count(some.wires.begin(), some.wires.end(), bit) > 0;
    };
    const auto last =
        std::find_if(block.waiting.rbegin(), block.waiting.rend(), [&](const vectors::Gate& some) {
          return std::any_of(gate.wires.begin(), gate.wires.end(), [&](int bit) { return has(some, bit); });
        });
    const bool is_narrow = gate.controls.empty() && gate.wires.size() <= 2;
    if (is_narrow && last != block.waiting.rend() && is_pair(*last) && has(*last, gate.wires[0]) &&
        has(*last, gate.wires.back()))
      return follow_with(last->matrix.data(), last->wires[0], gate.matrix.data(), gate.wires);
    if (gate.wires.size() == 1 && block.wires.size() > 1) {  // Only gates on pairs have fast kernels.
      Entries pair(kPairIdentity.begin(), kPairIdentity.end());
      follow_with(pair.data(), gate.wires[0], gate.matrix.data(), gate.wires);
      gate = {std::move(pair), {gate.wires[0], gate.wires[0] ? 0 : 1}, {}};
    }
    block.waiting.push_back(std::move(gate));
  }

  // Runs the gates that wait.
  Block& settled(Block& block) {
    if (block.waiting.size() >= kLeastStaged) {
      const vectors::Simulator simulator(std::move(block.waiting), static_cast<int>(block.wires.size()),
                                         guard_);
      for (std::size_t stage = 0; stage < simulator.stage_count(); ++stage) {
        count_pass(block, 2);
        simulator.run(stage, 0, simulator.tile_count(), block.amplitudes.data(), guard_);
      }
    } else {
      for (const vectors::Gate& gate : block.waiting) {
        count_pass(block, is_pair(gate) ? 1 : std::size_t{1} << (gate.wires.size() - gate.controls.size()));
        if (is_pair(gate))
          apply_to_pair(gate.matrix.data(), gate.wires[0], gate.wires[1], block.amplitudes);
        else
          apply_to_any(gate, block.amplitudes);
      }
    }
    block.waiting.clear();
    return block;
  }

  Guard& guard_;
  std::vector<Block> blocks_;  // One without wires is free.
  std::vector<std::size_t> block_of_;
  std::vector<int> bit_of_;
};

}  // namespace

std::unique_ptr<Entangled> new_vectors(int width, Guard& guard) {
  return std::make_unique<Vectors>(width, guard);
}

}  // namespace noisyeq::trajectories
