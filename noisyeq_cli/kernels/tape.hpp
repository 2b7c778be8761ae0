// These are views of a lowered circuit in arrays that lowering/arrays.py builds and owns. Each constructor
// checks its arrays, so that no accessor needs to.
#pragma once

#include <algorithm>

#include "guard.hpp"

namespace noisyeq {

inline void require(bool holds, const char* fault) {
  if (!holds) throw std::invalid_argument(fault);
}

template <class T>
struct Span {
  const T* data;
  std::size_t size;

  const T* begin() const { return data; }
  const T* end() const { return data + size; }
  const T& operator[](std::size_t k) const { return data[k]; }
};

inline void require_below(Span<int> numbers, std::size_t limit) {
  for (int number : numbers)
    require(number >= 0 && static_cast<std::size_t>(number) < limit, "a number of the tape is out of range");
}

inline void require_partition(Span<std::int64_t> starts, std::size_t total) {
  require(starts.size > 0 && starts[0] == 0 && starts[starts.size - 1] == static_cast<std::int64_t>(total) &&
              std::is_sorted(starts.begin(), starts.end()),
          "the rows of the tape do not cover their items");
}

template <class T>
class Rows {
 public:
  Rows(Span<std::int64_t> starts, Span<T> items) : starts_(starts), items_(items) {
    require_partition(starts, items.size);
  }

  std::size_t size() const { return starts_.size - 1; }
  Span<T> items() const { return items_; }
  Span<T> operator[](std::size_t row) const {
    return {items_.data + starts_[row], static_cast<std::size_t>(starts_[row + 1] - starts_[row])};
  }

 private:
  Span<std::int64_t> starts_;
  Span<T> items_;
};

// This holds the wires of each instruction.
class WireTape {
 public:
  WireTape(Rows<int> table, Span<int> numbers) : table_(table), numbers_(numbers) {
    require_below(numbers, table.size());
    for (int wire : table.items()) {
      require(wire >= 0, "a wire is negative");
      width_ = std::max(width_, static_cast<std::size_t>(wire) + 1);
    }
  }

  std::size_t size() const { return numbers_.size; }
  std::size_t width() const { return width_; }
  Span<int> operator[](std::size_t instruction) const { return table_[numbers_[instruction]]; }

 private:
  Rows<int> table_;
  Span<int> numbers_;
  std::size_t width_ = 0;
};

// A part is a matrix on the last of `qubits`, applied where the first ones have the values `controls`.
struct Part {
  Span<Complex> matrix;  // row-major, the first qubit most significant
  Span<int> qubits;      // by their place among the gate's wires
  Span<int> controls;
};

// This holds the distinct gates, each as a range of parts.
class PartTable {
 public:
  PartTable(Span<std::int64_t> first, Rows<Complex> matrices, Rows<int> qubits, Rows<int> controls)
      : first_(first), matrices_(matrices), qubits_(qubits), controls_(controls) {
    require_partition(first, matrices.size());
    require(qubits.size() == matrices.size() && controls.size() == matrices.size(), "a part is incomplete");
    for (std::size_t k = 0; k < matrices.size(); ++k) {
      const std::size_t targets = qubits[k].size - controls[k].size;
      require(targets > 0 && targets < 16 && matrices[k].size == std::size_t{1} << 2 * targets,
              "a matrix does not match its qubits");
    }
  }

  std::size_t size() const { return first_.size - 1; }

  template <class Visit>
  void for_each_part(int gate, Visit visit, bool backwards) const {
    const std::int64_t first = first_[gate], count = first_[gate + 1] - first;
    for (std::int64_t step = 0; step < count; ++step) {
      const std::int64_t k = first + (backwards ? count - 1 - step : step);
      visit(Part{matrices_[k], qubits_[k], controls_[k]});
    }
  }

 private:
  Span<std::int64_t> first_;
  Rows<Complex> matrices_;
  Rows<int> qubits_, controls_;
};

class GateTape {
 public:
  GateTape(PartTable parts, Span<int> numbers, WireTape wires, Span<int> lines)
      : parts_(parts), numbers_(numbers), wires_(wires), lines_(lines) {
    require_below(numbers, parts.size());
    require(wires.size() == numbers.size && lines.size == numbers.size, "the columns differ in length");
  }

  std::size_t size() const { return numbers_.size; }
  std::size_t width() const { return wires_.width(); }

  // Calls visit(part, the gate's wires, its line) for each part, in the order in which they apply.
  template <class Visit>
  void for_each_part(Visit visit) const {
    for (std::size_t k = 0; k < size(); ++k) for_each_part_of(k, visit);
  }

  template <class Visit>
  void for_each_part_backwards(Visit visit) const {
    for (std::size_t k = size(); k-- > 0;) for_each_part_of(k, visit, true);
  }

  template <class Visit>
  void for_each_part_of(std::size_t instruction, Visit visit, bool backwards = false) const {
    auto checked = [&](const Part& part) {
      require_below(part.qubits, wires_[instruction].size);
      visit(part, wires_[instruction], lines_[instruction]);
    };
    parts_.for_each_part(numbers_[instruction], checked, backwards);
  }

 private:
  PartTable parts_;
  Span<int> numbers_;
  WireTape wires_;
  Span<int> lines_;
};

}  // namespace noisyeq
