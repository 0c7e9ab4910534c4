// An Ising model as neighbour lists: H = -Σ J_ij s_i s_j - Σ h_i s_i.
#pragma once

#include <cstdint>
#include <vector>

namespace spingem::ising {

using Site = int32_t;
using Spin = int8_t;  // +1 or -1

struct Bond {
  Site a, b;
  double coupling;
};

struct Graph {
  // Parallel bonds stay as they are, so that nothing is rounded.
  Graph(const std::vector<Bond>& bonds, std::vector<double> site_fields);

  // Σ_j J_ij s_j + h_i. Reversing spin i costs twice this times s_i.
  double local_field(Site i, const Spin* spins) const {
    double sum = fields[i];
    for (int32_t e = first[i]; e < first[i + 1]; ++e) sum += coupling[e] * spins[neighbour[e]];
    return sum;
  }
  int32_t degree(Site i) const { return first[i + 1] - first[i]; }

  double energy(const Spin* spins) const;
  // Reverses single spins until none gains by it.
  void descend(Spin* spins) const;

  Site sites;
  std::vector<int32_t> first;  // site i has the entries from first[i] up to first[i + 1]
  std::vector<Site> neighbour;
  std::vector<double> coupling;
  std::vector<double> fields;
  std::vector<double> strength;  // of each site: Σ_j |J_ij| + |h_i|
};

}  // namespace spingem::ising
