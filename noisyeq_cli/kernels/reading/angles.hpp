// Parses the angles that exporters write: products and quotients of numbers and pi, as in `-3*pi/4`.
#pragma once

#include <string_view>
#include <vector>

namespace noisyeq::reading {

// Appends the values of a text like `0.5, pi/2)`, which ends with its bracket. They are those of
// qasm/angles.py. For any other text or count it appends nothing, and gives false.
bool read_angles(std::string_view text, std::size_t count, bool has_pi, std::vector<double>& angles);

}  // namespace noisyeq::reading
