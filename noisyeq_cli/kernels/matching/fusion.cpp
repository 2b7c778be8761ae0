#include "matching/fusion.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "matching/block.hpp"

namespace noisyeq::matching {
namespace {

// Row-major. These live on the stack: fusion allocates only for the gates that it keeps.
using Matrix2 = std::array<Complex, 4>;
using Matrix4 = std::array<Complex, 16>;

constexpr Matrix2 kIdentity{1, 0, 0, 1};
// Taking out a SWAP can uncover another. A limit keeps the time linear; one that stays is an ordinary gate.
constexpr int kMaxPasses = 6;
// A gate within this angle of a product is one, but for rounding.
constexpr double kRoundingAngle = 1e-14;

// Below this locality a gate is far from any product, which has 16.
constexpr double kNearlyLocal = 15.9;

// result = a·b, of side N. The result may be either factor.
template <std::size_t N>
void multiply(const Complex* a, const Complex* b, Complex* result) {
  std::array<Complex, N * N> product{};
  for (std::size_t i = 0; i < N; ++i)
    for (std::size_t k = 0; k < N; ++k)
      if (const Complex factor = a[i * N + k]; factor != 0.0)
        for (std::size_t j = 0; j < N; ++j) product[i * N + j] += factor * b[k * N + j];
  std::copy(product.begin(), product.end(), result);
}

Matrix4 kron(const Complex* a, const Complex* b) {
  Matrix4 result;
  for (int i = 0; i < 4; ++i)
    for (int j = 0; j < 4; ++j) result[i * 4 + j] = a[(i & 2) + (j >> 1)] * b[(i & 1) * 2 + (j & 1)];
  return result;
}

void swap_outputs(Complex* matrix) { std::swap_ranges(matrix + 4, matrix + 8, matrix + 8); }

void swap_inputs(Complex* matrix) {
  for (int row = 0; row < 4; ++row) std::swap(matrix[row * 4 + 1], matrix[row * 4 + 2]);
}

// The sum of the fourth powers of the operator Schmidt coefficients: 16 for a product, 4 for SWAP.
double locality(const Complex* matrix) {
  auto entry = [&](int a, int b) { return matrix[((a & 2) + (b >> 1)) * 4 + (a & 1) * 2 + (b & 1)]; };
  double total = 0;
  for (int a = 0; a < 4; ++a)
    for (int other = 0; other <= a; ++other) {
      Complex overlap;
      for (int b = 0; b < 4; ++b) overlap += entry(a, b) * std::conj(entry(other, b));
      total += std::norm(overlap) * (other == a ? 1 : 2);
    }
  return total;
}

void cover_lines(Gate& gate, const Gate& other) {
  gate.first_line = std::min(gate.first_line, other.first_line);
  gate.last_line = std::max(gate.last_line, other.last_line);
}

// If the gate on two wires is a product, but for rounding: its factors, and what that discards.
bool split(const Gate& gate, std::array<Gate, 2>& factors, double& error) {
  // As a state, the matrix has bits: 3, 2 its outputs and 1, 0 its inputs.
  State second{{0, 1, 2, 3}, gate.matrix}, first;
  double weight = 0;  // It is 4 for a unitary. A Kraus operator has another, which its factors keep.
  for (const Complex& entry : gate.matrix) weight += std::norm(entry);
  const double norm = std::sqrt(weight);
  for (Complex& entry : second.amplitudes) entry /= norm;
  double angle;
  if (!second.split_off({1, 3}, kRoundingAngle, first, angle)) return false;
  error += norm * angle;
  for (int k : {0, 1}) {
    factors[k] = {(k ? second : first).amplitudes, {gate.wires[k]}, {}, gate.first_line, gate.last_line};
    for (Complex& entry : factors[k].matrix) entry *= std::sqrt(norm);
  }
  return true;
}

// Takes a SWAP out of each gate that is more local without it, and splits gates that are products.
bool remove_swaps(FusedCircuit& circuit, Guard& guard) {
  std::vector<int> label(circuit.end_wire.size());
  std::iota(label.begin(), label.end(), 0);
  std::vector<Gate> kept;
  kept.reserve(circuit.gates.size());
  bool changed = false;
  for (Gate& gate : circuit.gates) {
    guard.tick(4);
    const int a = gate.wires.front(), b = gate.wires.back();
    for (int& wire : gate.wires) wire = label[wire];
    if (gate.wires.size() == 2) {
      Complex* matrix = gate.matrix.data();
      const double as_it_is = locality(matrix);
      swap_outputs(matrix);
      const double swapped = locality(matrix);
      if (swapped > as_it_is + 1e-3) {
        std::swap(label[a], label[b]);
        changed = true;
      } else {
        swap_outputs(matrix);
      }
      if (std::array<Gate, 2> factors;
          std::max(as_it_is, swapped) > kNearlyLocal && split(gate, factors, circuit.error)) {
        std::move(factors.begin(), factors.end(), std::back_inserter(kept));
        changed = true;
        continue;
      }
    }
    kept.push_back(std::move(gate));
  }
  circuit.gates = std::move(kept);
  for (int& wire : circuit.end_wire) wire = label[wire];
  return changed;
}

// Joins runs of gates as they come. A gate on one wire joins the next gate on two.
class Joiner {
 public:
  Joiner(int width, Guard& guard) : waiting_(width), last_(width, -1), guard_(guard) {}

  // It may change the gate, or move from it.
  void add(Gate& gate) {
    guard_.tick(2);
    if (gate.wires.size() == 1) return wait(gate);
    if (gate.wires.size() == 2) {
      take_waiting(gate);
      if (join_last(gate)) return;
    }
    for (int wire : gate.wires) flush(wire);
    for (int wire : gate.wires) last_[wire] = static_cast<int>(joined_.size());
    joined_.push_back(std::move(gate));
  }

  std::vector<Gate> finish() {
    for (std::size_t wire = 0; wire < waiting_.size(); ++wire) flush(static_cast<int>(wire));
    return std::move(joined_);
  }

 private:
  void wait(const Gate& gate) {
    Gate& earlier = waiting_[gate.wires[0]];
    if (earlier.wires.empty()) {
      earlier = gate;
    } else {
      multiply<2>(gate.matrix.data(), earlier.matrix.data(), earlier.matrix.data());
      cover_lines(earlier, gate);
    }
  }

  void take_waiting(Gate& gate) {
    const Complex* before[2] = {kIdentity.data(), kIdentity.data()};
    for (int k : {0, 1})
      if (Gate& earlier = waiting_[gate.wires[k]]; !earlier.wires.empty()) {
        before[k] = earlier.matrix.data();
        cover_lines(gate, earlier);
        earlier.wires.clear();
      }
    if (before[0] != before[1])
      multiply<4>(gate.matrix.data(), kron(before[0], before[1]).data(), gate.matrix.data());
  }

  bool join_last(Gate& gate) {
    const int a = gate.wires[0], b = gate.wires[1];
    if (last_[a] < 0 || last_[a] != last_[b] || joined_[last_[a]].wires.size() != 2) return false;
    Gate& earlier = joined_[last_[a]];
    if (earlier.wires[0] != a) {
      swap_outputs(gate.matrix.data());
      swap_inputs(gate.matrix.data());
    }
    multiply<4>(gate.matrix.data(), earlier.matrix.data(), earlier.matrix.data());
    cover_lines(earlier, gate);
    return true;
  }

  void flush(int wire) {
    if (!waiting_[wire].wires.empty()) joined_.push_back(std::exchange(waiting_[wire], {}));
  }

  std::vector<Gate> joined_;
  std::vector<Gate> waiting_;  // for each wire; one without wires is none, and only keeps its storage
  std::vector<int> last_;      // for each wire, its last gate among `joined_`
  Guard& guard_;
};

void assign(Gate& gate, const Part& part, Span<int> wires, int line, bool inverted) {
  gate.matrix.assign(part.matrix.begin(), part.matrix.end());
  gate.controls.assign(part.controls.begin(), part.controls.end());
  gate.wires.resize(part.qubits.size);
  for (std::size_t k = 0; k < part.qubits.size; ++k) gate.wires[k] = wires[part.qubits[k]];
  gate.first_line = gate.last_line = line;
  if (!inverted) return;
  const std::size_t side = std::size_t{1} << (part.qubits.size - part.controls.size);
  for (std::size_t row = 0; row < side; ++row)
    for (std::size_t column = 0; column < side; ++column)
      gate.matrix[row * side + column] = std::conj(part.matrix[column * side + row]);
}

std::vector<Gate> joined(const GateTape& tape, int width, bool inverted, Guard& guard) {
  Joiner joiner(width, guard);
  Gate gate;  // reused, with its storage
  auto add = [&](const Part& part, Span<int> wires, int line) {
    require(part.qubits.size > 2 || part.controls.size == 0, "a gate on two wires has controls");
    assign(gate, part, wires, line, inverted);
    joiner.add(gate);
  };
  if (inverted)
    tape.for_each_part_backwards(add);
  else
    tape.for_each_part(add);
  return joiner.finish();
}

}  // namespace

double strength(const Gate& gate) {
  // At a small angle t from a product, the locality is 16 (1 - 2 t^2).
  if (gate.wires.size() == 2) return std::sqrt(std::max(0.0, 1 - locality(gate.matrix.data()) / 16) / 2);
  const std::size_t side = std::size_t{1} << (gate.wires.size() - gate.controls.size());
  Complex mean = 0;
  for (std::size_t k = 0; k < side; ++k) mean += gate.matrix[k * (side + 1)] / static_cast<double>(side);
  mean = 1.0 + (mean - 1.0) * std::exp2(-static_cast<double>(gate.controls.size()));
  return std::sqrt(std::max(0.0, 1 - std::norm(mean)));
}

FusedCircuit fused(const GateTape& tape, int width, bool inverted, Guard& guard) {
  require(tape.width() <= static_cast<std::size_t>(width), "a gate lies outside its circuit");
  FusedCircuit circuit{joined(tape, width, inverted, guard), std::vector<int>(width)};
  std::iota(circuit.end_wire.begin(), circuit.end_wire.end(), 0);
  for (int pass = 0; pass < kMaxPasses && remove_swaps(circuit, guard); ++pass) {
    Joiner joiner(width, guard);
    for (Gate& gate : circuit.gates) joiner.add(gate);
    circuit.gates = joiner.finish();
  }
  return circuit;
}

}  // namespace noisyeq::matching
