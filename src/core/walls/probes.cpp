#include "walls/probes.h"

#include <algorithm>

#include "random.h"
#include "walls/children.h"

namespace spingem {

std::vector<int> probe(const EachLane<const Angle*>& hosts, size_t sites, const Row& rises,
                       const Window& window, const Breeding& rule, uint64_t seed, Angle* children) {
  const Region& region = window.region;
  const size_t size = window.sites.size();
  std::vector<Angle> angles(kLanes * size);  // of each lane's window
  for (size_t lane = 0; lane < kLanes; ++lane) {
    for (size_t i = 0; i < size; ++i) angles[lane * size + i] = hosts[lane][window.sites[i]];
  }
  const Scratch before = scratch(2 * size), after = scratch(2 * size);
  std::vector<Row> extra(size * region.lifted());
  SPINGEM_DISPATCH(spins_of_states)(to_read(angles.data(), kLanes, size), size, before.get());
  std::copy_n(before.get(), 2 * size, after.get());
  SPINGEM_DISPATCH(mutate)(window, rule.mutated, after.get(), next_random(seed));
  SPINGEM_DISPATCH(lift)(region, after.get(), extra.data(), rule.lift, next_random(seed), nullptr);
  SPINGEM_DISPATCH(quench)(region, after.get(), rule.sweeps, rule.omega, nullptr);
  SPINGEM_DISPATCH(states_of_spins)(after.get(), size, to_write(angles.data(), kLanes, size));

  const Row rise = SPINGEM_DISPATCH(energy_change)(window, before.get(), after.get(), rule.credit);
  const Row change = SPINGEM_DISPATCH(difference)(window, before.get(), after.get());
  std::vector<int> kept;
  for (int lane = 0; lane < kLanes; ++lane) {
    if (change.lane[lane] < rule.same || rises.lane[lane] + rise.lane[lane] > rule.uphill) continue;
    Angle* child = children + kept.size() * sites;
    std::copy_n(hosts[lane], sites, child);
    for (Site i = 0; i < region.free; ++i) child[window.sites[i]] = angles[lane * size + i];
    kept.push_back(lane);
  }
  return kept;
}

}  // namespace spingem
