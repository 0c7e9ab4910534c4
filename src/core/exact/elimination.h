// Variable elimination: the transfer matrix at zero temperature, for any graph of low width.
#pragma once

#include "exact/ordering.h"
#include "exact/part.h"
#include "stop_flag.h"

namespace spingem::exact {

Spins spins_by_elimination(const Part& part, const Ordering& ordering, const StopFlag* flag);

}  // namespace spingem::exact
