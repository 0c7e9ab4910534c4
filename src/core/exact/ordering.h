// Orders in which to eliminate the sites of a graph.
//
// Eliminating a site joins all its remaining neighbours, its scope, to each other, and fills a
// table with one entry for each of their states. The largest scope is the width of the order.
#pragma once

#include <limits>
#include <vector>

#include "exact/part.h"

namespace spingem::exact {

struct Ordering {
  std::vector<Site> sites;                                 // by step
  std::vector<std::vector<Site>> scopes;                   // by step: later steps, the latest first
  double work = std::numeric_limits<double>::infinity();   // table entries in all
  double bytes = std::numeric_limits<double>::infinity();  // at the peak
};

// The cheapest of a few greedy orders. Its work is infinite if none keeps within the limits.
Ordering cheap_ordering(const Part& part, double most_work, double most_bytes);

}  // namespace spingem::exact
