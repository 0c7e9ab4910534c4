#include "matching/dual_graph.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace spingem::matching {

DualGraph::DualGraph(Face face_count, Bond bond_count, const int32_t* bond_sides)
    : faces(face_count),
      bonds(bond_count),
      sides(bond_sides, bond_sides + 2 * bond_count),
      first(faces + 1),
      large_degree(std::max(12, static_cast<int>(std::sqrt(faces) / 2))) {
  for (const Face face : sides)
    if (face < 0 || face >= faces) throw std::invalid_argument("face out of range");
  for (Bond bond = 0; bond < bonds; ++bond)
    if (!is_bridge(bond))
      for (const int which : {0, 1}) ++first[side(bond, which)];
  std::partial_sum(first.begin(), first.end(), first.begin());
  head.resize(first.back());
  crossed.resize(first.back());
  for (Bond bond = bonds - 1; bond >= 0; --bond) {
    if (is_bridge(bond)) continue;
    for (const int which : {0, 1}) {
      const Dart dart = --first[side(bond, which)];
      head[dart] = side(bond, 1 - which);
      crossed[dart] = bond;
    }
  }

  std::vector<bool> seen(faces);
  std::vector<Face> component;
  for (Face start = 0; start < faces; ++start) {
    if (seen[start]) continue;
    seen[start] = true;
    component.assign(1, start);
    Face largest = start;
    for (size_t next = 0; next < component.size(); ++next) {
      const Face face = component[next];
      if (degree(face) > degree(largest)) largest = face;
      for (Dart dart = first[face]; dart < first[face + 1]; ++dart) {
        if (!seen[head[dart]]) component.push_back(head[dart]);
        seen[head[dart]] = true;
      }
    }
    drains.push_back(largest);
    for (const Face face : component)
      if (face != largest && is_large(face)) hubs.push_back(face);
  }
}

}  // namespace spingem::matching
