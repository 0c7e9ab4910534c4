// Block spins: connected sets of sites that point the same way, relative to each other, in all of
// several states (Houdayer and Martin's renormalisation).
#pragma once

#include <vector>

#include "ising/graph.h"

namespace spingem::ising {

// At most this many states can be compared.
constexpr int kMostParents = 64;

struct Blocks {
  // `parents` holds `count` states, one after another.
  Blocks(const Graph& fine, const Spin* parents, int count);

  std::vector<int32_t> of_site;
  std::vector<Site> seeds;  // one site of each block
  // The model of the blocks. A block spin of +1 leaves its sites as they are in the first parent,
  // and -1 reverses them. Energies differ from the fine model's by a constant.
  Graph graph;
};

// Lowers `best`, if it can, by taking clusters from `other`. Where two states
// differ on clusters that do not touch, the clusters' energies add, and each is judged alone.
void cross(const Graph& graph, Spin* best, const Spin* other);

}  // namespace spingem::ising
