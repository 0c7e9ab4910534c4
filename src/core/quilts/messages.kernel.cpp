// Kolmogorov's sequential tree-reweighted message passing.
#include <algorithm>

#include "lanes.h"
#include "quilts/layout.h"

namespace spingem::SPINGEM_ISA {
namespace {

constexpr float kNoFit = 1e3f;
// This much of plain min-sum breaks the ties that reweighting leaves. Much more would diverge.
constexpr float kBoldness = 0.1f;

SPINGEM_INLINE Lanes lesser(const Lanes& a, const Lanes& b) { return select(a < b, a, b); }

void subtract_least(std::vector<Row>& rows) {
  Lanes least = rows[0];
  for (const Row& row : rows) least = lesser(least, row);
  for (Row& row : rows) (row - least).store(row);
}

// `fits` are those of the swatches that receive the message.
void send(const std::vector<Row>& costs, const Fits& fits, std::vector<Row>& message) {
  const Fit* fit = fits.list.data();
  const Row* cost = costs.data();
  for (size_t b = 0; b < message.size(); ++b) {
    Lanes least = kNoFit;
    for (const Fit* end = fits.list.data() + fits.first[b + 1]; fit < end; ++fit) {
      least = lesser(least, Lanes(cost[fit->swatch]) + fit->energy);
    }
    least.store(message[b]);
  }
  subtract_least(message);
}

}  // namespace

Messages pass_messages(const Tiling& tiling, const Swatches& swatches, int passes,
                       const StopFlag* flag) {
  const FlushDenormals flush;
  Messages to_earlier, to_later;
  for (const Seam& seam : tiling.seams) {
    to_earlier.emplace_back(swatches.states[seam.earlier].size());
    to_later.emplace_back(swatches.states[seam.later].size());
  }
  std::vector<Row> belief, costs;
  const auto visit = [&](size_t t, bool onwards) {
    const Tile& tile = tiling.tiles[t];
    belief = swatches.energies[t];
    const auto add = [&](const std::vector<Row>& message) {
      for (size_t a = 0; a < belief.size(); ++a) (Lanes(belief[a]) + message[a]).store(belief[a]);
    };
    for (const int32_t s : tile.ahead) add(to_earlier[s]);
    for (const int32_t s : tile.behind) add(to_later[s]);
    subtract_least(belief);
    const size_t chains = std::max({size_t{1}, tile.ahead.size(), tile.behind.size()});
    const float share = kBoldness + (1 - kBoldness) / chains;
    costs.resize(belief.size());
    for (const int32_t s : onwards ? tile.ahead : tile.behind) {
      const std::vector<Row>& received = (onwards ? to_earlier : to_later)[s];
      for (size_t a = 0; a < costs.size(); ++a) {
        (share * Lanes(belief[a]) - received[a]).store(costs[a]);
      }
      send(costs, (onwards ? swatches.backward : swatches.forward)[s],
           (onwards ? to_later : to_earlier)[s]);
    }
  };
  for (int pass = 0; pass < passes && !raised(flag); ++pass) {
    for (size_t t = 0; t < tiling.tiles.size(); ++t) visit(t, true);
    for (size_t t = tiling.tiles.size(); t-- > 0;) visit(t, false);
  }
  return to_earlier;
}

}  // namespace spingem::SPINGEM_ISA
