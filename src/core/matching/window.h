#pragma once

#include <cstdint>
#include <vector>

#include "matching/embedded_graph.h"

namespace spingem::matching {

// A short closed loop of bonds round each direction of a torus. With the two loops held fixed, the
// rest is planar, and is called a window.
// A domain wall that crosses neither cannot wind round the torus, so it encloses a set of spins.
class WindowFrame {
 public:
  explicit WindowFrame(const EmbeddedGraph& graph);

  // The bonds of two loops near `root`, which must lie on the part that winds round the torus.
  const std::vector<Bond>& through(Site root);

 private:
  struct Visit {
    int32_t depth;
    Bond bond;        // towards the root
    uint8_t winding;  // of the path from the root
  };

  const EmbeddedGraph& graph_;
  std::vector<Visit> visits_;
  std::vector<Site> queue_;
  std::vector<Bond> frame_;
};

}  // namespace spingem::matching
