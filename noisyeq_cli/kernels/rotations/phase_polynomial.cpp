#include "rotations/phase_polynomial.hpp"

#include <algorithm>
#include <random>

namespace noisyeq::rotations {
namespace {

// A random draw finds a missing direction of the support with a probability of at least 1/4.
constexpr int kMostIdleDraws = 96;
// Writing a polynomial out term by term takes up to about rank^3/6 gates.
constexpr std::size_t kMostWrittenOut = 40;
// The search for dependent gates takes time cubic in their number.
constexpr std::size_t kMostCandidates = 4096;

// This is a vector over the field with two elements. Vectors that meet are equally long.
struct BitVector {
  std::vector<Word> words;

  explicit BitVector(std::size_t size) : words((size + 63) / 64) {}

  bool operator[](std::size_t k) const { return words[k / 64] >> k % 64 & 1; }
  void flip(std::size_t k) { words[k / 64] ^= Word{1} << k % 64; }

  void operator^=(const BitVector& other) {
    for (std::size_t k = 0; k < words.size(); ++k) words[k] ^= other.words[k];
  }

  BitVector operator&(BitVector other) const {
    for (std::size_t k = 0; k < words.size(); ++k) other.words[k] &= words[k];
    return other;
  }

  int common_ones(const BitVector& other) const {
    int count = 0;
    for (std::size_t k = 0; k < words.size(); ++k) count += count_bits(words[k] & other.words[k]);
    return count;
  }

  bool dot(const BitVector& other) const {
    Word common = 0;
    for (std::size_t k = 0; k < words.size(); ++k) common ^= words[k] & other.words[k];
    return parity(common);
  }

  std::optional<std::size_t> first_one() const {
    for (std::size_t k = 0; k < words.size(); ++k)
      if (const Word word = words[k]) return 64 * k + count_bits(~word & (word - 1));
    return {};
  }
};

// This is a basis in echelon form for a group of commuting Hermitian strings. In a Clifford basis in which
// its strings are Z_0, Z_1, ..., each element of the group is a parity of the bits x_0, x_1, ..., with a
// sign.
class ParityBasis {
 public:
  const std::vector<Pauli>& strings() const { return strings_; }

  // Divides the string by those of the basis that it holds, and calls `visit` with the position of each.
  template <class Visit>
  Pauli reduced(Pauli string, Guard& guard, Visit visit) const {
    guard.tick(1 + strings_.size() * string.words.size() / 32);
    for (std::size_t k = 0; k < strings_.size(); ++k)
      if (const auto [wire, is_x] = pivots_[k]; is_x ? string.has_x(wire) : string.has_z(wire)) {
        string *= strings_[k];
        visit(k);
      }
    return string;
  }

  bool holds(const Pauli& string, Guard& guard) const {
    return reduced(string, guard, [](std::size_t) {}).weight() == 0;
  }

  // Returns whether the group has grown.
  bool add(const Pauli& string, Guard& guard) {
    Pauli rest = reduced(string, guard, [](std::size_t) {});
    if (rest.weight() == 0) return false;
    int wire = 0;
    while (!rest.has_x(wire) && !rest.has_z(wire)) ++wire;
    pivots_.emplace_back(wire, rest.has_x(wire));
    strings_.push_back(std::move(rest));
    return true;
  }

 private:
  std::vector<Pauli> strings_;
  std::vector<std::pair<int, bool>> pivots_;
};

// These are some gates in a basis whose group holds all their axes.
struct Parities {
  std::vector<BitVector> with_bit;  // for each bit, the gates whose parity has it
  BitVector is_negative;

  Parities(const std::vector<Pauli>& axes, const ParityBasis& basis, Guard& guard)
      : with_bit(basis.strings().size(), BitVector(axes.size())), is_negative(axes.size()) {
    for (std::size_t gate = 0; gate < axes.size(); ++gate)
      if (basis.reduced(axes[gate], guard, [&](std::size_t bit) { with_bit[bit].flip(gate); }).phase == 2)
        is_negative.flip(gate);
  }

  // Adds up the signs of some of the gates.
  int signed_count(const BitVector& gates) const {
    return gates.common_ones(gates) - 2 * gates.common_ones(is_negative);
  }

  // Returns the gates whose parity is odd for a random value of the bits.
  BitVector odd_at_random(std::mt19937_64& random) const {
    BitVector gates(64 * is_negative.words.size());
    for (const BitVector& column : with_bit)
      if (random() & 1) gates ^= column;
    return gates;
  }
};

ParityBasis extended(ParityBasis basis, const std::vector<Pauli>& axes, Guard& guard) {
  for (const Pauli& axis : axes) basis.add(axis, guard);
  return basis;
}

// Returns the product of the T gates as quarter turns, or nothing if it is no Clifford gate. All proofs rest
// on this function alone. The product is exp(i pi/4 f(x)), where f adds up the signed parities, and
//   x_1 ^ x_2 ^ ... = sum x_i - 2 sum x_i x_j + 4 sum x_i x_j x_k  (mod 8).
std::optional<std::vector<Rotation>> as_clifford(const std::vector<Pauli>& axes, Guard& guard) {
  const ParityBasis basis = extended({}, axes, guard);
  const Parities gates(axes, basis, guard);
  const std::size_t rank = gates.with_bit.size();
  std::vector<Rotation> turns;
  std::vector<int> linear;
  for (const BitVector& column : gates.with_bit) linear.push_back(gates.signed_count(column));
  for (std::size_t i = 0; i < rank; ++i) {
    for (std::size_t j = i + 1; j < rank; ++j) {
      const BitVector both = gates.with_bit[i] & gates.with_bit[j];
      guard.tick(1 + (rank - j) * both.words.size() / 256);
      if (!both.first_one()) continue;
      const int quadratic = gates.signed_count(both);
      if (quadratic & 1) return {};
      for (std::size_t k = j + 1; k < rank; ++k)
        if (both.dot(gates.with_bit[k])) return {};
      if (quadratic & 2) {  // 4 x_i x_j = 2 x_i + 2 x_j - 2 (x_i ^ x_j)
        turns.push_back({basis.strings()[i], -kPi / 2});
        turns.back().axis *= basis.strings()[j];
        linear[i] += 2;
        linear[j] += 2;
      }
    }
    if (linear[i] & 1) return {};
    if (linear[i] & 7) turns.push_back({basis.strings()[i], (linear[i] & 7) * (kPi / 4)});
  }
  return turns;
}

// Up to a Clifford gate, a product of T gates is its signature: the sum of a x a x a over its parities a,
// modulo 2. This returns the smallest group on which that tensor lies, by contracting it with random vectors.
ParityBasis support_of(const std::vector<Pauli>& axes, std::mt19937_64& random, Guard& guard) {
  const ParityBasis basis = extended({}, axes, guard);
  const Parities gates(axes, basis, guard);
  ParityBasis support;
  for (int idle = 0; idle < kMostIdleDraws && support.strings().size() < basis.strings().size(); ++idle) {
    guard.tick(1 + gates.with_bit.size() * axes.size() / 4096);
    const BitVector first = gates.odd_at_random(random), both = first & gates.odd_at_random(random);
    Pauli string(64 * static_cast<int>(axes[0].words.size()));
    for (std::size_t bit = 0; bit < gates.with_bit.size(); ++bit)
      if (both.dot(gates.with_bit[bit])) string *= basis.strings()[bit];
    if (support.add(string, guard)) idle = 0;
  }
  return support;
}

// Returns T gates with the same signature, whose parities have up to three bits of the support.
std::vector<Pauli> written_out(const std::vector<Pauli>& axes, const ParityBasis& support, Guard& guard) {
  const std::size_t rank = support.strings().size();
  const std::vector<BitVector> with_bit = Parities(axes, extended(support, axes, guard), guard).with_bit;
  std::vector<Pauli> terms;
  std::vector<BitVector> lower(rank, BitVector(rank));  // what the terms so far add to the entries (i, j, j)
  auto add_term = [&](std::initializer_list<std::size_t> bits) {
    Pauli& term = terms.emplace_back(64 * static_cast<int>(axes[0].words.size()));
    for (std::size_t i : bits) {
      term *= support.strings()[i];
      for (std::size_t j : bits) lower[i].flip(j);
    }
  };
  for (std::size_t i = 0; i < rank; ++i) {
    for (std::size_t j = i + 1; j < rank; ++j) {
      const BitVector both = with_bit[i] & with_bit[j];
      guard.tick(1 + rank * both.words.size() / 256);
      for (std::size_t k = j + 1; k < rank; ++k)
        if (both.dot(with_bit[k])) add_term({i, j, k});
      if (with_bit[i].dot(with_bit[j]) != lower[i][j]) add_term({i, j});
    }
    if (with_bit[i].dot(with_bit[i]) != lower[i][i]) add_term({i});
  }
  return terms;
}

// Returns a hash of each gate's signature that is linear in it. Each bit contracts it with three random
// vectors.
std::vector<BitVector> hashed_signatures(const std::vector<Pauli>& axes, std::size_t bits,
                                         std::mt19937_64& random, Guard& guard) {
  const Parities gates(axes, extended({}, axes, guard), guard);
  guard.reserve(axes.size() * bits / 8);
  std::vector<BitVector> hashes(axes.size(), BitVector(bits));
  for (std::size_t bit = 0; bit < bits; ++bit) {
    guard.tick(1 + (gates.with_bit.size() + 32) * axes.size() / 8192);
    BitVector odd = gates.odd_at_random(random);
    for (int factor = 1; factor < 3; ++factor) odd = odd & gates.odd_at_random(random);
    while (const auto gate = odd.first_one()) {
      hashes[*gate].flip(bit);
      odd.flip(*gate);
    }
  }
  return hashes;
}

// Returns which of the candidates together have the signature of all gates, by Gaussian elimination.
std::optional<BitVector> with_same_signature(const std::vector<Pauli>& axes,
                                             const std::vector<std::size_t>& candidates,
                                             std::mt19937_64& random, Guard& guard) {
  const std::size_t bits = 2 * candidates.size() + 256;
  const std::vector<BitVector> hashes = hashed_signatures(axes, bits, random, guard);
  struct Sum {
    BitVector hash, gates;
    std::size_t pivot;
  };
  std::vector<Sum> rows;
  auto reduce = [&](Sum& sum) {
    guard.tick(1 + rows.size() * (bits + axes.size()) / 65536);
    for (const Sum& row : rows)
      if (sum.hash[row.pivot]) {
        sum.hash ^= row.hash;
        sum.gates ^= row.gates;
      }
    const auto pivot = sum.hash.first_one();
    sum.pivot = pivot.value_or(0);
    return !pivot;
  };
  for (std::size_t gate : candidates) {
    Sum sum{hashes[gate], BitVector(axes.size()), 0};
    sum.gates.flip(gate);
    if (!reduce(sum)) rows.push_back(std::move(sum));
  }
  Sum all{BitVector(bits), BitVector(axes.size()), 0};
  for (const BitVector& hash : hashes) all.hash ^= hash;
  return reduce(all) ? std::optional(std::move(all.gates)) : std::nullopt;
}

}  // namespace

// Only gates within the support are kept, so that the result commutes with as much as the product itself
// does.
std::optional<Shortened> shortened(const std::vector<Pauli>& axes, Guard& guard) {
  if (axes.size() < kFewestToShorten) return {};
  std::mt19937_64 random;
  const ParityBasis support = support_of(axes, random, guard);
  std::vector<std::size_t> candidates;
  for (std::size_t gate = 0; gate < axes.size(); ++gate)
    if (support.holds(axes[gate], guard)) candidates.push_back(gate);

  std::optional<BitVector> kept;
  if (candidates.size() <= kMostCandidates) kept = with_same_signature(axes, candidates, random, guard);
  std::size_t count = kept ? static_cast<std::size_t>(kept->common_ones(*kept)) : axes.size();
  std::vector<Pauli> terms;
  if (const std::size_t rank = support.strings().size(); rank < count && rank <= kMostWrittenOut) {
    terms = written_out(axes, support, guard);
    if (terms.size() < count) {
      count = terms.size();
      kept = BitVector(axes.size());
    } else {
      terms.clear();
    }
  }
  if (count == axes.size()) return {};

  Shortened result;
  std::vector<Pauli> difference;
  for (std::size_t gate = 0; gate < axes.size(); ++gate)
    if (!(*kept)[gate]) {
      result.removed.push_back(gate);
      difference.push_back(axes[gate]);
    }
  difference.insert(difference.end(), terms.begin(), terms.end());
  auto clifford = as_clifford(difference, guard);
  if (!clifford) return {};
  result.added = std::move(*clifford);
  for (Pauli& term : terms) result.added.push_back({std::move(term), -kPi / 4});
  return result;
}

}  // namespace noisyeq::rotations
