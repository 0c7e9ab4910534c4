// The vector kernels that build 16 children from their strains. Angles are in turns here.
#pragma once

#include "isa.h"
#include "row.h"
#include "walls/angle_graph.h"

namespace spingem {

// One site of 16 pairs of parents. `zone` is as in Pieces.
struct Parents {
  Row host, donor, zone;
};

// The angles of children that have the donor's strains in the zone and the host's elsewhere,
// mirrored beyond each wall that they take. Those strains do not quite fit together, and `sweeps`
// spread the misfit. `parents` and `angles` have an entry for the ghost.
SPINGEM_KERNEL(void splice(const AngleGraph& graph, const Parents* parents, int sweeps, float omega,
                           Row* angles))

// The same for states that should have the given θ_i - θ_j on each link from i to j.
SPINGEM_KERNEL(void integrate(const AngleGraph& graph, const Row* steps, int sweeps, float omega,
                              Row* angles))

// `spins` has two Rows for each site.
SPINGEM_KERNEL(void spins_of_angles(Site sites, const Row* angles, Row* spins))
SPINGEM_KERNEL(void angles_of_spins(Site sites, const Row* spins, Row* angles))

}  // namespace spingem
