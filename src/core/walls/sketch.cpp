#include "walls/sketch.h"

#include <algorithm>

#include "random.h"
#include "walls/sine.h"

namespace spingem {
namespace {

// It goes to one of `count` entries, from `first` on.
Sketcher::Term term_of(Site i, const AngleLink& link, size_t first, size_t count, uint64_t bits) {
  return {i, link.site, static_cast<Angle>(link.preferred + (bits >> 63 << 15)),
          static_cast<uint32_t>(first + bits % count)};
}

}  // namespace

Sketcher::Sketcher(const AngleGraph& graph) : sites(graph.ghost), size(kSketchSize) {
  uint64_t random = 0;
  for (Site i = 0; i < graph.ghost; ++i) {
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      const AngleLink& link = graph.links[e];
      if (link.site >= i) terms.push_back(term_of(i, link, 0, size, next_random(random)));
    }
  }
}

Sketcher::Sketcher(const AngleGraph& graph, const std::vector<std::vector<Site>>& regions)
    : sites(graph.ghost), size(0) {
  uint64_t random = 0;
  for (const std::vector<Site>& region : regions) {
    std::vector<bool> inside(sites + 1);
    inside[graph.ghost] = true;
    for (const Site i : region) inside.at(i) = true;
    for (const Site i : region) {
      for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
        const AngleLink& link = graph.links[e];
        if (link.site < i || !inside[link.site]) continue;
        terms.push_back(term_of(i, link, size, kLookSize, next_random(random)));
      }
    }
    size += kLookSize;
  }
}

void Sketcher::of_pieces(const Pieces& pieces, float* sketches) const {
  std::fill_n(sketches, pieces.size.size() * size, 0.0f);
  for (const Term& term : terms) {
    const int32_t piece = std::max(pieces.piece[term.i], pieces.piece[term.j]);  // none touch
    if (piece < 0) continue;
    const auto cosine = [&](const std::vector<Angle>& angles) {
      return cosine_of_steps(angles[term.i] - angles[term.j] - term.preferred);
    };
    sketches[piece * size + term.entry] += cosine(pieces.donor) - cosine(pieces.host);
  }
}

}  // namespace spingem
