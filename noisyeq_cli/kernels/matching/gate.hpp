// This is a gate as gate matching stores it.
#pragma once

#include <vector>

#include "guard.hpp"

namespace noisyeq::matching {

struct Gate {
  std::vector<Complex> matrix;  // on the targets, row-major, the first wire most significant
  std::vector<int> wires;       // the controls, then the targets
  std::vector<int> controls;    // the value that each control must have
  int first_line = 0, last_line = 0;
};

}  // namespace noisyeq::matching
