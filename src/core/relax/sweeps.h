// The vector kernels that relax 16 replicas of a region.
#pragma once

#include "isa.h"
#include "relax/region.h"
#include "row.h"
#include "stop_flag.h"

namespace spingem {

// Over-relaxed sweeps of the free sites; `spins` has n Rows per site. Ends on unit spins.
SPINGEM_KERNEL(void quench(const Region& region, Row* spins, int sweeps, float omega,
                           const StopFlag* flag))

// The energy of each replica of a whole graph, in the graph's unit.
SPINGEM_KERNEL(void energies(const Region& region, const Row* spins, double* result))

}  // namespace spingem
