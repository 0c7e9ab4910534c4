#include "ising/tabu.h"

namespace spingem::ising {

Matrix::Matrix(const Graph& graph) : stride((graph.sites + kPadding - 1) / kPadding * kPadding) {
  if (graph.sites * stride > 4 * graph.neighbour.size()) return;
  entries.resize(graph.sites * stride);
  for (Site i = 0; i < graph.sites; ++i) {
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      entries[i * stride + graph.neighbour[e]] += graph.coupling[e];
    }
  }
}

}  // namespace spingem::ising
