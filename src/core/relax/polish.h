#pragma once

#include "relax/spin_graph.h"
#include "stop_flag.h"

namespace spingem {

// Descends from `spins`, (sites, n) in the caller's numbering, to the nearest local minimum in
// double precision. No step raises the energy, so a raised flag leaves a usable state.
void polish(const SpinGraph& graph, double* spins, const StopFlag* flag);

}  // namespace spingem
