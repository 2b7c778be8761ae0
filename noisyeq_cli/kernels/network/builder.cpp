#include "network/builder.hpp"

#include <cmath>

#include "tape.hpp"

namespace noisyeq::network {
namespace {

// Entries this small are what rounding leaves of a zero.
constexpr double kRounding = 2e-15;
constexpr double kLastPlace = 0x1p-52;
constexpr std::size_t kMaxLegs = 40;

std::size_t place_in(const Legs& legs, int index) {
  return static_cast<std::size_t>(std::find(legs.begin(), legs.end(), index) - legs.begin());
}

Legs without_repeats(const Legs& legs) {
  Legs distinct;
  for (int index : legs)
    if (place_in(distinct, index) == distinct.size()) distinct.push_back(index);
  return distinct;
}

// For each setting of `axes`, the position of its entry in a row-major tensor with these legs.
std::vector<std::size_t> offsets_of(const Legs& axes, const Legs& legs) {
  std::vector<std::size_t> offsets(std::size_t{1} << axes.size(), 0);
  for (std::size_t bit = 0; bit < axes.size(); ++bit) {
    std::size_t stride = 0;
    for (int index : legs) stride = 2 * stride + (index == axes[axes.size() - 1 - bit]);
    for (std::size_t known = std::size_t{1} << bit, k = 0; k < known; ++k)
      offsets[known + k] = offsets[k] + stride;
  }
  return offsets;
}

// Takes the diagonal of a repeated leg, and sums over those that are not kept.
void reduce(Tensor& tensor, Legs kept) {
  Legs summed;
  for (int index : tensor.legs)
    if (place_in(kept, index) == kept.size()) summed.push_back(index);
  const auto outer = offsets_of(kept, tensor.legs), inner = offsets_of(without_repeats(summed), tensor.legs);
  std::vector<Complex> entries;
  entries.reserve((tensor.entries.size() >> tensor.legs.size()) * outer.size());
  for (std::size_t start = 0; start < tensor.entries.size(); start += std::size_t{1} << tensor.legs.size())
    for (std::size_t position : outer) {
      Complex& total = entries.emplace_back();
      for (std::size_t offset : inner) total += tensor.entries[start + position + offset];
    }
  tensor.entries = std::move(entries);
  tensor.legs = std::move(kept);
}

void require_size(const Tensor& tensor, std::size_t rank) {
  require(
      rank <= kMaxLegs && !tensor.entries.empty() && tensor.entries.size() % (std::size_t{1} << rank) == 0,
      "a tensor does not match its legs");
}

}  // namespace

int Builder::new_index(int wire) {
  wire_of_.push_back(wire);
  return parent_.emplace_back(static_cast<int>(parent_.size()));
}

Builder::Ends& Builder::ends(int wire) {
  const auto [found, is_new] = wires_.try_emplace(wire);
  if (is_new) found->second.first = found->second.current = new_index(wire);
  return found->second;
}

int Builder::checked(int index) const {
  require(index >= 0 && static_cast<std::size_t>(index) < parent_.size(), "there is no such index");
  return index;
}

int Builder::root(int index) {
  for (checked(index); parent_[index] != index; index = parent_[index])
    parent_[index] = parent_[parent_[index]];
  return index;
}

void Builder::add_tensor(Tensor tensor) {
  require_size(tensor, tensor.legs.size());
  tensors_.push_back(std::move(tensor));
}

// Those above the last place count towards the error, twice: for ket and bra.
void Builder::drop_rounding(std::vector<Complex>& entries) {
  for (Complex& entry : entries)
    if (const double square = std::norm(entry); square <= kRounding * kRounding) {
      if (square > kLastPlace * kLastPlace) error_ += 2 * std::sqrt(square);
      entry = 0;
    }
}

void Builder::add_matrices(Tensor matrices, bool paired) {
  const Legs wires = matrices.legs;
  const std::size_t bits = wires.size(), columns = (std::size_t{1} << bits) - 1;
  require_size(matrices, 2 * bits);
  require(!paired || bits % 2 == 0, "a bit has no partner");
  drop_rounding(matrices.entries);

  // The output bits that differ, in some entry, from their own input bit, and from its partner.
  constexpr std::size_t kLowOfPairs = 0x5555555555555555 & SIZE_MAX;
  std::size_t from_own = 0, from_partner = 0;
  for (std::size_t k = 0; k < matrices.entries.size(); ++k) {
    if (matrices.entries[k] == 0.0) continue;
    const std::size_t row = k >> bits & columns, column = k & columns;
    from_own |= row ^ column;
    from_partner |= row ^ ((column & kLowOfPairs) << 1 | (column >> 1 & kLowOfPairs));
  }

  Legs inputs, outputs, kept;
  for (int wire : wires) inputs.push_back(current(wire));
  for (std::size_t k = 0; k < bits; ++k) {
    const std::size_t bit = std::size_t{1} << (bits - 1 - k);
    if (!(from_own & bit))
      outputs.push_back(inputs[k]);
    else if (paired && !(from_partner & bit))
      outputs.push_back(inputs[k ^ 1]);
    else
      outputs.push_back(kept.emplace_back(new_index(wires[k])));
    ends(wires[k]).current = outputs.back();
  }
  for (Legs* legs : {&outputs, &kept}) legs->insert(legs->end(), inputs.begin(), inputs.end());
  matrices.legs = std::move(outputs);
  if (kept.size() < matrices.legs.size()) reduce(matrices, without_repeats(kept));
  tensors_.push_back(std::move(matrices));
}

void Builder::join(int a, int b, bool halve) {
  const int first = root(a), second = root(b), older = std::min(first, second);
  parent_[first] = parent_[second] = older;
  if (halve) halved_.push_back(older);
}

// Halves a tensor on each closed wire. Gives the power of 2 that is left for wires without one.
int Builder::halve_closed_wires() {
  std::vector<Tensor*> holder(parent_.size(), nullptr);
  for (Tensor& tensor : tensors_)
    for (int index : tensor.legs) holder[index] = &tensor;
  std::vector<bool> is_summed(parent_.size(), false);
  int exponent = 0;
  for (int halved : halved_) {
    const int index = root(halved);
    if (holder[index])
      for (Complex& entry : holder[index]->entries) entry /= 2;
    else if (is_summed[index])  // a loop through no tensor sums to 2, which its first halving undoes
      --exponent;
    is_summed[index] = true;
  }
  return exponent;
}

Network Builder::finish(Legs open, int last_group) {
  for (int& index : open) index = root(index);
  for (Tensor& tensor : tensors_)
    for (int& index : tensor.legs) index = root(index);
  if (const int exponent = halve_closed_wires(); exponent != 0 || tensors_.empty())
    tensors_.push_back({{std::ldexp(1.0, exponent)}, {}, true, last_group});

  // An index with one holder, where the outside counts as one, is summed within that tensor.
  std::sort(open.begin(), open.end());
  open.erase(std::unique(open.begin(), open.end()), open.end());
  std::vector<int> holders(parent_.size(), 0);
  for (int index : open) ++holders[index];
  for (const Tensor& tensor : tensors_)
    for (int index : without_repeats(tensor.legs)) ++holders[index];
  Legs used;
  for (std::size_t index = 0; index < holders.size(); ++index)
    if (holders[index] > 1) used.push_back(static_cast<int>(index));
  std::stable_sort(used.begin(), used.end(), [this](int a, int b) { return wire_of_[a] < wire_of_[b]; });
  std::vector<int> level(parent_.size(), -1);
  for (std::size_t k = 0; k < used.size(); ++k) level[used[k]] = static_cast<int>(k);

  for (Tensor& tensor : tensors_) {
    Legs kept = without_repeats(tensor.legs);
    kept.erase(std::remove_if(kept.begin(), kept.end(), [&](int index) { return level[index] < 0; }),
               kept.end());
    if (kept.size() < tensor.legs.size()) reduce(tensor, std::move(kept));
    for (int& index : tensor.legs) index = level[index];
  }
  for (int& index : open) require((index = level[index]) >= 0, "no tensor holds an open index");
  std::sort(open.begin(), open.end());
  return {std::exchange(tensors_, {}), std::move(open), error_};
}

}  // namespace noisyeq::network
