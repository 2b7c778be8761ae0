#include "timing/waits.hpp"

#include <cmath>
#include <optional>

namespace noisyeq::timing {
namespace {

// This is a sum of lengths that keeps its rounding error (Knuth's two-sum). Waits are differences of such
// sums, and with plain doubles, equal waits late in a long circuit would differ and not share a channel.
struct Time {
  double sum = 0, error = 0;

  Time operator+(double length) const {
    const double total = sum + length, added = total - sum;
    return {total, error + ((sum - (total - added)) + (length - added))};
  }
  double operator-(const Time& other) const { return (sum - other.sum) + (error - other.error); }
  Time negated() const { return {-sum, -error}; }
};

// Returns the start of each operation. Under ALAP, time 0 is the end of the circuit, and else its start.
std::vector<Time> starts_of(const Operations& operations, bool is_asap, Time& duration, Guard& guard) {
  const std::size_t count = operations.wires.size();
  std::vector<Time> starts(count), ready(operations.wires.width());
  for (std::size_t k = 0; k < count && std::isfinite(duration.sum); ++k) {
    const std::size_t op = is_asap ? k : count - 1 - k;
    guard.tick();
    if (operations.busy[op] < 0) continue;
    Time offset;
    for (int wire : operations.wires[op])
      if (ready[wire] - offset > 0) offset = ready[wire];
    const Time end = offset + operations.lengths[op];
    for (int wire : operations.wires[op]) ready[wire] = end;
    if (!std::isfinite(end.sum) || end - duration > 0) duration = end;
    starts[op] = is_asap ? offset : end.negated();
  }
  return starts;
}

}  // namespace

Waits waits(const Operations& operations, const Rules& rules, Guard& guard) {
  const std::size_t count = operations.wires.size();
  require(operations.lengths.size == count && operations.busy.size == count, "the columns differ in length");
  std::size_t width = operations.wires.width();
  for (const auto* qubits : {&rules.from_start, &rules.to_end})
    for (int qubit : *qubits) {
      require(qubit >= 0, "a qubit is negative");
      width = std::max(width, static_cast<std::size_t>(qubit) + 1);
    }

  Time duration;
  const std::vector<Time> starts = starts_of(operations, rules.is_asap, duration, guard);
  Waits found;
  found.duration = duration.sum;
  if (!std::isfinite(duration.sum)) return found;

  const Time first = rules.is_asap ? Time() : duration.negated(), last = rules.is_asap ? duration : Time();
  const double shortest = std::max(rules.rounding * duration.sum, rules.shortest);
  std::vector<std::optional<Time>> idle_since(width);
  for (int qubit : rules.from_start) idle_since[qubit] = first;
  auto end_wait = [&](int qubit, const Time& now, std::size_t position) {
    if (!idle_since[qubit] || now - *idle_since[qubit] <= shortest) return;
    found.positions.push_back(static_cast<int>(position));
    found.qubits.push_back(qubit);
    found.lengths.push_back(now - *idle_since[qubit]);
  };
  for (std::size_t op = 0; op < count; ++op) {
    const Span<int> wires = operations.wires[op];
    const int busy = operations.busy[op];
    require(busy <= static_cast<int>(wires.size), "an operation has fewer wires than busy qubits");
    guard.tick();
    for (int k = 0; k < busy; ++k) {
      end_wait(wires[k], starts[op], op);
      idle_since[wires[k]] = starts[op] + operations.lengths[op];
    }
    // Noise may take a qubit out of |0>, and then its wait counts from the start.
    if (busy < 0)
      for (int qubit : wires) idle_since[qubit] = idle_since[qubit].value_or(first);
  }
  for (int qubit : rules.to_end) end_wait(qubit, last, count);
  return found;
}

}  // namespace noisyeq::timing
