#pragma once

#include <cstdint>
#include <vector>

#include "walls/angle_graph.h"

namespace spingem {

// Where two XY states, a host and a donor, differ by more than a smooth rotation or a mirror image.
// A piece is a connected set of such sites. It holds whole walls and no net vortex, so the host can
// take any piece from the donor and leave the others.
struct Pieces {
  std::vector<Angle> host, donor;  // for each site, the ghost included
  std::vector<int8_t> sign;        // -1 where the donor is the host's mirror image, otherwise 1
  std::vector<int32_t> piece;      // of each site; -1 where the states agree
  // For each piece: its number of sites, and what the host's energy would change by if it took it.
  // That estimate includes half of the piece's interaction with the other pieces.
  std::vector<int32_t> size;
  std::vector<float> change;
};

// The pieces of each host and its donor, which lie one after the other in `hosts` and `donors`.
// A pair's threshold is the least Σ weight × (difference of strain)² over the bonds of a site in a
// piece. Each of its smoothing passes widens the area in which a site looks for the mirror image.
std::vector<Pieces> find_pieces(const AngleGraph& graph, const Angle* hosts, const Angle* donors,
                                const std::vector<float>& thresholds,
                                const std::vector<int>& smoothings);

}  // namespace spingem
