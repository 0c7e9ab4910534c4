// The vector kernels that relax 16 replicas of a region.
#pragma once

#include "isa.h"
#include "relax/region.h"
#include "row.h"
#include "stop_flag.h"

namespace spingem {

// A descent through more spin components, in which walls and vortices unwind.
struct Lift {
  int sweeps;
  float kick;  // the extra component starts at random, up to this size
  // Its couplings, relative to the others, fall from `from` to `to`, by this power of the time.
  // Then it is dropped.
  float from, to, power;
  // The over-relaxation falls from omega + heat to omega. Above 2, small swings of a spin grow and
  // large ones are still damped, so the replicas are warm.
  float omega, heat;
  // In a few lanes, drawn at random, the couplings are lower by up to this share. A minimum that
  // every full lift leads away from is found there.
  float spread;
  // Each lane weakens the fields by a random share, up to this. They recover as the lift ends.
  float slack;
  // Each site of each lane weighs its other terms against its anisotropy by a random factor, within
  // this of 1. That fades in the same way.
  float jitter;
};

// `spins` has n Rows per site, and `extra` has region.lifted(), which are zero on the rim. Follow
// it with a quench.
SPINGEM_KERNEL(void lift(const Region& region, Row* spins, Row* extra, const Lift& how,
                         uint64_t seed, const StopFlag* flag))

// Over-relaxed sweeps of the free sites; `spins` has n Rows per site. Ends on unit spins.
SPINGEM_KERNEL(void quench(const Region& region, Row* spins, int sweeps, float omega,
                           const StopFlag* flag))

// The energy of each replica of a whole graph, in the graph's unit. Each site's share of it goes
// to `site_energies`, unless that is null.
SPINGEM_KERNEL(void energies(const Region& region, const Row* spins, double* result,
                             Row* site_energies))

// How far the couplings of `extra` must fall for it to die out on the local minimum `spins`. That
// is 1 - x·D x / x·J x, where D holds the local fields. It is largest for the mode x that grows
// fastest, and negative for one that decays.
SPINGEM_KERNEL(void critical_depths(const Region& whole, const Row* spins, const Row* extra,
                                    double* result))

}  // namespace spingem
