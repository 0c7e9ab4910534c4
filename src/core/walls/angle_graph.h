#pragma once

#include <cstdint>
#include <vector>

#include "relax/spin_graph.h"

namespace spingem {

// An XY spin's direction, in 65536ths of a turn, so that differences wrap by themselves.
using Angle = uint16_t;
constexpr float kTurnsPerStep = 1.0f / 65536;
constexpr float kTwoPi = 6.2831853f;

// A bond as one of its ends sees it. Its energy is -weight cos(strain), where the strain is
// θ(this end) - θ(site) - preferred.
struct AngleLink {
  Site site;
  float weight;  // |J|, in the unit that the graph was given
  Angle preferred;
};

// An XY model in terms of angles. A negative coupling is a preferred angle of half a turn. A field
// is a bond to the ghost, an extra site whose angle is always 0. Sites have the numbers that they
// have in a Block, and the ghost comes last. It is immutable, so threads share it.
struct AngleGraph {
  // Bond b has the energy -weights[b] cos(θ_i - θ_j - preferred[b]), in the caller's site numbers,
  // among which graph.sites is the ghost. Weights are positive, and angles in radians.
  AngleGraph(const SpinGraph& graph, size_t bond_count, const int32_t* bonds, const double* weights,
             const double* preferred);

  Site ghost;
  std::vector<int32_t> first;  // site i has the links first[i] to first[i + 1] - 1
  std::vector<AngleLink> links;
  std::vector<int32_t> reverse;  // for each link: the same bond, from its other end
  // Breadth first, from the ghost if it has bonds, and across weak bonds only when no strong one is
  // left. `rank` is each site's place in that order.
  std::vector<Site> order, rank;
  // A set of bonds is the whole boundary of some set of sites just if their keys XOR to zero (but
  // for a chance of 2^-64). One wall round a torus, or between two pinned edges, is no boundary.
  std::vector<uint64_t> cut_key;  // for each link
};

}  // namespace spingem
