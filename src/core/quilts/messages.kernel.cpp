// Sequential reweighted message passing between tiles, seams and junctions (Kolmogorov, IEEE Trans.
// PAMI 37, 919 (2015)). Seams alone would give a poor outlook: a may be like b, and b like c, where
// no three such swatches can meet.
#include <algorithm>

#include "lanes.h"
#include "quilts/layout.h"
#include "quilts/trios.h"

namespace spingem::SPINGEM_ISA {
namespace {

constexpr float kNoFit = 20;   // the cost of what has no partner on some side
constexpr float kKept = 0.3f;  // of a seam's cost, for its tiles; its junctions get the rest
// A fit is dropped if it costs more than this in every lane. Early costs mean little, so the limit
// begins high and falls as 1 / passes.
constexpr float kFirstLimit = 3, kFallingLimit = 0.5f, kLastLimit = 0.05f;
constexpr uint16_t kDropped = UINT16_MAX;

SPINGEM_INLINE Lanes lesser(const Lanes& a, const Lanes& b) { return select(a < b, a, b); }

void subtract_least(Costs& costs) {
  Lanes least = costs[0];
  for (const Row& row : costs) least = lesser(least, row);
  for (Row& row : costs) (row - least).store(row);
}

template <class T>
void move_to(const std::vector<uint16_t>& places, size_t count, std::vector<T>& items) {
  for (size_t f = 0; f < places.size(); ++f) {
    if (places[f] != kDropped) items[places[f]] = items[f];
  }
  items.resize(count);
}

// Every step moves cost from one place to another, and leaves the energy of each quilt as it was.
class Messenger {
 public:
  Messenger(const Tiling& tiling, Swatches& swatches, Outlook& outlook)
      : tiling_(tiling), fits_(swatches.fits), outlook_(outlook), trios_(tiling.junctions.size()) {
    outlook.tiles = swatches.energies;
    outlook.junctions.resize(trios_.size());
    for (const Fits& fits : fits_) {
      Costs& costs = outlook.seams.emplace_back(fits.size());
      for (size_t f = 0; f < fits.size(); ++f) Lanes(fits[f].energy).store(costs[f]);
    }
  }

  // A junction with no trios has no costs, and takes no part.
  void add_junction(size_t v, std::vector<Trio> trios) {
    trios_[v] = std::move(trios);
    for (int side = 0; side < 3 && !trios_[v].empty(); ++side) {
      outlook_.junctions[v][side].resize(fits_[tiling_.junctions[v][side]].size());
    }
  }

  void pass(float limit) {
    for (size_t t = 0; t < tiling_.tiles.size(); ++t) {
      for (const int32_t s : tiling_.tiles[t].behind) visit_seam(s, true, limit);
      visit_tile(t, true);
    }
    for (size_t t = tiling_.tiles.size(); t-- > 0;) {
      visit_tile(t, false);
      const std::vector<int32_t>& behind = tiling_.tiles[t].behind;
      for (auto s = behind.rbegin(); s != behind.rend(); ++s) visit_seam(*s, false, limit);
    }
  }

 private:
  // Takes what it can from the seams that have been passed, and shares it among those to come.
  void visit_tile(size_t t, bool onwards) {
    const Tile& tile = tiling_.tiles[t];
    Costs& own = outlook_.tiles[t];
    const auto arriving = onwards ? &Fit::later : &Fit::earlier;
    const auto leaving = onwards ? &Fit::earlier : &Fit::later;
    for (const int32_t s : onwards ? tile.behind : tile.ahead) {
      Row *const least = no_fits(own.size()), *cost = outlook_.seams[s].data();
      for (const Fit& fit : fits_[s])
        lesser(*cost++, least[fit.*arriving]).store(least[fit.*arriving]);
      cost = outlook_.seams[s].data();
      for (const Fit& fit : fits_[s]) (Lanes(*cost) - least[fit.*arriving]).store(*cost), ++cost;
      for (size_t a = 0; a < own.size(); ++a) (Lanes(own[a]) + least[a]).store(own[a]);
    }
    subtract_least(own);
    const std::vector<int32_t>& next = onwards ? tile.ahead : tile.behind;
    const float share = 1.0f / std::max({size_t{1}, tile.ahead.size(), tile.behind.size()});
    const Row* given = own.data();
    for (const int32_t s : next) {
      Row* cost = outlook_.seams[s].data();
      for (const Fit& fit : fits_[s])
        (*cost + share * Lanes(given[fit.*leaving])).store(*cost), ++cost;
    }
    for (Row& row : own) ((1 - share * next.size()) * Lanes(row)).store(row);
  }

  // The same for a seam and its junctions.
  void visit_seam(int32_t s, bool onwards, float limit) {
    Costs& costs = outlook_.seams[s];
    const int first = onwards ? 0 : 2, last = 2 - first;
    next_.clear();
    for (const auto& [v, side] : tiling_.seams[s].sides) {
      if (outlook_.junctions[v][side].empty()) continue;
      if (side != first) take_from(v, side, costs);
      if (side != last) next_.push_back(&outlook_.junctions[v][side]);
    }
    subtract_least(costs);
    prune(s, limit);
    if (next_.empty()) return;
    const float share = (1 - kKept) / next_.size();
    for (Costs* side : next_) {
      Row* given = side->data();
      for (const Row& cost : costs) (*given + share * Lanes(cost)).store(*given), ++given;
    }
    for (Row& cost : costs) (kKept * Lanes(cost)).store(cost);
  }

  void take_from(int32_t v, int side, Costs& costs) {
    const int one = (side + 1) % 3, other = (side + 2) % 3;
    std::array<Costs, 3>& sides = outlook_.junctions[v];
    Row *least = no_fits(costs.size()), *own = sides[side].data();
    const Row *ones = sides[one].data(), *others = sides[other].data();
    for (const Trio& trio : trios_[v]) {
      const Lanes cost =
          trio.energy * kTrioUnit + Lanes(ones[trio.fit[one]]) + others[trio.fit[other]];
      lesser(cost, least[trio.fit[side]]).store(least[trio.fit[side]]);
    }
    for (Row& cost : costs) {
      (Lanes(cost) + *least + *own).store(cost);
      (0.0f - Lanes(*least++)).store(*own++);
    }
  }

  void prune(int32_t s, float limit) {
    Costs& costs = outlook_.seams[s];
    places_.resize(costs.size());
    size_t count = 0;
    for (size_t f = 0; f < costs.size(); ++f) {
      const bool useful = fits_[s][f].guiding || bits_of(Lanes(costs[f]) < limit);
      places_[f] = useful ? static_cast<uint16_t>(count) : kDropped;
      count += useful;
    }
    if (count > 0.9 * costs.size()) return;  // not worth the copying
    move_to(places_, count, costs);
    move_to(places_, count, fits_[s]);
    for (const auto& [v, side] : tiling_.seams[s].sides) {
      if (outlook_.junctions[v][side].empty()) continue;
      move_to(places_, count, outlook_.junctions[v][side]);
      Trio* end = trios_[v].data();
      for (const Trio& trio : trios_[v]) {
        const uint16_t place = places_[trio.fit[side]];
        *end = trio;
        end->fit[side] = place;
        end += place != kDropped;
      }
      trios_[v].resize(end - trios_[v].data());
    }
  }

  Row* no_fits(size_t count) {
    if (least_.size() < count) least_.resize(count);
    for (size_t k = 0; k < count; ++k) Lanes(kNoFit).store(least_[k]);
    return least_.data();
  }

  const Tiling& tiling_;
  std::vector<Fits>& fits_;
  Outlook& outlook_;
  std::vector<std::vector<Trio>> trios_;  // of each junction
  Costs least_;
  std::vector<Costs*> next_;
  std::vector<uint16_t> places_;
};

}  // namespace

Outlook pass_messages(const Tiling& tiling, const std::vector<Spring>& springs, Swatches& swatches,
                      int passes, const StopFlag* flag) {
  const FlushDenormals flush;
  Outlook outlook;
  Messenger messenger(tiling, swatches, outlook);
  messenger.pass(kFirstLimit);  // cheap without junctions, and it saves many trios
  for (size_t v = 0; v < tiling.junctions.size() && !raised(flag); ++v) {
    messenger.add_junction(v, find_trios(tiling.junctions[v], springs, swatches));
  }
  for (int pass = 0; pass < passes && !raised(flag); ++pass) {
    messenger.pass(pass ? kLastLimit + kFallingLimit / pass : kFirstLimit);
  }
  return outlook;
}

}  // namespace spingem::SPINGEM_ISA
