#include "ising/blocks.h"

#include <algorithm>

namespace spingem::ising {
namespace {

// Fills `of_site` and `seeds`, and returns the model of the blocks.
Graph contract(const Graph& fine, const Spin* parents, int count, std::vector<int32_t>& of_site,
               std::vector<Site>& seeds) {
  const size_t sites = fine.sites;
  std::vector<uint64_t> signature(sites);  // the parents that differ from the first at a site
  for (int k = 1; k < count; ++k) {
    for (size_t i = 0; i < sites; ++i) {
      signature[i] |= uint64_t{parents[k * sites + i] != parents[i]} << k;
    }
  }
  of_site.assign(sites, -1);
  std::vector<Site> members;
  std::vector<double> fields;
  std::vector<Bond> bonds;
  std::vector<size_t> last_bond;  // of each block, to a later one; that of the block being grown
  for (Site seed = 0; seed < fine.sites; ++seed) {
    if (of_site[seed] >= 0) continue;
    const auto block = static_cast<int32_t>(seeds.size());
    const size_t begin = bonds.size();
    seeds.push_back(seed);
    last_bond.push_back(SIZE_MAX);
    of_site[seed] = block;
    members.assign(1, seed);
    double field = 0;
    for (size_t m = 0; m < members.size(); ++m) {
      const Site i = members[m];
      field += fine.fields[i] * parents[i];
      for (int32_t e = fine.first[i]; e < fine.first[i + 1]; ++e) {
        const Site j = fine.neighbour[e];
        const int32_t other = of_site[j];
        if (other < 0 && signature[j] == signature[i]) {
          of_site[j] = block;
          members.push_back(j);
        } else if (other >= 0 && other != block) {
          if (last_bond[other] < begin || last_bond[other] == SIZE_MAX) {
            last_bond[other] = bonds.size();
            bonds.push_back({other, block, 0});
          }
          bonds[last_bond[other]].coupling += fine.coupling[e] * (parents[i] * parents[j]);
        }
      }
    }
    fields.push_back(field);
  }
  const auto cancelled = [](const Bond& bond) { return bond.coupling == 0; };
  bonds.erase(std::remove_if(bonds.begin(), bonds.end(), cancelled), bonds.end());
  return Graph(bonds, std::move(fields));
}

}  // namespace

Blocks::Blocks(const Graph& fine, const Spin* parents, int count)
    : graph(contract(fine, parents, count, of_site, seeds)) {}

void cross(const Graph& graph, Spin* best, const Spin* other) {
  std::vector<Spin> parents(best, best + graph.sites);
  parents.insert(parents.end(), other, other + graph.sites);
  const Blocks blocks(graph, parents.data(), 2);
  // The blocks of two parents are the clusters on which they differ, and those on which they agree.
  // Either parent may be the better one to mend with parts of the other.
  std::vector<Spin> kept(blocks.graph.sites, 1), taken;
  for (const Site seed : blocks.seeds) taken.push_back(best[seed] * other[seed]);
  blocks.graph.descend(kept.data());
  blocks.graph.descend(taken.data());
  // A tie goes to the other state, so that `best` wanders among degenerate states.
  if (blocks.graph.energy(taken.data()) <= blocks.graph.energy(kept.data())) kept.swap(taken);
  for (Site i = 0; i < graph.sites; ++i) best[i] *= kept[blocks.of_site[i]];
}

}  // namespace spingem::ising
