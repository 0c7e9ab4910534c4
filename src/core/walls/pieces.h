#pragma once

#include <cstdint>
#include <vector>

#include "walls/angle_graph.h"

namespace spingem {

// Where two XY states, a host and a donor, differ by more than a smooth rotation or a mirror image.
// A piece is a connected set of such sites. It holds whole walls and no net vortex, so the host can
// take any piece from the donor and leave the others.
struct Pieces {
  // `threshold` is the least Σ weight × (difference of strain)² over the bonds of a site in a
  // piece. Each of `smoothing` passes widens the area in which a site looks for the mirror image.
  Pieces(const AngleGraph& graph, const Angle* host_angles, const Angle* donor_angles,
         float threshold, int smoothing);

  // For each site: its `sign` if the nearest piece is one of `taken`, and otherwise 0.
  std::vector<int8_t> zone(const AngleGraph& graph, const bool* taken) const;

  std::vector<Angle> host, donor;  // for each site, the ghost included
  std::vector<int8_t> sign;        // -1 where the donor is the host's mirror image, otherwise 1
  std::vector<int32_t> piece;      // of each site; -1 where the states agree
  // For each piece: its number of sites, and what the host's energy would change by if it took it.
  // That estimate includes half of the piece's interaction with the other pieces.
  std::vector<int32_t> size;
  std::vector<float> change;
};

}  // namespace spingem
