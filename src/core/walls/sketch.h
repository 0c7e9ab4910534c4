// A sketch is a short vector that stands for the cosines of all the strains of a state. Each cosine
// is added to one entry, with a sign, both drawn at random once. The squared distance between two
// sketches is then Σ (difference of cosines)² to about 10%, however few bonds differ. A rotation or
// a mirror image leaves a sketch as it is.
#pragma once

#include <vector>

#include "isa.h"
#include "row.h"
#include "walls/pieces.h"

namespace spingem {

constexpr size_t kSketchSize = 256;
constexpr size_t kLookSize = 16;  // a look is a short sketch of one region

// It is immutable, so threads share it.
struct Sketcher {
  explicit Sketcher(const AngleGraph& graph);
  // Its sketch is a look for each region, of the bonds among these sites and of their fields.
  Sketcher(const AngleGraph& graph, const std::vector<std::vector<Site>>& regions);

  // For each piece: what the host's sketch would change by on its bonds, if the host took it.
  void of_pieces(const Pieces& pieces, float* sketches) const;

  struct Term {
    Site i, j;
    Angle preferred;  // half a turn more, for a negative sign
    uint32_t entry;
  };

  size_t sites, size;  // of a state, and of its sketch
  std::vector<Term> terms;
};

// A lane whose sketch is null gets none.
SPINGEM_KERNEL(void sketch_states(const Sketcher& sketcher, const EachLane<const Angle*>& states,
                                  const EachLane<float*>& sketches))

}  // namespace spingem
