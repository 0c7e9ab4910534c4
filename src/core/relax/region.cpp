#include "relax/region.h"

namespace spingem {

Region::Region(const SpinGraph& graph)
    : n(graph.n),
      free(graph.sites),
      first(graph.first),
      fields(graph.fields.begin(), graph.fields.end()) {
  links.reserve(graph.neighbour.size());
  for (size_t e = 0; e < graph.neighbour.size(); ++e) {
    links.push_back({graph.neighbour[e], static_cast<float>(graph.coupling[e])});
  }
  for (double value : graph.strength) strength.push_back(static_cast<float>(value / graph.unit));
}

}  // namespace spingem
