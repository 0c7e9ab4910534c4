#include "walls/sketch.h"

#include <algorithm>

#include "random.h"
#include "walls/sine.h"

namespace spingem {

Sketcher::Sketcher(const AngleGraph& graph) : sites(graph.ghost) {
  uint64_t random = 0;
  for (Site i = 0; i < graph.ghost; ++i) {
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      const AngleLink& link = graph.links[e];
      if (link.site < i) continue;
      const uint64_t bits = next_random(random);
      terms.push_back({i, link.site, static_cast<Angle>(link.preferred + (bits >> 63 << 15)),
                       static_cast<uint16_t>(bits % kSketchSize)});
    }
  }
}

void Sketcher::of_pieces(const Pieces& pieces, float* sketches) const {
  std::fill_n(sketches, pieces.size.size() * kSketchSize, 0.0f);
  for (const Term& term : terms) {
    const int32_t piece = std::max(pieces.piece[term.i], pieces.piece[term.j]);  // none touch
    if (piece < 0) continue;
    const auto cosine = [&](const std::vector<Angle>& angles) {
      return cosine_of_steps(angles[term.i] - angles[term.j] - term.preferred);
    };
    sketches[piece * kSketchSize + term.entry] += cosine(pieces.donor) - cosine(pieces.host);
  }
}

}  // namespace spingem
