#include "domains/clusters.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace spingem {

// Hoshen and Kopelman's method. Until the last loop, `labels` is a forest in which every site
// points to itself or to a lower site of its cluster.
int32_t label_clusters(int32_t sites, size_t bond_count, const int32_t* bonds, const bool* joins,
                       int32_t* labels) {
  std::iota(labels, labels + sites, 0);
  const auto root = [&](int32_t site) {
    if (site < 0 || site >= sites) throw std::invalid_argument("no such site");
    while (labels[site] != site) site = labels[site] = labels[labels[site]];
    return site;
  };
  for (size_t b = 0; b < bond_count; ++b) {
    if (!joins[b]) continue;
    const int32_t one = root(bonds[2 * b]), other = root(bonds[2 * b + 1]);
    labels[std::max(one, other)] = std::min(one, other);
  }
  int32_t count = 0;
  for (int32_t i = 0; i < sites; ++i) labels[i] = labels[i] == i ? count++ : labels[labels[i]];
  return count;
}

}  // namespace spingem
