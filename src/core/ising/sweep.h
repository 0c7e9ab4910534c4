// Metropolis sweeps of 16 Ising replicas, each at a temperature of its own.
#pragma once

#include <cstdint>
#include <vector>

#include "isa.h"
#include "ising/graph.h"
#include "row.h"

namespace spingem::ising {

// A graph in single precision, with its sites in the order in which they are swept. Consecutive
// sites are not neighbours, so that one need not wait for the other. They come in stretches of one
// degree, so that the loop over neighbours can be unrolled.
struct SweepOrder {
  explicit SweepOrder(const Graph& graph);

  struct Link {
    uint32_t offset;  // of the neighbour's Row, in words of 8 bytes, which an address can scale
    float coupling;
  };
  struct Stretch {
    int32_t sites, degree;
  };

  double unit;             // of the couplings and fields below; a power of 2
  std::vector<Site> site;  // at each place
  std::vector<Stretch> stretches;
  std::vector<Link> links;
  std::vector<float> fields;
};

// Sweeps draw their noise from a table, 16 entries in a row from a random place. That is half the
// work of making it afresh. It serves a search, but is not meant for thermal averages.
constexpr int kNoiseBits = 12;
const float* noise_table();  // -ln(u) / 2 for uniform u: 2^kNoiseBits + kLanes values

struct Sweep {
  Row temperature;  // in the order's unit
  uint64_t random;  // any seed; it is advanced
  Row gain;         // set to the fall in energy, in the order's unit
  Row climbs;       // set to the number of reversals that raised the energy
};

}  // namespace spingem::ising

namespace spingem {
SPINGEM_KERNEL(void sweep_ising(const ising::SweepOrder& order, Row* spins, ising::Sweep& sweep))
}
