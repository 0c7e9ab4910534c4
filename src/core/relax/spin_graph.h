#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace spingem {

using Site = int32_t;

// A model as neighbour lists: the form that every loop over sites works on. It is immutable, so
// threads share it.
//
// Sites are renumbered into the order of a sweep. Neighbours then lie close in memory, and
// successive sites are not neighbours, so their updates overlap in the processor.
struct SpinGraph {
  // `bonds` holds pairs of the caller's site numbers; `site_fields` is null or (sites, n).
  SpinGraph(Site site_count, int components, size_t bond_count, const int32_t* bonds,
            const double* bond_couplings, const double* site_fields);

  Site sites;
  int n;
  std::vector<Site> original;   // the caller's number for each site
  std::vector<int32_t> colour;  // differs between neighbours; a sweep takes lower colours first
  // Site i has the links first[i] to first[i + 1] - 1. Bonds with J = 0 are left out.
  std::vector<int32_t> first;
  std::vector<Site> neighbour;
  // A spin turns by the direction of its local field alone. So each site's couplings and field
  // are divided by their largest, `strength`, and no scale of J can overflow single precision.
  std::vector<double> coupling;
  std::vector<double> fields;  // (sites, n), or empty
  std::vector<double> strength;
  double unit;  // the largest strength: the unit of all single-precision energies
};

}  // namespace spingem
