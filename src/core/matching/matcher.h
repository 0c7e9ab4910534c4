#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "matching/embedded_graph.h"
#include "matching/weights.h"
#include "matching/window.h"
#include "stop_flag.h"

namespace spingem::matching {

template <class Weight>
class TJoin;

// Ising problems on one graph. It keeps its memory from one call to the next, and serves one
// thread at a time.
class Matcher {
 public:
  explicit Matcher(const EmbeddedGraph& graph);
  Matcher(const Matcher&) = delete;
  ~Matcher();

  // Sets `broken` to the bonds of least total |J| that account for all frustrated faces. Returns
  // by how much that total may exceed the least: 0 unless the couplings span too many bits for
  // Wide, and infinity if `flag` was raised first. A bond of +infinity is never broken.
  double break_bonds(const double* couplings, uint8_t* broken, const StopFlag* flag);

  // One step of embedded matching on (sites, n) `spins`: reflects in the plane normal to the unit
  // vector `axis` the set of spins that lowers the energy most. On a torus, the set is the best
  // within the window at `root`. Returns the change in energy, which is never positive.
  double reflect(const double* couplings, double* spins, int n, const double* axis, Site root,
                 const StopFlag* flag);

  const EmbeddedGraph& graph;

 private:
  // Each is made when it is first needed.
  std::unique_ptr<TJoin<Narrow>> narrow_;
  std::unique_ptr<TJoin<Wide>> wide_;
  WindowFrame window_;

  // For `reflect` alone.
  std::vector<double> projections_, embedded_;
  std::vector<uint8_t> cut_, flipped_;
};

}  // namespace spingem::matching
