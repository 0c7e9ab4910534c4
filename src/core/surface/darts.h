// Walks over a graph. Bond b has the darts 2b and 2b + 1; dart d runs from ends[d] to ends[d ^ 1].
#pragma once

#include <cstdint>
#include <vector>

namespace spingem::surface {

// The darts that leave site s are darts[first[s]] to darts[first[s + 1] - 1].
struct Stars {
  Stars(int32_t sites, int32_t dart_count, const int32_t* ends);
  int32_t sites() const { return static_cast<int32_t>(first.size()) - 1; }

  const int32_t* ends;
  std::vector<int32_t> first, darts;
};

// The next dart round the face on the left of each dart, where `bearings` grow anticlockwise round
// each site. Parallel bonds with equal bearings are laid side by side.
void follow_faces(Stars& stars, const double* bearings, int32_t* following);

// Numbers the cycles of a permutation, and each element's place in its own. Returns their count,
// or -1 if `next` is no permutation.
int32_t number_cycles(int32_t size, const int32_t* next, int32_t* cycle, int32_t* place);

// Breadth-first search. `order` lists the sites component by component, each after its parent;
// `arrival` is the dart from each site's parent, or -1 at a root.
void spanning_forest(const Stars& stars, int32_t* order, int32_t* arrival);

// Gives every dart of a square lattice without boundary its heading: 0 to 3 for east, north, west
// and south. Returns false if the graph is no such lattice.
bool square_headings(const Stars& stars, int8_t* headings);

}  // namespace spingem::surface
