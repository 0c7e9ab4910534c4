// Chooses swatches that make a quilt of low energy, for 16 sets of couplings at once.
#pragma once

#include <array>
#include <vector>

#include "quilts/swatches.h"

namespace spingem {

// For each seam and each swatch on one side of it: an estimate of what the far side will cost.
using Messages = std::vector<std::vector<Row>>;

// The messages to each seam's earlier tile, after so many passes to and fro.
SPINGEM_KERNEL(Messages pass_messages(const Tiling& tiling, const Swatches& swatches, int passes,
                                      const StopFlag* flag))

// For each tile: twice its swatch, and one more if that is mirrored. Empty if none was found.
using Layout = std::vector<uint16_t>;

// Lays tile after tile, and keeps the `beam` partial quilts of each lane that promise most.
SPINGEM_KERNEL(std::array<Layout, kLanes> lay_quilts(const Tiling& tiling, const Swatches& swatches,
                                                     const Messages& outlook, size_t beam,
                                                     const StopFlag* flag))

}  // namespace spingem
