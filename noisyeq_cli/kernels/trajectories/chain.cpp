// This holds entangled wires as a matrix product state in canonical form. A new wire joins beside its
// partner, a measured one leaves, and the wires of a gate are swapped towards each other and stay there.
#include <cmath>

#include "mps/matrix.hpp"
#include "trajectories/small.hpp"
#include "trajectories/state.hpp"

namespace noisyeq::trajectories {
namespace {

constexpr std::size_t kMostWires = 8;

// A site's entries have the axes left bond, wires and right bond, in row-major order.
struct Site {
  int wire;
  std::size_t left, right;
  Entries entries;
};

class Chain final : public Entangled {
 public:
  explicit Chain(Guard& guard) : guard_(guard) {}

  std::unique_ptr<Entangled> clone() override { return std::make_unique<Chain>(*this); }

  void add(int wire, int partner) override {
    std::size_t place = sites_.size();
    if (partner >= 0) {  // The smaller of the partner's bonds is the cheaper one to carry along.
      place = place_of(partner);
      place += sites_[place].right <= sites_[place].left;
    }
    const std::size_t bond = place < sites_.size() ? sites_[place].left : 1;
    Site site{wire, bond, bond, Entries(2 * bond * bond)};
    for (std::size_t k = 0; k < bond; ++k) site.entries[2 * k * bond + k] = 1;
    centre_ += !sites_.empty() && place <= centre_;
    sites_.insert(sites_.begin() + place, std::move(site));
  }

  void rename(int wire, int name) override { sites_[place_of(wire)].wire = name; }

  void apply(const Complex* matrix, const Wires& wires, const std::vector<int>& controls,
             double tolerance) override {
    const std::size_t first = gathered(wires, tolerance / 2), count = wires.size();
    Site merged = merge(first, count);
    const std::vector<std::size_t> rows = rows_of(wires, first);
    const std::size_t side = rows.size() >> controls.size(), right = merged.right;
    std::size_t block = 0;
    for (int value : controls) block = 2 * block + (value != 0);
    guard_.tick(1 + merged.entries.size() * side / 256);
    Entries in(side);
    for (std::size_t a = 0; a < merged.left; ++a)
      for (std::size_t b = 0; b < right; ++b) {
        auto at = [&](std::size_t k) -> Complex& {
          return merged.entries[(a * rows.size() + rows[block * side + k]) * right + b];
        };
        for (std::size_t k = 0; k < side; ++k) in[k] = at(k);
        for (std::size_t row = 0; row < side; ++row) {
          Complex sum;
          for (std::size_t k = 0; k < side; ++k) sum += matrix[row * side + k] * in[k];
          at(row) = sum;
        }
      }
    split(std::move(merged), first, count, tolerance / 2, last_first_ <= first);
    last_first_ = first;
  }

  Entries density_matrix(const Wires& wires, double tolerance) override {
    const std::size_t first = gathered(wires, tolerance);
    const Site merged = merge(first, wires.size());
    const std::vector<std::size_t> rows = rows_of(wires, first);
    const std::size_t side = rows.size(), right = merged.right;
    guard_.tick(1 + merged.entries.size() * side / 256);
    Entries density(side * side);
    for (std::size_t a = 0; a < merged.left; ++a)
      for (std::size_t k = 0; k < side * side; ++k) {
        const Complex* ket = &merged.entries[(a * side + rows[k / side]) * right];
        const Complex* bra = &merged.entries[(a * side + rows[k % side]) * right];
        for (std::size_t b = 0; b < right; ++b) density[k] += ket[b] * std::conj(bra[b]);
      }
    return density;
  }

  void remove(int wire, bool value) override {
    const std::size_t place = place_of(wire);
    move_centre(place);
    const Site site = std::move(sites_[place]);
    Entries bond;
    for (std::size_t a = 0; a < site.left; ++a) {
      const auto row = site.entries.begin() + (2 * a + value) * site.right;
      bond.insert(bond.end(), row, row + site.right);
    }
    normalise(bond);
    sites_.erase(sites_.begin() + place);
    if (place < sites_.size())
      absorb_from_left(sites_[centre_ = place], bond, site.left);
    else if (place)
      absorb_from_right(sites_[centre_ = place - 1], bond, site.right);
  }

  double expectation(const PauliString& string) override {
    std::vector<int> letters(sites_.size());
    std::size_t first = sites_.size(), last = 0;
    for (const auto& [wire, letter] : string) {
      const std::size_t place = place_of(wire);
      letters[place] = letter;
      first = std::min(first, place), last = std::max(last, place);
    }
    move_centre(std::clamp(centre_, first, last));
    // The environment has a row for each value of the bra's bond, and a column for each of the ket's.
    Entries environment(sites_[first].left * sites_[first].left);
    for (std::size_t k = 0; k < environment.size(); k += sites_[first].left + 1) environment[k] = 1;
    for (std::size_t place = first; place <= last; ++place) {
      const Site& site = sites_[place];
      const int x = letters[place] >> 1, z = letters[place] & 1;
      Entries bra(site.entries.size());  // This is the conjugate transpose of the site, times the letter.
      for (std::size_t row = 0; row < 2 * site.left; ++row) {
        const Complex factor = (x && z ? Complex(0, 1) : 1) * (z && row % 2 ? -1.0 : 1.0);
        for (std::size_t b = 0; b < site.right; ++b)
          bra[b * 2 * site.left + row] = factor * std::conj(site.entries[(row ^ x) * site.right + b]);
      }
      environment = product(bra, product(environment, site.entries, site.left), 2 * site.left);
    }
    double value = 0;
    for (std::size_t k = 0; k < environment.size(); k += sites_[last].right + 1)
      value += environment[k].real();
    return value;
  }

 private:
  std::size_t place_of(int wire) const {
    return std::find_if(sites_.begin(), sites_.end(), [&](const Site& site) { return site.wire == wire; }) -
           sites_.begin();
  }

  static void normalise(Entries& entries) {
    double weight = 0;
    for (Complex entry : entries) weight += std::norm(entry);
    const double scale = 1 / std::sqrt(weight);
    for (Complex& entry : entries) entry *= scale;
  }

  // Returns the row-major entries with this many columns as a matrix, or as its transpose.
  mps::Matrix matrix_of(const Entries& entries, std::size_t columns, bool transposed) {
    const std::size_t rows = entries.size() / columns;
    mps::Matrix matrix(transposed ? columns : rows, transposed ? rows : columns, guard_);
    for (std::size_t row = 0; row < rows; ++row)
      for (std::size_t k = 0; k < columns; ++k)
        matrix.set(transposed ? k : row, transposed ? row : k, entries[row * columns + k]);
    return matrix;
  }

  static Entries entries_of(const mps::Matrix& matrix, bool transposed) {
    const std::size_t rows = matrix.rows(), columns = matrix.columns();
    Entries entries(rows * columns);
    for (std::size_t k = 0; k < columns; ++k)
      for (std::size_t row = 0; row < rows; ++row)
        entries[transposed ? k * rows + row : row * columns + k] = matrix.at(row, k);
    return entries;
  }

  Entries product(const Entries& a, const Entries& b, std::size_t inner) {
    return entries_of(mps::product(matrix_of(b, b.size() / inner, true), matrix_of(a, inner, true), guard_),
                      true);
  }

  void absorb_from_left(Site& site, const Entries& bond, std::size_t rows) {
    site.entries = product(bond, site.entries, site.left);
    site.left = rows;
  }

  void absorb_from_right(Site& site, const Entries& bond, std::size_t columns) {
    site.entries = product(site.entries, bond, site.right);
    site.right = columns;
  }

  // Factors a matrix of norm 1. Looking at what is really discarded keeps the angle within the tolerance.
  mps::Factors factored(const mps::Matrix& matrix, double tolerance) {
    const std::size_t rank = std::min(matrix.rows(), matrix.columns());
    for (double threshold = tolerance / 2; threshold > 1e-14; threshold /= 3) {
      mps::Factors factors = mps::truncated(matrix, threshold, rank, guard_);
      if (factors.discarded <= std::pow(std::sin(tolerance), 2)) return factors;
    }
    return mps::pivoted_qr(matrix, 0, rank, guard_);
  }

  // Takes the first or the last wire out of a site, as an isometry. The site keeps the rest, with norm 1.
  Site peeled(Site& site, bool from_left, double tolerance) {
    const std::size_t columns = from_left ? site.entries.size() / (2 * site.left) : 2 * site.right;
    const mps::Factors factors = factored(matrix_of(site.entries, columns, !from_left), tolerance);
    const std::size_t rank = factors.basis.columns();
    Site isometry{-1, from_left ? site.left : rank, from_left ? rank : site.right,
                  entries_of(factors.basis, !from_left)};
    (from_left ? site.left : site.right) = rank;
    normalise(site.entries = entries_of(factors.coordinates, from_left));
    return isometry;
  }

  void move_centre(std::size_t target) {
    while (centre_ != target) {
      const bool rightwards = centre_ < target;
      Site rest = std::move(sites_[centre_]);
      sites_[centre_] = peeled(rest, rightwards, 0);
      sites_[centre_].wire = rest.wire;
      if (rightwards)
        absorb_from_left(sites_[++centre_], rest.entries, rest.left);
      else
        absorb_from_right(sites_[--centre_], rest.entries, rest.right);
    }
  }

  // Returns some neighbouring sites as one, with the centre among them.
  Site merge(std::size_t first, std::size_t count) {
    move_centre(std::clamp(centre_, first, first + count - 1));
    Site merged = sites_[first];
    for (std::size_t k = first + 1; k < first + count; ++k)
      absorb_from_right(merged, sites_[k].entries, sites_[k].right);
    return merged;
  }

  // Writes a merged site back, with the centre at its right or its left end.
  void split(Site merged, std::size_t first, std::size_t count, double tolerance, bool rightwards) {
    normalise(merged.entries);
    for (std::size_t k = 0; k < count; ++k) {
      centre_ = rightwards ? first + k : first + count - 1 - k;
      Site site = k + 1 < count ? peeled(merged, rightwards, tolerance / static_cast<double>(count - 1))
                                : std::move(merged);
      site.wire = sites_[centre_].wire;
      sites_[centre_] = std::move(site);
    }
  }

  void swap_with_next(std::size_t place, double tolerance, bool rightwards) {
    Site merged = merge(place, 2);
    for (std::size_t a = 0; a < merged.left; ++a) {
      const auto row = merged.entries.begin() + (4 * a + 1) * merged.right;
      std::swap_ranges(row, row + merged.right, row + merged.right);
    }
    std::swap(sites_[place].wire, sites_[place + 1].wire);
    split(std::move(merged), place, 2, tolerance, rightwards);
  }

  // Makes the wires neighbours, and returns the first of their places. Those near the centre move.
  std::size_t gathered(const Wires& wires, double tolerance) {
    if (wires.size() > kMostWires) throw GaveUp("an operation has too many wires for a matrix product");
    std::vector<std::size_t> places;
    for (int wire : wires) places.push_back(place_of(wire));
    std::sort(places.begin(), places.end());
    const std::size_t count = places.size();
    const bool rightwards = 2 * centre_ < places[0] + places.back();
    const std::size_t first = rightwards ? places.back() + 1 - count : places[0];
    const double each = tolerance / static_cast<double>(std::max<std::size_t>(
                                        1, (count - 1) * (places.back() + 1 - places[0] - count)));
    if (rightwards)
      for (std::size_t k = count; k-- > 0;)
        for (std::size_t place = places[k]; place < first + k; ++place) swap_with_next(place, each, true);
    else
      for (std::size_t k = 0; k < count; ++k)
        for (std::size_t place = places[k]; place > first + k; --place)
          swap_with_next(place - 1, each, false);
    return first;
  }

  // Returns, for each basis state of these wires, its number in the order of the sites from `first` on.
  std::vector<std::size_t> rows_of(Wires wires, std::size_t first) const {
    for (int& wire : wires) wire = static_cast<int>(first + wires.size() - 1 - place_of(wire));
    return offsets_of(wires.data(), wires.size());
  }

  Guard& guard_;
  std::vector<Site> sites_;
  std::size_t centre_ = 0;      // This site has the norm 1, and all others are isometries towards it.
  std::size_t last_first_ = 0;  // The last gate began here, which tells where the next one is likely to be.
};

}  // namespace

std::unique_ptr<Entangled> new_chain(Guard& guard) { return std::make_unique<Chain>(guard); }

}  // namespace noisyeq::trajectories
