#include <algorithm>

#include "lanes.h"
#include "quilts/layout.h"

namespace spingem::SPINGEM_ISA {
namespace {

constexpr float kNever = 1e9f;
constexpr float kSlack = 3;  // a partial quilt that is so far above the best is dropped

// The front is the laid tiles that still have seams ahead. Each has a slot while it is there.
struct Front {
  explicit Front(const Tiling& tiling) : slot(tiling.tiles.size()), last(tiling.tiles.size()) {
    std::vector<size_t> vacant;
    for (size_t t = 0; t < slot.size(); ++t) {
      last[t] = t;
      for (const int32_t s : tiling.tiles[t].ahead) {
        last[t] = std::max<size_t>(last[t], tiling.seams[s].later);
      }
      for (const int32_t s : tiling.tiles[t].behind) {
        const int32_t earlier = tiling.seams[s].earlier;
        if (last[earlier] == t) vacant.push_back(slot[earlier]);
      }
      if (vacant.empty()) vacant.push_back(width++);
      slot[t] = vacant.back();
      if (last[t] > t) vacant.pop_back();
    }
  }

  std::vector<size_t> slot, last;  // for each tile; `last` is its last neighbour
  size_t width = 0;
};

// The fits of one seam as a matrix, with a line for each swatch of its earlier tile.
struct Grid {
  Grid(const Fits& fits, size_t width)
      : energies((fits.first.size() - 1) * width), images(energies.size() * kLanes) {
    for (Row& row : energies) Lanes(kNever).store(row);
    for (size_t a = 0; a + 1 < fits.first.size(); ++a) {
      for (uint32_t k = fits.first[a]; k < fits.first[a + 1]; ++k) {
        const Fit& fit = fits.list[k];
        const size_t place = a * width * kLanes + fit.swatch;
        energies[place / kLanes].lane[place % kLanes] = fit.energy;
        images[place] = fit.images;
      }
    }
  }

  std::vector<Row> energies;
  std::vector<uint8_t> images;
};

struct Step {
  uint16_t parent, choice;  // the latter as in a Layout
};

struct Partial {
  float energy;  // of the laid tiles, and the outlook across the front
  Step step;
  uint64_t key;  // of the choices on the front, which are all that matters to later tiles
};

uint64_t key_of(size_t tile, uint16_t choice) {
  uint64_t state = tile << 16 | choice;
  return next_random(state);
}

// Ties go by the key, so that the outcome does not depend on the library's algorithm.
void keep_lowest(std::vector<Partial>& partials, size_t count) {
  const auto lower = [](const Partial& a, const Partial& b) {
    return a.energy < b.energy || (a.energy == b.energy && a.key < b.key);
  };
  std::nth_element(partials.begin(), partials.begin() + count - 1, partials.end(), lower);
  partials.resize(count);
}

// The search of one lane.
class Beam {
 public:
  Beam(const Tiling& tiling, const Front& front, const Messages& outlook, size_t size, int lane)
      : tiling_(tiling),
        front_(front),
        outlook_(outlook),
        size_(size),
        lane_(lane),
        partials_(1),
        fronts_(front.width) {}

  void lay(size_t t, const std::vector<Row>& energies, const std::vector<Grid>& grids) {
    std::vector<Row> own((energies.size() + kLanes - 1) / kLanes);
    Lanes(kNever).store(own.back());
    for (size_t b = 0; b < energies.size(); ++b) {
      float energy = energies[b].lane[lane_];
      for (const int32_t s : tiling_.tiles[t].ahead) energy += outlook_[s][b].lane[lane_];
      own[b / kLanes].lane[b % kLanes] = energy;
    }
    limit_ = kNever / 2;
    candidates_.clear();
    for (size_t k = 0; k < partials_.size(); ++k) {
      extend(k, t, own, grids);
      if (candidates_.size() < 4 * size_) continue;
      keep_lowest(candidates_, 2 * size_);
      limit_ = std::min(limit_, candidates_.back().energy);
    }
    merge_candidates();
    std::vector<uint16_t> fronts(partials_.size() * front_.width);
    std::vector<Step>& steps = history_.emplace_back();
    for (const Partial& partial : partials_) {
      uint16_t* choices = &fronts[steps.size() * front_.width];
      std::copy_n(&fronts_[partial.step.parent * front_.width], front_.width, choices);
      choices[front_.slot[t]] = partial.step.choice;
      steps.push_back(partial.step);
    }
    fronts_.swap(fronts);
  }

  // In the end the front is empty, so at most one quilt is left.
  Layout layout() const {
    Layout choices(partials_.empty() ? 0 : history_.size());
    for (size_t t = choices.size(), k = 0; t-- > 0; k = history_[t][k].parent) {
      choices[t] = history_[t][k].choice;
    }
    return choices;
  }

 private:
  void extend(size_t parent, size_t t, const std::vector<Row>& own,
              const std::vector<Grid>& grids) {
    const std::vector<int32_t>& behind = tiling_.tiles[t].behind;
    const size_t width = own.size(), seams = behind.size();
    auto [base, step, key] = partials_[parent];
    across_.resize(seams);
    for (size_t k = 0; k < seams; ++k) {
      const int32_t tile = tiling_.seams[behind[k]].earlier;
      const uint16_t choice = fronts_[parent * front_.width + front_.slot[tile]];
      const size_t line = choice / 2 * width;
      across_[k] = {&grids[k].energies[line], &grids[k].images[line * kLanes], (choice & 1) != 0};
      base -= outlook_[behind[k]][choice / 2].lane[lane_];
      if (front_.last[tile] == t) key ^= key_of(tile, choice);
    }
    for (size_t w = 0; w < width; ++w) {
      Lanes sum = base + Lanes(own[w]);
      for (const Neighbour& neighbour : across_) sum += neighbour.energies[w];
      Row energies;
      sum.store(energies);
      for (uint32_t below = bits_of(sum < limit_); below; below &= below - 1) {
        const size_t lane = __builtin_ctz(below), b = w * kLanes + lane;
        int images = kAsItIs | kMirrored;
        for (const Neighbour& neighbour : across_) {
          const int relative = neighbour.images[b];
          images &= neighbour.mirrored ? relative >> 1 | relative << 1 : relative;
        }
        if (!images) continue;
        const auto choice = static_cast<uint16_t>(2 * b + (images == kMirrored));
        step = {static_cast<uint16_t>(parent), choice};
        const uint64_t added = front_.last[t] > t ? key_of(t, choice) : 0;
        candidates_.push_back({energies.lane[lane], step, key ^ added});
        limit_ = std::min(limit_, energies.lane[lane] + kSlack);
      }
    }
  }

  // Of the candidates with one front, only the lowest can win.
  void merge_candidates() {
    size_t mask = 1;
    while (mask < 2 * candidates_.size()) mask = 2 * mask + 1;
    places_.assign(mask + 1, -1);
    partials_.clear();
    for (const Partial& candidate : candidates_) {
      if (candidate.energy > limit_) continue;
      size_t k = candidate.key & mask;
      while (places_[k] >= 0 && partials_[places_[k]].key != candidate.key) k = (k + 1) & mask;
      if (places_[k] < 0) {
        places_[k] = static_cast<int32_t>(partials_.size());
        partials_.push_back(candidate);
      } else if (candidate.energy < partials_[places_[k]].energy) {
        partials_[places_[k]] = candidate;
      }
    }
    if (partials_.size() > size_) keep_lowest(partials_, size_);
  }

  struct Neighbour {
    const Row* energies;
    const uint8_t* images;
    bool mirrored;
  };

  const Tiling& tiling_;
  const Front& front_;
  const Messages& outlook_;
  size_t size_;
  int lane_;
  std::vector<Partial> partials_, candidates_;
  std::vector<uint16_t> fronts_;  // of the partial quilts
  std::vector<std::vector<Step>> history_;
  std::vector<Neighbour> across_;
  std::vector<int32_t> places_;
  float limit_ = 0;
};

}  // namespace

std::array<Layout, kLanes> lay_quilts(const Tiling& tiling, const Swatches& swatches,
                                      const Messages& outlook, size_t beam, const StopFlag* flag) {
  const Front front(tiling);
  std::vector<Beam> beams;
  for (int lane = 0; lane < kLanes; ++lane) beams.emplace_back(tiling, front, outlook, beam, lane);
  for (size_t t = 0; t < tiling.tiles.size(); ++t) {
    if (raised(flag)) return {};
    const std::vector<Row>& energies = swatches.energies[t];
    std::vector<Grid> grids;
    for (const int32_t s : tiling.tiles[t].behind) {
      grids.emplace_back(swatches.forward[s], (energies.size() + kLanes - 1) / kLanes);
    }
    for (Beam& search : beams) search.lay(t, energies, grids);
  }
  std::array<Layout, kLanes> layouts;
  for (int lane = 0; lane < kLanes; ++lane) layouts[lane] = beams[lane].layout();
  return layouts;
}

}  // namespace spingem::SPINGEM_ISA
