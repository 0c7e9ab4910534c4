#pragma once

#include <vector>

#include "quilts/swatches.h"

namespace spingem {

// The θ_i - θ_j of each link in 16 quilts of the `offered` parents, in turns. A lane that finds no
// quilt repeats its guide. The result is empty if the flag is raised.
std::vector<Row> sew_quilts(const Tiling& tiling, const std::vector<std::vector<Parent>>& offered,
                            const Matching& matching, const Tilt& tilt, int passes, size_t beam,
                            const StopFlag* flag);

}  // namespace spingem
