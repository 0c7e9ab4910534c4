#include "ising/graph.h"

#include <cmath>
#include <numeric>

namespace spingem::ising {

Graph::Graph(const std::vector<Bond>& bonds, std::vector<double> site_fields)
    : sites(static_cast<Site>(site_fields.size())),
      first(sites + 1),
      neighbour(2 * bonds.size()),
      coupling(2 * bonds.size()),
      fields(std::move(site_fields)),
      strength(sites) {
  for (const Bond& bond : bonds) ++first[bond.a], ++first[bond.b];
  std::partial_sum(first.begin(), first.end(), first.begin());
  for (Site i = 0; i < sites; ++i) strength[i] = std::abs(fields[i]);
  const auto attach = [&](Site from, Site to, double value) {
    const int32_t e = --first[from];
    neighbour[e] = to;
    coupling[e] = value;
    strength[from] += std::abs(value);
  };
  for (const Bond& bond : bonds) {
    attach(bond.a, bond.b, bond.coupling);
    attach(bond.b, bond.a, bond.coupling);
  }
}

double Graph::energy(const Spin* spins) const {
  double total = 0;
  for (Site i = 0; i < sites; ++i) total -= spins[i] * (local_field(i, spins) / 2 + fields[i] / 2);
  return total;
}

void Graph::descend(Spin* spins) const {
  // Going round the sites, `calm` counts those passed since the last reversal.
  for (Site i = 0, calm = 0; calm < sites; i = i + 1 == sites ? 0 : i + 1) {
    // A gain within rounding is no gain, or two spins could take turns for ever.
    const bool gains = spins[i] * local_field(i, spins) < -1e-14 * strength[i];
    if (gains) spins[i] = -spins[i];
    calm = gains ? 1 : calm + 1;
  }
}

}  // namespace spingem::ising
