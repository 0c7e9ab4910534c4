// Tabu search: reverse the spin that costs least, even uphill, and hold it for some steps. It knows
// no temperature and works in double precision, so high barriers and tiny differences are alike to
// it. Each step looks at every site, which suits dense graphs.
#pragma once

#include <cstdint>
#include <vector>

#include "isa.h"
#include "ising/graph.h"
#include "stop_flag.h"

namespace spingem::ising {

// The couplings as a full matrix, whose rows are padded with zeros to whole vectors.
struct Matrix {
  explicit Matrix(const Graph& graph);

  static constexpr size_t kPadding = 8;
  size_t stride;
  std::vector<double> entries;  // empty where the graph is so sparse that its lists are faster
};

struct Walk {
  int64_t steps;
  int tenure;  // a reversed spin is held for 1 to this many steps, at random
  uint64_t seed;
};

}  // namespace spingem::ising

namespace spingem {
// Replaces `spins` by the lowest state on the walk.
SPINGEM_KERNEL(void tabu_walk(const ising::Graph& graph, const ising::Matrix& matrix,
                              ising::Spin* spins, ising::Walk walk, const StopFlag* flag))
}  // namespace spingem
