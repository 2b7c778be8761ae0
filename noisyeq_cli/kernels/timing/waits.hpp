// Schedules a circuit without branches, and lists its waits. noise/schedule.py does the same for any circuit.
#pragma once

#include <vector>

#include "tape.hpp"

namespace noisyeq::timing {

// An operation starts once all its wires are free. These are qubits, and the bits that measurements write.
struct Operations {
  WireTape wires;
  Span<double> lengths;
  // An operation ends the waits on this many of its first wires. Inline noise has -1: it orders nothing.
  Span<int> busy;
};

struct Rules {
  bool is_asap;                         // otherwise each operation starts as late as possible
  std::vector<int> from_start, to_end;  // the qubits that wait before their first and after their last use
  double rounding, shortest;            // A wait is longer than this part of the whole, and than this time.
};

// Each wait comes right before the operation at its position, which for the last ones is beyond the end.
struct Waits {
  std::vector<int> positions, qubits;
  std::vector<double> lengths;
  double duration = 0;  // If this is infinite, no waits are listed.
};

Waits waits(const Operations& operations, const Rules& rules, Guard& guard);

}  // namespace noisyeq::timing
