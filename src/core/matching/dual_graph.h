#pragma once

#include <cstdint>
#include <vector>

namespace spingem::matching {

using Face = int32_t;  // a node of the dual graph
using Bond = int32_t;  // an edge of the dual graph: the bond that it crosses
using Dart = int32_t;  // an edge, seen from one of its ends
constexpr int32_t kNone = -1;

// The faces of an embedded graph, joined across its bonds. It is immutable, so threads share it.
struct DualGraph {
  // `bond_sides` holds two faces per bond.
  DualGraph(Face face_count, Bond bond_count, const int32_t* bond_sides);

  Face side(Bond bond, int which) const { return sides[2 * bond + which]; }
  Face across(Bond bond, Face face) const { return side(bond, 0) ^ side(bond, 1) ^ face; }
  // A bridge has one face on both sides. It is never broken, and has no darts.
  bool is_bridge(Bond bond) const { return side(bond, 0) == side(bond, 1); }
  int degree(Face face) const { return first[face + 1] - first[face]; }
  bool is_large(Face face) const { return degree(face) >= large_degree; }

  Face faces;
  Bond bonds;
  std::vector<Face> sides;
  std::vector<Dart> first;  // face f has the darts first[f] to first[f + 1] - 1
  std::vector<Face> head;   // where each dart leads
  std::vector<Bond> crossed;

  // A component has an even number of frustrated faces, so the parity of one face follows from
  // the rest. That face, the largest, is the drain: strings of broken bonds may end there freely.
  std::vector<Face> drains;
  // Hubs are the other large faces, such as the second end of a cylinder. They start as drains too,
  // so that the many small searches beside them never walk round them.
  std::vector<Face> hubs;
  int large_degree;
};

}  // namespace spingem::matching
