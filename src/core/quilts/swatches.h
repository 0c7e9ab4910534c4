// A swatch is what one state looks like on one tile. A quilt has a swatch on each tile, perhaps
// mirrored. Its energy is estimated as a sum over tiles and seams, in the mesh's unit.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "isa.h"
#include "quilts/tiling.h"
#include "row.h"
#include "stop_flag.h"

namespace spingem {

// A mismatch is Σ weight × (difference of strain)², under the better of the two mirror images.
struct Matching {
  float alike;  // windows make one swatch if their mismatch for each unit of weight is less
  float linear, quadratic;  // a seam with the mismatch M is charged linear M + quadratic M²,
  float most;               // and is ruled out above this
  bool hold_first;          // tile 0 has only the first state's swatch
};

// How the couplings of each lane are changed: at random, by the share `noise`; and by the share
// pull × (cos strain in the guide - cos strain in the first state), which favours the guide's
// walls.
struct Tilt {
  std::array<float, kLanes> noise, pull;
  std::array<uint16_t, kLanes> guide;  // a state
  uint64_t seed;
};

constexpr uint8_t kAsItIs = 1, kMirrored = 2;

// A swatch on the far side of a seam that fits a given one.
struct Fit {
  float energy;
  uint16_t swatch;
  uint8_t images;  // kAsItIs, kMirrored, or both where the overlap is nearly collinear
};

// Swatch a has the fits from list[first[a]] to list[first[a + 1] - 1].
struct Fits {
  std::vector<uint32_t> first;
  std::vector<Fit> list;
};

struct Swatches {
  // For each tile: the state that each swatch is cut from. Swatch 0 is the first state's.
  std::vector<std::vector<uint16_t>> states;
  // For each tile and swatch: its energy less that of swatch 0. Each lane has couplings of its own.
  std::vector<std::vector<Row>> energies;
  // For each seam: the fits of the earlier tile's swatches, and those of the later one's.
  std::vector<Fits> forward, backward;
};

// `angles` holds `count` relaxed states. Earlier ones are preferred as swatches. If the
// flag is raised, the result is void.
SPINGEM_KERNEL(Swatches cut_swatches(const Tiling& tiling, const Angle* angles, size_t count,
                                     const Matching& matching, const Tilt& tilt,
                                     const StopFlag* flag))

}  // namespace spingem
