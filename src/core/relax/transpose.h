// Copies between one state, (sites, n) in the caller's numbering, and one lane of a block.
#pragma once

#include <cmath>

#include "relax/spin_graph.h"
#include "row.h"

namespace spingem {

inline void put_lane(const SpinGraph& graph, const double* state, Row* block, int lane) {
  const size_t n = graph.n;
  for (Site i = 0; i < graph.sites; ++i) {
    const double* spin = state + graph.original[i] * n;
    for (size_t k = 0; k < n; ++k) block[i * n + k].lane[lane] = static_cast<float>(spin[k]);
  }
}

// The spins come out as unit vectors to double precision.
inline void take_lane(const SpinGraph& graph, const Row* block, int lane, double* state) {
  const size_t n = graph.n;
  for (Site i = 0; i < graph.sites; ++i) {
    double* spin = state + graph.original[i] * n;
    double square = 0;
    for (size_t k = 0; k < n; ++k) {
      spin[k] = block[i * n + k].lane[lane];
      square += spin[k] * spin[k];
    }
    const double length = std::sqrt(square);
    for (size_t k = 0; k < n; ++k) spin[k] /= length;
  }
}

}  // namespace spingem
