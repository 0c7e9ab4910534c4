#pragma once

#include <cstddef>

#include "surface/darts.h"

namespace spingem {

// Over-relaxed sweeps of the first `sites` unit vectors, of n components each; the rest stay fixed.
// Unlike `polish`, it takes any n and makes a set number of sweeps.
void relax_large_n(const surface::Stars& stars, const double* couplings, int32_t sites, size_t n,
                   double* vectors, int sweeps, double omega);

}  // namespace spingem
