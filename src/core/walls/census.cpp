#include "walls/census.h"

#include <algorithm>
#include <limits>

namespace spingem {
namespace {

constexpr double kEmpty = std::numeric_limits<double>::infinity();

float distance(const float* one, const float* other) {
  float sums[4] = {};  // side by side, which a compiler may not do to a single sum
  for (size_t k = 0; k < kLookSize; ++k) sums[k % 4] += (one[k] - other[k]) * (one[k] - other[k]);
  return sums[0] + sums[1] + sums[2] + sums[3];
}

}  // namespace

Census::Census(size_t region_count, size_t place_count, float least_distance)
    : regions(region_count),
      places(place_count),
      alike(least_distance),
      states(regions * places),
      energies(regions * places, kEmpty),
      looks(regions * places * kLookSize),
      probes(regions * places) {}

bool Census::admit(int32_t state, const float* state_looks, double energy, double margin) {
  bool admitted = false;
  std::vector<size_t> beaten;
  for (size_t region = 0; region < regions; ++region) {
    const float* look = state_looks + region * kLookSize;
    const size_t first = region * places, end = first + places;
    size_t place = first;
    for (beaten.clear(); place < end; ++place) {
      if (energies[place] == kEmpty || distance(look, &looks[place * kLookSize]) >= alike) continue;
      if (energies[place] <= energy + margin) break;
      beaten.push_back(place);
    }
    if (place < end) continue;
    if (beaten.empty()) {
      place = std::max_element(&energies[first], &energies[first] + places) - energies.data();
      if (energies[place] <= energy + margin) continue;
      probes[place] = 0;
    } else {
      place = beaten.front();
      for (const size_t other : beaten) energies[other] = kEmpty;
    }
    states[place] = state, energies[place] = energy, admitted = true;
    std::copy_n(look, kLookSize, &looks[place * kLookSize]);
  }
  return admitted;
}

}  // namespace spingem
