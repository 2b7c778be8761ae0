// Divides one unit of time among the operations of a circuit; docs/proofs/bounds.md says why.
#pragma once

#include <vector>

#include "tape.hpp"

namespace noisyeq::bounds {

// Returns durations t that keep sum(weight / t) small, such that no path through the circuit lasts longer
// than 1. An operation of weight 0 takes no time, but still orders the others.
std::vector<double> schedule(const WireTape& circuit, Span<double> weights, Guard& guard);

}  // namespace noisyeq::bounds
