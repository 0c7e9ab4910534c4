#include "ising/thermal.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "ising/blocks.h"
#include "random.h"

namespace spingem::ising {
namespace {

// Crossing a state with the best costs about as much as six sweeps.
constexpr int kSweepsPerCrossing = 24;

// The replicas in the layout of the kernel.
class Replicas {
 public:
  Replicas(const SweepOrder& order, const Spin* states) : order_(order), rows_(order.site.size()) {
    const size_t sites = rows_.size();
    for (size_t place = 0; place < sites; ++place) {
      const Spin* spin = states + order.site[place];
      for (int lane = 0; lane < kLanes; ++lane) rows_[place].lane[lane] = spin[lane * sites];
    }
  }

  void sweep(Sweep& job) { SPINGEM_DISPATCH(sweep_ising)(order_, rows_.data(), job); }

  void copy(int lane, Spin* spins) const {
    for (size_t place = 0; place < rows_.size(); ++place) {
      spins[order_.site[place]] = static_cast<Spin>(rows_[place].lane[lane]);
    }
  }

  // Looking at the clock costs as much as a sweep of a few sites, so small graphs look seldom.
  bool stopped(int64_t sweeps, const StopFlag* flag) const {
    return (sweeps % 16 == 0 || order_.links.size() > 4096) && raised(flag);
  }

 private:
  const SweepOrder& order_;
  std::vector<Row> rows_;
};

}  // namespace

double anneal(const SweepOrder& order, Spin* states, const double* temperatures, int64_t sweeps,
              uint64_t seed, const StopFlag* flag) {
  Replicas replicas(order, states);
  Sweep job{{}, seed, {}, {}};
  const size_t sites = order.site.size();
  double climbs = 0;
  for (int64_t t = 0; t < sweeps && !replicas.stopped(t, flag); ++t) {
    std::fill_n(job.temperature.lane, kLanes, static_cast<float>(temperatures[t] / order.unit));
    replicas.sweep(job);
    for (const float count : job.climbs.lane) climbs += count;
  }
  for (int lane = 0; lane < kLanes; ++lane) replicas.copy(lane, states + lane * sites);
  return climbs / std::max(1.0, static_cast<double>(kLanes) * sites * sweeps);
}

void temper(const Graph& graph, const SweepOrder& order, Spin* states, const double* temperatures,
            int64_t sweeps, Spin* best, uint64_t seed, const StopFlag* flag) {
  const size_t sites = graph.sites;
  Replicas replicas(order, states);
  Sweep job{{}, next_random(seed), {}, {}};
  // A replica stays in its lane, and the temperatures move.
  int lane_at[kLanes];
  double energy[kLanes];  // by lane
  for (int k = 0; k < kLanes; ++k) {
    lane_at[k] = k;
    energy[k] = graph.energy(states + k * sites);
    job.temperature.lane[k] = static_cast<float>(temperatures[k] / order.unit);
  }
  double lowest = graph.energy(best);
  // The sweeps add up energies in single precision. A state that seems lower by less than this is
  // most likely the best one again; if not, a regular crossing will find it.
  const double blur = 1e-5 * order.unit;
  std::vector<Spin> state(sites);
  const auto harvest = [&](int lane) {
    replicas.copy(lane, state.data());
    energy[lane] = graph.energy(state.data());
    graph.descend(state.data());
    cross(graph, best, state.data());
    lowest = graph.energy(best);
  };

  const float* const noise = noise_table();
  for (int64_t t = 0; t < sweeps && !replicas.stopped(t, flag); ++t) {
    replicas.sweep(job);
    for (int lane = 0; lane < kLanes; ++lane) energy[lane] -= job.gain.lane[lane] * order.unit;
    const int leader = static_cast<int>(std::min_element(energy, energy + kLanes) - energy);
    if (energy[leader] < lowest - blur) {
      harvest(leader);
    } else if (t % kSweepsPerCrossing == kSweepsPerCrossing - 1) {
      harvest(lane_at[next_random(seed) % (kLanes / 2)]);
    }
    const float* const drawn = noise + (next_random(seed) >> (64 - kNoiseBits));
    for (int k = t % 2; k + 1 < kLanes; k += 2) {
      const int cold = lane_at[k], hot = lane_at[k + 1];
      const double rise = energy[hot] - energy[cold];
      if (rise / temperatures[k] - rise / temperatures[k + 1] < 2 * drawn[k]) {
        std::swap(lane_at[k], lane_at[k + 1]);
        std::swap(job.temperature.lane[cold], job.temperature.lane[hot]);
      }
    }
  }
  for (int k = 0; k < kLanes; ++k) replicas.copy(lane_at[k], states + k * sites);
}

}  // namespace spingem::ising
