#include "matching/embedded_graph.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace spingem::matching {

EmbeddedGraph::EmbeddedGraph(Site site_count, Face faces, Bond bonds, const int32_t* bond_ends,
                             const int32_t* bond_sides, const uint8_t* bond_windings)
    : sites(site_count),
      dual(faces, bonds, bond_sides),
      ends(bond_ends, bond_ends + 2 * bonds),
      first(sites + 1),
      incident(ends.size()) {
  for (const Site site : ends) {
    if (site < 0 || site >= sites) throw std::invalid_argument("site out of range");
    ++first[site];
  }
  std::partial_sum(first.begin(), first.end(), first.begin());
  for (int32_t k = 2 * bonds - 1; k >= 0; --k) incident[--first[ends[k]]] = k / 2;

  std::vector<bool> seen(sites);
  forest.reserve(sites);
  const auto branch_from = [&](Site site) {
    for (int32_t k = first[site]; k < first[site + 1]; ++k) {
      const Site child = other_end(incident[k], site);
      if (!seen[child]) forest.push_back({child, site, incident[k]});
      seen[child] = true;
    }
  };
  size_t next = 0;
  for (Site root = 0; root < sites; ++root) {
    if (seen[root]) continue;
    seen[root] = true;
    branch_from(root);
    while (next < forest.size()) branch_from(forest[next++].site);
  }

  if (bond_windings != nullptr) {
    windings.assign(bond_windings, bond_windings + bonds);
  } else {
    first = std::vector<int32_t>();
    incident = std::vector<Bond>();
  }
}

void EmbeddedGraph::flips_from(const uint8_t* cut, uint8_t* flipped) const {
  std::fill_n(flipped, sites, 0);
  for (const Branch& branch : forest)
    flipped[branch.site] = flipped[branch.parent] ^ cut[branch.bond];
}

}  // namespace spingem::matching
