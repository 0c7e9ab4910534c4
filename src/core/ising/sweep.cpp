#include "ising/sweep.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "random.h"

namespace spingem::ising {
namespace {

// A greedy colouring: neighbours get different colours, unless 63 are not enough.
std::vector<uint8_t> colours_of(const Graph& graph) {
  std::vector<uint8_t> colour(graph.sites, 63);
  for (Site i = 0; i < graph.sites; ++i) {
    uint64_t taken = 0;
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      taken |= uint64_t{1} << colour[graph.neighbour[e]];
    }
    colour[i] = static_cast<uint8_t>(__builtin_ctzll(~taken | uint64_t{1} << 63));
  }
  return colour;
}

}  // namespace

SweepOrder::SweepOrder(const Graph& graph) : site(graph.sites) {
  const std::vector<uint8_t> colour = colours_of(graph);
  // A counting sort by colour, and within a colour by degree.
  constexpr int kDegrees = 32;
  const auto key = [&](Site i) {
    return colour[i] * kDegrees + std::min(graph.degree(i), kDegrees - 1);
  };
  std::vector<int32_t> next(64 * kDegrees + 1), place(graph.sites);
  for (Site i = 0; i < graph.sites; ++i) ++next[key(i) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  double largest = 0;
  for (Site i = 0; i < graph.sites; ++i) {
    site[place[i] = next[key(i)]++] = i;
    largest = std::max(largest, graph.strength[i]);
  }
  unit = largest > 0 ? std::ldexp(1.0, std::ilogb(largest)) : 1;
  links.reserve(graph.neighbour.size());
  for (const Site i : site) {
    if (stretches.empty() || stretches.back().degree != graph.degree(i)) {
      stretches.push_back({0, graph.degree(i)});
    }
    ++stretches.back().sites;
    fields.push_back(static_cast<float>(graph.fields[i] / unit));
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      const uint32_t offset = place[graph.neighbour[e]] * (sizeof(Row) / 8);
      links.push_back({offset, static_cast<float>(graph.coupling[e] / unit)});
    }
  }
}

const float* noise_table() {
  static const std::vector<float> table = [] {
    constexpr int kSize = 1 << kNoiseBits;
    std::vector<float> values(kSize + kLanes);
    uint64_t random = 0;
    for (int k = 0; k < kSize; ++k) {  // evenly spaced quantiles, shuffled
      values[k] = static_cast<float>(-std::log((k + 0.5) / kSize) / 2);
      std::swap(values[k], values[next_random(random) % (k + 1)]);
    }
    std::copy_n(values.begin(), kLanes, values.begin() + kSize);
    return values;
  }();
  return table.data();
}

}  // namespace spingem::ising
