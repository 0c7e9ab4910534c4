#include "walls/sketch.h"

#include <algorithm>

#include "random.h"
#include "walls/sine.h"

namespace spingem {

Sketcher::Sketcher(const AngleGraph& graph) : sites_(graph.ghost) {
  uint64_t random = 0;
  for (Site i = 0; i < graph.ghost; ++i) {
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      const AngleLink& link = graph.links[e];
      if (link.site < i) continue;
      const uint64_t bits = next_random(random);
      terms_.push_back({i, link.site, static_cast<Angle>(link.preferred + (bits >> 63 << 15)),
                        static_cast<uint16_t>(bits % kSketchSize)});
    }
  }
}

float Sketcher::Term::cosine(const Angle* angles) const {
  return cosine_of_steps(angles[i] - angles[j] - preferred);
}

void Sketcher::of_state(const Angle* angles, float* sketch) const {
  std::vector<Angle> with_ghost(sites_ + 1);
  std::copy_n(angles, sites_, with_ghost.begin());
  std::fill_n(sketch, kSketchSize, 0.0f);
  for (const Term& term : terms_) sketch[term.entry] += term.cosine(with_ghost.data());
}

void Sketcher::of_pieces(const Pieces& pieces, float* sketches) const {
  std::fill_n(sketches, pieces.size.size() * kSketchSize, 0.0f);
  for (const Term& term : terms_) {
    const int32_t piece = std::max(pieces.piece[term.i], pieces.piece[term.j]);  // none touch
    if (piece < 0) continue;
    sketches[piece * kSketchSize + term.entry] +=
        term.cosine(pieces.donor.data()) - term.cosine(pieces.host.data());
  }
}

}  // namespace spingem
