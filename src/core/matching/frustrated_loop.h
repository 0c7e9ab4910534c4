#pragma once

#include <cstdint>

#include "matching/embedded_graph.h"

namespace spingem::matching {

// Finds a cheap closed walk from `root` over an odd number of the `odd` bonds, and sets
// `on_loop` for the bonds that it passes once. The graph must lie on a torus and have such a walk.
void frustrated_loop(const EmbeddedGraph& graph, const uint8_t* odd, const uint16_t* cost,
                     Site root, uint8_t* on_loop);

}  // namespace spingem::matching
