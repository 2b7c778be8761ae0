#include "rotations/gates.hpp"

#include <cmath>
#include <unordered_map>

#include "rotations/transfer.hpp"

namespace noisyeq::rotations {
namespace {

using Matrix = std::vector<Complex>;

// A controlled or diagonal gate on k qubits takes 2^k rotations.
constexpr std::size_t kMaxQubits = 12;
// The first passes rounding alone. An entry near one of them may mislead the search, but hardly near all.
constexpr double kTolerances[] = {1e-14, 1e-12, 1e-9};
// More than a gate of the library needs.
constexpr std::size_t kMostFactors = 12;
// Of one rotation's angle and of the matrix that it came from.
constexpr double kRounding = 2e-16;

// Whether every entry is zero whose row and column differ in one of these bits.
bool keeps_bits(const Matrix& matrix, std::size_t side, std::size_t bits) {
  for (std::size_t k = 0; k < matrix.size(); ++k)
    if (((k / side ^ k % side) & bits) && matrix[k] != Complex{}) return false;
  return true;
}

// The Walsh transform of the phases gives the angle about each product of Zs.
Factors diagonal_factors(const Matrix& matrix, std::size_t side) {
  std::vector<double> phases;
  for (std::size_t k = 0; k < side; ++k) phases.push_back(std::arg(matrix[k * side + k]));
  for (std::size_t bit = 1; bit < side; bit *= 2)
    for (std::size_t k = 0; k < side; ++k)
      if (k & bit) {
        const double low = phases[k ^ bit], high = phases[k];
        phases[k ^ bit] = (low + high) / 2;
        phases[k] = (low - high) / 2;
      }
  Factors factors{{}, 0};
  for (std::size_t z = 1; z < side; ++z)
    if (phases[z] != 0) factors.rotations.push_back({0, z, -2 * phases[z]});
  return factors;
}

// A Hermitian unitary M is i exp(-i pi M/2). Where its Pauli terms commute, each is a rotation of its own.
// Under a control that is the usual form, as of the Fredkin gate, which three CNOTs would not give.
std::optional<Factors> reflection_factors(const Matrix& matrix, int qubits) {
  const std::size_t side = std::size_t{1} << qubits;
  for (std::size_t k = 0; k < matrix.size(); ++k)
    if (matrix[k] != std::conj(matrix[k % side * side + k / side])) return {};
  Factors factors{{}, 0};
  for (Word string = 1; string < side * side; ++string) {
    SmallRotation term{string / side, string % side, 0};
    const Matrix product = pauli_times(term, matrix, qubits);
    for (std::size_t k = 0; k < side; ++k)
      term.angle += kPi * product[k * side + k].real() / static_cast<double>(side);
    if (term.angle == 0) continue;
    for (const SmallRotation& other : factors.rotations)
      if (parity((term.x & other.z) ^ (term.z & other.x))) return {};
    factors.rotations.push_back(term);
  }
  return factors;
}

std::optional<Factors> factors_of(const Matrix& matrix, int qubits, Guard& guard) {
  const std::size_t side = std::size_t{1} << qubits;
  if (keeps_bits(matrix, side, side - 1)) return diagonal_factors(matrix, side);
  if (qubits > kMaxTransferQubits) return {};
  guard.tick(matrix.size() * matrix.size() / 4);
  if (auto factors = reflection_factors(matrix, qubits)) return factors;
  const Transfer transfer(qubits, matrix);
  for (double tolerance : kTolerances)
    if (auto factors = transfer.factors(kMostFactors, tolerance, guard)) return factors;
  return {};
}

// The gate's global phase beside its factors, as a rotation about the identity.
SmallRotation phase_of(Matrix matrix, int qubits, const Factors& factors, Guard& guard) {
  for (auto rotation = factors.rotations.rbegin(); rotation != factors.rotations.rend(); ++rotation) {
    guard.tick(1 + matrix.size() / 64);
    const Matrix turned = pauli_times(*rotation, matrix, qubits);
    const double cosine = std::cos(rotation->angle / 2), sine = std::sin(rotation->angle / 2);
    for (std::size_t k = 0; k < matrix.size(); ++k)
      matrix[k] = cosine * matrix[k] + Complex(0, sine) * turned[k];
  }
  return {0, 0, -2 * std::arg(matrix[0])};
}

// The bits above the targets' are controls, the first control highest. A rotation about P under the
// projector, a product of (1 + Z)/2 and (1 - Z)/2, is one about each of its terms times P.
void add_controlled(const SmallRotation& rotation, int targets, const std::vector<int>& controls,
                    Factors& all) {
  Word wanted = 0;
  for (int value : controls) wanted = 2 * wanted + static_cast<Word>(value);
  const Word terms = Word{1} << controls.size();
  for (Word term = 0; term < terms; ++term) {
    const double angle =
        (parity(term & wanted) ? -rotation.angle : rotation.angle) / static_cast<double>(terms);
    if (angle != 0 && (rotation.x || rotation.z || term))
      all.rotations.push_back({rotation.x, rotation.z | term << targets, angle});
  }
}

void add_gate(const Matrix& matrix, int targets, std::vector<int> controls, Factors& all, Guard& guard) {
  if (auto factors = factors_of(matrix, targets, guard)) {
    if (!controls.empty()) factors->rotations.push_back(phase_of(matrix, targets, *factors, guard));
    for (const SmallRotation& rotation : factors->rotations) {
      guard.tick(1 << controls.size());
      add_controlled(rotation, targets, controls, all);
    }
    // Under controls, the phase that was read off counts too. It is off by no more than the rest.
    all.error += (controls.empty() ? 1 : 2) * factors->error;
    return;
  }
  const std::size_t side = std::size_t{1} << targets, half = side / 2;
  if (!keeps_bits(matrix, side, half)) throw GaveUp("a gate was not written as rotations");
  controls.push_back(0);  // the first target only chooses between two gates on the others
  for (std::size_t corner : {std::size_t{0}, half}) {
    Matrix block;
    for (std::size_t k = 0; k < half * half; ++k)
      block.push_back(matrix[(corner + k / half) * side + corner + k % half]);
    controls.back() = corner != 0;
    add_gate(block, targets - 1, controls, all, guard);
  }
}

Factors factors_of(const Part& part, Guard& guard) {
  if (part.qubits.size > kMaxQubits) throw GaveUp("a gate has too many qubits for rotations");
  Factors all{{}, 0};
  add_gate({part.matrix.begin(), part.matrix.end()}, static_cast<int>(part.qubits.size - part.controls.size),
           {part.controls.begin(), part.controls.end()}, all, guard);
  return all;
}

}  // namespace

RotationCircuit as_rotations(const GateTape& tape, const std::vector<GateRotation>& symbolic, Guard& guard) {
  RotationCircuit circuit;
  circuit.width = tape.width();
  std::unordered_map<const Complex*, Factors> known;  // each distinct part has a matrix of its own
  auto given = symbolic.begin();
  for (std::size_t instruction = 0; instruction < tape.size(); ++instruction) {
    const auto first_given = given;
    for (; given != symbolic.end() && given->instruction == instruction; ++given) {
      for (const Letter& letter : given->letters) require_below({&letter.wire, 1}, circuit.width);
      circuit.rotations.push_back(*given);
    }
    if (given != first_given) continue;
    tape.for_each_part_of(instruction, [&](const Part& part, Span<int> wires, int) {
      auto found = known.find(part.matrix.data);
      if (found == known.end()) found = known.emplace(part.matrix.data, factors_of(part, guard)).first;
      circuit.error += found->second.error;
      for (const SmallRotation& small : found->second.rotations) {
        guard.tick();
        GateRotation rotation{{}, small.angle, instruction};
        for (std::size_t k = 0; k < part.qubits.size; ++k) {
          const Word bit = Word{1} << (part.qubits.size - 1 - k);
          if ((small.x | small.z) & bit)
            rotation.letters.push_back({wires[part.qubits[k]], (small.x & bit) != 0, (small.z & bit) != 0});
        }
        circuit.rotations.push_back(std::move(rotation));
        circuit.error += kRounding;
      }
    });
  }
  require(given == symbolic.end(), "the symbolic rotations are out of order");
  return circuit;
}

}  // namespace noisyeq::rotations
