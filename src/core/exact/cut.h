// Ground states by minimum cut.
#pragma once

#include "exact/part.h"
#include "stop_flag.h"

namespace spingem::exact {

// Solves the model if reversing some spins makes every bond ferromagnetic, whatever the fields.
// Otherwise finds spins that are the same in every ground state, by a cut in a doubled model (roof
// duality; Hammer, Hansen and Simeone). That gives many where frustration is rare or the fields are
// strong, and none in a glass.
Spins spins_by_cut(const Part& part, const StopFlag* flag);

}  // namespace spingem::exact
