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

// Solves, by elimination or enumeration, each part that takes at most the share `now` of its
// allowance. Returns the work that the others need: infinite if one would pass its allowance.
double solve_parts(Reduction& reduction, const Allowance& allowance, double now,
                   const StopFlag* flag);

}  // namespace spingem::exact
