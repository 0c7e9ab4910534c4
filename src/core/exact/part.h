// A connected Ising model in whole numbers, in which sums and comparisons are exact.
#pragma once

#include <cstdint>
#include <vector>

#include "ising/graph.h"

namespace spingem::exact {

using ising::Site;
using ising::Spin;
__extension__ using Wide = __int128;

inline Wide magnitude(Wide value) { return value < 0 ? -value : value; }
inline Spin sign_of(Wide value) { return value < 0 ? -1 : 1; }

struct Part {
  Site sites() const { return static_cast<Site>(fields.size()); }

  std::vector<int32_t> first{0};  // site i has the entries from first[i] up to first[i + 1]
  std::vector<Site> neighbour;    // each at most once
  std::vector<Wide> coupling;
  std::vector<Wide> fields;
};

// One entry for each site. A solver leaves 0 where it cannot tell, or if it was stopped.
using Spins = std::vector<Spin>;

}  // namespace spingem::exact
