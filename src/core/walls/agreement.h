// How well two XY states agree at each site, found for 16 pairs of them at once.
#pragma once

#include "isa.h"
#include "row.h"
#include "walls/angle_graph.h"

namespace spingem {

// A site's mismatch is Σ weight × (difference of strain)² over its bonds. Its level counts that in
// factors of two, up to a threshold. The last level is for the threshold and more, and for walls.
constexpr int kLevels = 16;

// Gives each site of each pair the sign under which the strains of its bonds agree best, times one
// more than its level under that sign. `thresholds` and `smoothings` are as for find_pieces. A lane
// whose `marks` are null gets none.
SPINGEM_KERNEL(void mark_agreement(const AngleGraph& graph, const EachLane<const Angle*>& hosts,
                                   const EachLane<const Angle*>& donors, const Row& thresholds,
                                   const Row& smoothings, const EachLane<int8_t*>& marks))

}  // namespace spingem
