// What laying one tile costs, but for its springs. For *.kernel.cpp files only.
#pragma once

#include "quilts/cost_lanes.h"
#include "quilts/layout.h"
#include "quilts/shortlist.h"

namespace spingem::SPINGEM_ISA {

// What a choice on the earlier tile of an open seam adds to a partial quilt's key and strays.
inline uint64_t key_of(const Swatches& swatches, size_t seam, uint16_t choice) {
  uint64_t state = seam << 16 | (swatches.looks[seam][choice / 2] ^ (choice & 1));
  return next_random(state);
}

inline bool is_stray(const Swatches& swatches, size_t seam, size_t swatch, size_t guide) {
  return swatches.looks[seam][swatch] / 2 != swatches.looks[seam][guide] / 2;
}

// One lane's costs of a seam as a matrix, with a line for each swatch of its earlier tile.
struct Grid {
  Grid(const Tiling& tiling, const Swatches& swatches, int32_t number, Costs all_lanes)
      : fits(swatches.fits[number]),
        costs(std::move(all_lanes)),
        seam(number),
        earlier(tiling.seams[seam].earlier),
        later(tiling.seams[seam].later),
        width(rows_for(swatches.parents[later].size())),
        energies(swatches.parents[earlier].size() * width),
        images(energies.size() * kLanes) {
    for (Row& row : energies) Lanes(kNever).store(row);
    for (const Fit& fit : fits) images[fit.earlier * width * kLanes + fit.later] = fit.images;
  }

  void show(int lane) {
    const Cost* cost = costs.data();
    for (const Fit& fit : fits) at(fit.earlier, fit.later) = cost++->lane[lane] * kCostUnit;
  }

  float& at(size_t a, size_t b) { return energies[a * width + b / kLanes].lane[b % kLanes]; }

  const Fits& fits;
  Costs costs;
  size_t seam, earlier, later;
  size_t width;  // Rows in a line
  std::vector<Row> energies;
  std::vector<uint8_t> images;
};

// It shows one lane at a time.
struct Prices {
  Prices(const Tiling& tiling, const Swatches& cut, const Outlook& outlook, size_t t)
      : tile(t),
        swatches(cut),
        ahead(tiling.tiles[t].ahead),
        costs(outlook.tiles[t]),
        own(rows_for(costs.size())),
        strays(costs.size()),
        keys(2 * costs.size()) {
    Lanes(kNever).store(own.back());
    for (const int32_t s : ahead) {
      for (uint16_t choice = 0; choice < keys.size(); ++choice)
        keys[choice] ^= key_of(cut, s, choice);
    }
    for (const int32_t s : tiling.tiles[t].behind) {
      Costs sums = outlook.seams[s];
      // This tile completes the junctions of which the seam is side 1 or 2.
      for (const auto& [v, side] : tiling.seams[s].sides) {
        const std::array<Costs, 3>& sides = outlook.junctions[v];
        if (side == 0 || sides[side].empty()) continue;
        for (size_t f = 0; f < sums.size(); ++f) plus(sums[f], sides[side][f]).store(sums[f]);
        if (side == 2) opposite.emplace_back(tiling, cut, tiling.junctions[v][0], sides[0]);
      }
      behind.emplace_back(tiling, cut, s, std::move(sums));
    }
  }

  void show(int lane) {
    for (size_t b = 0; b < costs.size(); ++b) {
      own[b / kLanes].lane[b % kLanes] = costs[b].lane[lane] * kCostUnit;
      strays[b] = 0;
      for (const int32_t s : ahead)
        strays[b] += is_stray(swatches, s, b, swatches.guides[tile][lane]);
    }
    for (Grid& grid : behind) grid.show(lane);
    for (Grid& grid : opposite) grid.show(lane);
  }

  size_t tile;
  const Swatches& swatches;
  const std::vector<int32_t>& ahead;
  const Costs& costs;
  std::vector<Row> own;                // one number for each swatch
  std::vector<int> strays;             // of each swatch, on the seams ahead
  std::vector<uint64_t> keys;          // of each choice, on the seams ahead
  std::vector<Grid> behind, opposite;  // its seams, and side 0 of its junctions
};

}  // namespace spingem::SPINGEM_ISA
