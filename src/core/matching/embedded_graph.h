#pragma once

#include <cstdint>
#include <vector>

#include "matching/dual_graph.h"

namespace spingem::matching {

using Site = int32_t;

// A graph on the plane or the torus, with its dual. It is immutable, so threads share it.
struct EmbeddedGraph {
  // `bond_ends` and `bond_sides` hold two sites and two faces per bond. `bond_windings` is null on
  // the plane; on a torus, its two lowest bits tell which of the two seams a bond crosses.
  EmbeddedGraph(Site site_count, Face faces, Bond bonds, const int32_t* bond_ends,
                const int32_t* bond_sides, const uint8_t* bond_windings);

  Site end(Bond bond, int which) const { return ends[2 * bond + which]; }
  Site other_end(Bond bond, Site site) const { return end(bond, 0) ^ end(bond, 1) ^ site; }
  bool on_torus() const { return !windings.empty(); }

  // Sets `flipped` for each site so that it differs across the `cut` bonds of the spanning forest.
  void flips_from(const uint8_t* cut, uint8_t* flipped) const;

  struct Branch {
    Site site, parent;
    Bond bond;
  };

  Site sites;
  DualGraph dual;
  std::vector<Site> ends;
  std::vector<uint8_t> windings;
  std::vector<Branch> forest;  // parents come before their children
  // Site i has the bonds incident[first[i]] to incident[first[i + 1] - 1]. Kept on a torus only.
  std::vector<int32_t> first;
  std::vector<Bond> incident;
};

}  // namespace spingem::matching
