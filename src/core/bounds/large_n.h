#pragma once

#include <cstddef>

#include "surface/darts.h"

namespace spingem {

// Over-relaxed sweeps of the first `sites` unit vectors; the rest stay fixed. Each vector is `rows`
// rows of n components, and the couplings join rows. `own` is null, or each row's pull on itself.
// Unlike `polish`, it takes any n and makes a set number of sweeps.
void relax_large_n(const surface::Stars& stars, const double* couplings, const double* own,
                   int32_t sites, size_t rows, size_t n, double* vectors, int sweeps, double omega);

}  // namespace spingem
