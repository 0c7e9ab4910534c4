#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace spingem {

using Site = int32_t;

// The terms of a model, in the caller's numbering. All but the bonds and couplings may be null.
struct Terms {
  size_t bond_count;
  const int32_t* bonds;  // pairs of sites
  const double* couplings;
  const double* fields;      // (sites, n)
  const double* matrices;    // (bonds, n, n), of norm 1: bond (i, j) gives -J S_i·M S_j
  const double* anisotropy;  // (sites, n, n), symmetric and with no negative eigenvalue
  const double* easing;      // (sites, n² + 2); given if and only if the anisotropy is
};

// A model as neighbour lists: the form that every loop over sites works on. It is immutable, so
// threads share it.
//
// Sites are renumbered into the order of a sweep. Neighbours then lie close in memory, and
// successive sites are not neighbours, so their updates overlap in the processor.
struct SpinGraph {
  SpinGraph(Site site_count, int components, const Terms& terms);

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
  // Link e pulls its site by matrices[e] S_j, which includes the coupling. (links, n, n), or empty.
  std::vector<double> matrices;
  // A spin pulls itself by anisotropy[i] S_i, which is 2 D S. As D has no negative eigenvalue, a
  // turn towards the total pull never raises the energy. (sites, n, n), or empty.
  std::vector<double> anisotropy;
  // What the vector kernels need to move a spin freely along its easy directions: for each site an
  // n×n matrix and two numbers, which spingem/model/anisotropy.py describes. Or empty.
  std::vector<double> easing;
  // An orthonormal basis, (k, n, n), of the matrices that commute with those above; empty if all
  // do. The caller fills it in before the graph is shared.
  std::vector<double> commuting;
  std::vector<double> strength;
  double unit;  // the largest strength: the unit of all single-precision energies
};

}  // namespace spingem
