// Many tries at a few places of 16 XY states. A try costs only its window, however large they are.
#pragma once

#include <vector>

#include "crossover/breeding.h"
#include "walls/angle_graph.h"

namespace spingem {

// Mutates and relaxes the window of each host, with no donor. A child that has changed, and is
// estimated to lie at most `rule.uphill` above the lowest state, is written as a whole state to
// `children`, which has room for 16. `rises` are the hosts' energies above that state. Returns the
// host of each child.
std::vector<int> probe(const EachLane<const Angle*>& hosts, size_t sites, const Row& rises,
                       const Window& window, const Breeding& rule, uint64_t seed, Angle* children);

}  // namespace spingem
