// The pull on one spin, in double precision: minus the gradient of the energy.
#pragma once

#include "relax/spin_graph.h"

namespace spingem {

// Adds to `h` an n×n matrix times `spin`.
inline void add_product(double* h, const double* matrix, const double* spin, size_t n) {
  for (size_t a = 0; a < n; ++a) {
    for (size_t b = 0; b < n; ++b) h[a] += matrix[a * n + b] * spin[b];
  }
}

// The total pull on site i, in units of its strength.
template <bool kIsotropic>
inline void find_pull(const SpinGraph& graph, const double* spins, Site i, size_t n, double* h) {
  for (size_t k = 0; k < n; ++k) h[k] = graph.fields.empty() ? 0 : graph.fields[i * n + k];
  for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
    const double* other = spins + graph.neighbour[e] * n;
    if (kIsotropic || graph.matrices.empty()) {
      for (size_t k = 0; k < n; ++k) h[k] += graph.coupling[e] * other[k];
    } else {
      add_product(h, &graph.matrices[e * n * n], other, n);
    }
  }
  if (kIsotropic || graph.anisotropy.empty()) return;
  add_product(h, &graph.anisotropy[i * n * n], spins + i * n, n);
}

}  // namespace spingem
