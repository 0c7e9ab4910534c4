#include "matching/frustrated_loop.h"

#include <algorithm>
#include <functional>
#include <queue>
#include <stdexcept>
#include <utility>
#include <vector>

namespace spingem::matching {

// The walk consists of two shortest paths from the root and one more bond.
void frustrated_loop(const EmbeddedGraph& graph, const uint8_t* odd, const uint16_t* cost,
                     Site root, uint8_t* on_loop) {
  struct Visit {
    int64_t distance = INT64_MAX;
    Bond bond = kNone;  // towards the root
    bool odd = false, settled = false;
  };
  std::vector<Visit> visits(graph.sites);
  using Entry = std::pair<int64_t, Site>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  visits[root].distance = 0;
  queue.emplace(0, root);
  int64_t cheapest = INT64_MAX;
  Bond closing = kNone;
  while (!queue.empty() && 2 * queue.top().first < cheapest) {
    const Site site = queue.top().second;
    queue.pop();
    Visit& here = visits[site];
    if (std::exchange(here.settled, true)) continue;
    for (int32_t k = graph.first[site]; k < graph.first[site + 1]; ++k) {
      const Bond bond = graph.incident[k];
      const Site other = graph.other_end(bond, site);
      Visit& there = visits[other];
      const int64_t distance = here.distance + cost[bond];
      const bool arrives_odd = here.odd != (odd[bond] != 0);
      if (distance < there.distance) {
        there = {distance, bond, arrives_odd, false};
        queue.emplace(distance, other);
      } else if (there.settled && there.odd != arrives_odd &&
                 distance + there.distance < cheapest) {
        cheapest = distance + there.distance;
        closing = bond;
      }
    }
  }
  if (closing == kNone) throw std::invalid_argument("no loop is frustrated");

  std::fill_n(on_loop, graph.dual.bonds, 0);
  on_loop[closing] = 1;
  for (const int which : {0, 1})
    for (Site site = graph.end(closing, which); site != root;
         site = graph.other_end(visits[site].bond, site))
      on_loop[visits[site].bond] ^= 1;
}

}  // namespace spingem::matching
