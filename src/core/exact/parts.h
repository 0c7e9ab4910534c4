// The exact solvers, applied to each connected part of a reduced model.
#pragma once

#include "exact/reduction.h"
#include "stop_flag.h"

namespace spingem::exact {

// Removes the spins that minimum cuts settle. Returns whether there were any.
bool cut_parts(Reduction& reduction, const StopFlag* flag);

// Work is counted in table entries of an elimination, of which a core fills some 3×10^8 a second.
struct Allowance {
  double work, work_per_site;  // a part may take the larger
  double bytes;
};

// Solves each part that elimination or enumeration can solve within the allowance.
void solve_parts(Reduction& reduction, const Allowance& allowance, const StopFlag* flag);

}  // namespace spingem::exact
