#include "vectors/simulator.hpp"

#include <array>
#include <deque>

#include "bits.hpp"
#include "lanes.hpp"
#include "tape.hpp"

namespace noisyeq::vectors {
namespace {

using Mask = std::uint64_t;

// Every tile holds the lowest wires, so that it is copied in whole cache lines.
constexpr Mask kLowWires = 0b111;
// The lowest bits of a tile are wires that no gate of the stage changes, so they serve as the lanes.
constexpr std::size_t kTileSize = std::size_t{1} << kTileBits, kCells = kTileSize / kLanes;
// A stage passes over at most this many gates in search of those that fit.
constexpr std::size_t kLookAhead = 1024;

Mask mask_of(const std::vector<int>& wires, std::size_t first = 0) {
  Mask mask = 0;
  for (std::size_t k = first; k < wires.size(); ++k) mask |= Mask{1} << wires[k];
  return mask;
}

bool fits_a_tile(Mask targets) {
  return count_bits(targets) <= kTileBits - kLaneBits && count_bits(targets | kLowWires) <= kTileBits;
}

// Entry k has the bits of k at these places.
std::vector<Mask> spread_over(const std::vector<int>& places) {
  std::vector<Mask> spread{0};
  for (int place : places)
    for (std::size_t k = 0, size = spread.size(); k < size; ++k)
      spread.push_back(spread[k] | Mask{1} << place);
  return spread;
}

// A gate's place in a tile.
struct Placed {
  const Complex* matrix;
  std::vector<Mask> offsets;  // for each row of the matrix, the bits that it sets in a position of the tile
  Mask controls = 0, wanted = 0;  // in a position of the whole state

  Placed(const Gate& gate, const std::vector<int>& tile_wires) : matrix(gate.matrix.data()) {
    std::vector<int> places;
    for (std::size_t k = gate.wires.size(); k-- > gate.controls.size();)
      places.push_back(static_cast<int>(std::find(tile_wires.begin(), tile_wires.end(), gate.wires[k]) -
                                        tile_wires.begin()));
    offsets = spread_over(places);
    for (std::size_t k = 0; k < gate.controls.size(); ++k) {
      controls |= Mask{1} << gate.wires[k];
      wanted |= static_cast<Mask>(gate.controls[k] != 0) << gate.wires[k];
    }
  }
};

// The next number that has none of these bits.
Mask next_without(Mask number, Mask bits) { return ((number | bits) + 1) & ~bits; }

FOR_EACH_PROCESSOR void apply_to_two_wires(const Placed& gate, Cell* __restrict cells) {
  double real[4][4], imag[4][4];
  Mask offsets[4];
  for (int row = 0; row < 4; ++row) {
    offsets[row] = gate.offsets[row] >> kLaneBits;
    for (int column = 0; column < 4; ++column) {
      real[row][column] = gate.matrix[4 * row + column].real();
      imag[row][column] = gate.matrix[4 * row + column].imag();
    }
  }
  for (Mask base = 0; base < kCells; base = next_without(base, offsets[3])) {
    Cell out[4] = {};
    for (int column = 0; column < 4; ++column) {
      const Cell& in = cells[base | offsets[column]];
      for (int row = 0; row < 4; ++row) {
        out[row].real += real[row][column] * in.real;
        out[row].imag += real[row][column] * in.imag;
        out[row].real += -imag[row][column] * in.imag;
        out[row].imag += imag[row][column] * in.real;
      }
    }
    for (int row = 0; row < 4; ++row) {
      cells[base | offsets[row]].real = out[row].real;
      cells[base | offsets[row]].imag = out[row].imag;
    }
  }
}

#ifdef FOR_WIDE_REGISTERS
FOR_WIDE_REGISTERS void apply_to_two_wires_wide(const Placed& gate, Cell* __restrict cells) {
  using Wide = double __attribute__((vector_size(sizeof(Cell)), may_alias));
  Wide* const wide = reinterpret_cast<Wide*>(cells);
  double real[4][4], imag[4][4];
  Mask offsets[4];
  for (int k = 0; k < 16; ++k) {
    offsets[k / 4] = gate.offsets[k / 4] >> kLaneBits;
    real[k / 4][k % 4] = gate.matrix[k].real();
    imag[k / 4][k % 4] = gate.matrix[k].imag();
  }
  for (Mask base = 0; base < kCells; base = next_without(base, offsets[3])) {
    Wide out[4] = {};
    for (int column = 0; column < 4; ++column) {
      const Wide in = wide[base | offsets[column]];
      const Wide times_i = __builtin_shufflevector(in, -in, 12, 13, 14, 15, 0, 1, 2, 3);
      for (int row = 0; row < 4; ++row) {
        out[row] += real[row][column] * in;
        out[row] += imag[row][column] * times_i;
      }
    }
    for (int row = 0; row < 4; ++row) wide[base | offsets[row]] = out[row];
  }
}
#endif

void apply_to_pair(const Placed& gate, Cell* cells) {
#ifdef FOR_WIDE_REGISTERS
  if (__builtin_cpu_supports("avx512f")) return apply_to_two_wires_wide(gate, cells);
#endif
  apply_to_two_wires(gate, cells);
}

// A cell's lanes are at `lanes` behind its start, which `starts` has for each cell.
FOR_EACH_PROCESSOR void load_tile(const Complex* amplitudes, const Mask* starts, const Mask* lanes,
                                  Cell* __restrict cells) {
  for (std::size_t k = 0; k < kCells; ++k) {
    const Complex* const first = amplitudes + starts[k];
    const Complex a = first[0], b = first[lanes[1]], c = first[lanes[2]], d = first[lanes[3]];
    cells[k].real = Lanes{a.real(), b.real(), c.real(), d.real()};
    cells[k].imag = Lanes{a.imag(), b.imag(), c.imag(), d.imag()};
  }
}

FOR_EACH_PROCESSOR void store_tile(Complex* __restrict amplitudes, const Mask* starts, const Mask* lanes,
                                   const Cell* cells) {
  for (std::size_t k = 0; k < kCells; ++k)
    for (int lane = 0; lane < kLanes; ++lane)
      amplitudes[starts[k] + lanes[lane]] = {cells[k].real[lane], cells[k].imag[lane]};
}

// For the few other gates. `positions` and `origin` give each amplitude's position in the whole state.
void apply_any(const Placed& gate, Cell* cells, const std::vector<Mask>& positions, Mask origin) {
  const std::size_t side = gate.offsets.size();
  std::vector<Complex> in(side);
  for (Mask base = 0; base < kTileSize; base = next_without(base, gate.offsets.back())) {
    if (((origin | positions[base]) & gate.controls) != gate.wanted) continue;
    const Mask lane = base % kLanes;
    for (std::size_t column = 0; column < side; ++column) {
      const Cell& cell = cells[(base | gate.offsets[column]) / kLanes];
      in[column] = {cell.real[lane], cell.imag[lane]};
    }
    for (std::size_t row = 0; row < side; ++row) {
      Complex sum;
      for (std::size_t column = 0; column < side; ++column)
        sum += gate.matrix[row * side + column] * in[column];
      Cell& cell = cells[(base | gate.offsets[row]) / kLanes];
      cell.real[lane] = sum.real();
      cell.imag[lane] = sum.imag();
    }
  }
}

void check(const Gate& gate, int bits) {
  require_below({gate.wires.data(), gate.wires.size()}, static_cast<std::size_t>(bits));
  require(gate.controls.size() < gate.wires.size() &&
              static_cast<std::size_t>(count_bits(mask_of(gate.wires))) == gate.wires.size(),
          "a gate has no target, or a wire twice");
  const Mask targets = mask_of(gate.wires, gate.controls.size());
  if (!fits_a_tile(targets)) throw GaveUp("a gate has too many targets");
  require(gate.matrix.size() == std::size_t{1} << 2 * count_bits(targets),
          "a matrix does not match its wires");
}

}  // namespace

Simulator::Simulator(std::vector<Gate> gates, int bits, Guard& guard) : bits_(bits) {
  require(kTileBits <= bits && bits < 48, "the state is too small or too large");
  for (const Gate& gate : gates) check(gate, bits);
  std::deque<Gate> left(std::make_move_iterator(gates.begin()), std::make_move_iterator(gates.end()));
  while (!left.empty()) {
    std::vector<Gate> taken, passed;
    Mask targets = 0, blocked = 0;
    for (; !left.empty() && passed.size() < kLookAhead; left.pop_front()) {
      guard.tick();
      Gate& gate = left.front();
      const Mask wires = mask_of(gate.wires), with_it = targets | mask_of(gate.wires, gate.controls.size());
      const bool is_taken = !(wires & blocked) && fits_a_tile(with_it);
      if (is_taken)
        targets = with_it;
      else
        blocked |= wires;
      (is_taken ? taken : passed).push_back(std::move(gate));
    }
    left.insert(left.begin(), std::make_move_iterator(passed.begin()), std::make_move_iterator(passed.end()));
    stages_.push_back(stage_of(std::move(taken), targets));
  }
}

// The lowest other wires fill the tile, and the lowest two of those are its lanes.
Simulator::Stage Simulator::stage_of(std::vector<Gate> gates, Mask targets) const {
  Stage stage{{}, std::move(gates)};
  for (int wire = 0; static_cast<int>(stage.wires.size()) < kTileBits - count_bits(targets); ++wire)
    if (!(targets >> wire & 1)) stage.wires.push_back(wire);
  for (int wire = 0; wire < bits_; ++wire)
    if (targets >> wire & 1) stage.wires.push_back(wire);
  std::sort(stage.wires.begin() + kLaneBits, stage.wires.end());
  return stage;
}

void Simulator::run(std::size_t number, std::size_t first_tile, std::size_t last_tile, Complex* state,
                    Guard& guard) const {
  require(number < stages_.size() && last_tile <= tile_count(), "there is no such stage or tile");
  const Stage& stage = stages_[number];
  std::vector<Placed> gates;
  for (const Gate& gate : stage.gates) gates.emplace_back(gate, stage.wires);
  const std::vector<Mask> positions = spread_over(stage.wires);
  const std::vector<Mask> starts = spread_over({stage.wires.begin() + kLaneBits, stage.wires.end()});
  const Mask inside = mask_of(stage.wires);
  std::vector<Cell> cells(kCells);

  Mask origin = 0;
  for (std::size_t tile = 0; tile < last_tile; ++tile, origin = next_without(origin, inside)) {
    if (tile < first_tile) continue;
    Complex* const amplitudes = state + origin;
    load_tile(amplitudes, starts.data(), positions.data(), cells.data());
    for (const Placed& gate : gates) {
      guard.tick(64);
      if (gate.offsets.size() == 4 && !gate.controls)
        apply_to_pair(gate, cells.data());
      else
        apply_any(gate, cells.data(), positions, origin);
    }
    store_tile(amplitudes, starts.data(), positions.data(), cells.data());
  }
}

}  // namespace noisyeq::vectors
