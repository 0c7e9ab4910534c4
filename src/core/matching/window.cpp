#include "matching/window.h"

#include <algorithm>
#include <stdexcept>

namespace spingem::matching {

WindowFrame::WindowFrame(const EmbeddedGraph& graph)
    : graph_(graph), visits_(graph.on_torus() ? graph.sites : 0) {
  queue_.reserve(visits_.size());
  frame_.reserve(2 * visits_.size());
}

// In a breadth-first tree, a bond outside the tree closes a loop. The first two that wind in
// different ways are taken.
const std::vector<Bond>& WindowFrame::through(Site root) {
  std::fill(visits_.begin(), visits_.end(), Visit{kNone, kNone, 0});
  visits_[root].depth = 0;
  queue_.assign(1, root);
  frame_.clear();
  uint8_t first_winding = 0;
  for (size_t next = 0; next < queue_.size(); ++next) {
    const Site site = queue_[next];
    for (int32_t k = graph_.first[site]; k < graph_.first[site + 1]; ++k) {
      const Bond bond = graph_.incident[k];
      const Site other = graph_.other_end(bond, site);
      const uint8_t arriving = visits_[site].winding ^ graph_.windings[bond];
      if (visits_[other].depth == kNone) {
        visits_[other] = {visits_[site].depth + 1, bond, arriving};
        queue_.push_back(other);
      }
      const uint8_t winding = arriving ^ visits_[other].winding;
      if (winding == 0 || winding == first_winding) continue;
      frame_.push_back(bond);
      for (Site a = site, b = other; a != b; a = graph_.other_end(visits_[a].bond, a)) {
        if (visits_[a].depth < visits_[b].depth) std::swap(a, b);
        frame_.push_back(visits_[a].bond);
      }
      if (first_winding != 0) return frame_;
      first_winding = winding;
    }
  }
  throw std::invalid_argument("the graph does not wind round the torus in both directions");
}

}  // namespace spingem::matching
