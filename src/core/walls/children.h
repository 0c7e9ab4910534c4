// The vector kernels that build 16 children from their strains.
#pragma once

#include "isa.h"
#include "row.h"
#include "walls/pieces.h"

namespace spingem {

// A pair of parents, and the pieces that their child takes from the donor.
struct Trial {
  const Pieces* pair;
  std::vector<int32_t> taken;
};

// In all of these, `spins` has two Rows for each site.

// Children that have the donor's strains where the nearest piece is one that they take. Elsewhere
// they have the host's, mirrored beyond each wall that they take. Those strains do not quite fit
// together, and `sweeps` spread the misfit.
SPINGEM_KERNEL(void splice(const AngleGraph& graph, const EachLane<const Trial*>& trials,
                           int sweeps, float omega, Row* spins))

// The same for states that should have the given θ_i - θ_j, in turns, on each link from i to j.
SPINGEM_KERNEL(void integrate(const AngleGraph& graph, const Row* steps, int sweeps, float omega,
                              Row* spins))

SPINGEM_KERNEL(void spins_of_states(const EachLane<const Angle*>& states, Site sites, Row* spins))
// A lane whose state is null is left out.
SPINGEM_KERNEL(void states_of_spins(const Row* spins, Site sites, const EachLane<Angle*>& states))

}  // namespace spingem
