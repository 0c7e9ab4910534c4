// A sketch is a short vector that stands for the cosines of all the strains of a state. Each cosine
// is added to one entry, with a sign, both drawn at random once. The squared distance between two
// sketches is then Σ (difference of cosines)² to about 10%, however few bonds differ. A rotation or
// a mirror image leaves a sketch as it is.
#pragma once

#include <vector>

#include "walls/pieces.h"

namespace spingem {

constexpr size_t kSketchSize = 256;

// It is immutable, so threads share it.
class Sketcher {
 public:
  explicit Sketcher(const AngleGraph& graph);

  size_t sites() const { return sites_; }
  void of_state(const Angle* angles, float* sketch) const;
  // For each piece: what the host's sketch would change by on its bonds, if the host took it.
  void of_pieces(const Pieces& pieces, float* sketches) const;

 private:
  struct Term {
    Site i, j;
    Angle preferred;  // half a turn more, for a negative sign
    uint16_t entry;

    float cosine(const Angle* angles) const;
  };

  size_t sites_;
  std::vector<Term> terms_;
};

}  // namespace spingem
