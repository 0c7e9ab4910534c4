// For each region of a sample, the lowest known states that look different there.
#pragma once

#include <cstdint>
#include <vector>

#include "walls/sketch.h"

namespace spingem {

// Each region has a row of `places`. A state holds a place while no lower one looks like it on that
// region, so one that only adds up changes that lie far apart holds none.
struct Census {
  // Two looks are alike if the squared distance between them is below `alike`.
  Census(size_t regions, size_t places, float alike);

  // Gives the state each place that it lowers by more than `margin`, and returns whether there was
  // one. It has a look for each region.
  bool admit(int32_t state, const float* state_looks, double energy, double margin);

  size_t regions, places;
  float alike;
  // For each place:
  std::vector<int32_t> states;
  std::vector<double> energies;  // infinite while it is empty
  std::vector<float> looks;      // kLookSize numbers
  std::vector<int32_t> probes;   // made on this look so far, whichever state then had it
};

}  // namespace spingem
