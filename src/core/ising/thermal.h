// Annealing and parallel tempering of 16 Ising replicas. States come and go as 16 arrays of spins,
// one after another, and nothing else is kept between calls.
#pragma once

#include <cstdint>

#include "ising/graph.h"
#include "ising/sweep.h"
#include "stop_flag.h"

namespace spingem::ising {

// Makes one sweep at each temperature. Returns the share of trials that raised the energy.
double anneal(const SweepOrder& order, Spin* states, const double* temperatures, int64_t sweeps,
              uint64_t seed, const StopFlag* flag);

// State k is at temperatures[k], which rise with k, both before and after. After each sweep,
// neighbours on this ladder may change places. `best` is lowered by any state that is below it, and
// by clusters taken from the colder states; it has no effect on them.
void temper(const Graph& graph, const SweepOrder& order, Spin* states, const double* temperatures,
            int64_t sweeps, Spin* best, uint64_t seed, const StopFlag* flag);

}  // namespace spingem::ising
