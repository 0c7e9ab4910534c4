// The lightest set of bonds that borders each frustrated face an odd number of times, and every
// other face an even number: a minimum T-join of the dual graph.
#pragma once

#include <algorithm>
#include <vector>

#include "matching/tree_search.h"

namespace spingem::matching {

template <class Weight>
class TJoin {
 public:
  explicit TJoin(const DualGraph& graph)
      : graph_(graph),
        weights_(graph.head.size()),
        frustrated_(graph.faces),
        waiting_(graph.hubs.empty() ? 0 : graph.faces),
        regions_(graph),
        search_(graph, weights_, regions_) {
    for (auto* list : {&defects_, &roots_, &cycle_}) list->reserve(graph.faces);
  }
  TJoin(const TJoin&) = delete;

  // Solves for the weights |couplings| in whole units of 2^unit. The frustrated faces are those
  // with an odd number of negative bonds, and a bond of +infinity is never broken. Sets `broken`
  // and returns true, unless `flag` was raised first.
  bool solve(const double* couplings, int unit, uint8_t* broken, const StopFlag* flag) {
    weigh(couplings, Scale<Weight>(unit));
    if (raised(flag)) return false;
    seed();
    match_neighbours();
    if (!match_roots(flag)) return false;
    if (open_hubs() && !match_roots(flag)) return false;
    return trace(broken, flag);
  }

 private:
  using Region = typename Regions<Weight>::Region;

  void weigh(const double* couplings, const Scale<Weight> scale) {
    const Dart* first = graph_.first.data();
    const Bond* crossed = graph_.crossed.data();
    Weight* weights = weights_.data();
    uint8_t* frustrated = frustrated_.data();
    for (Face face = 0, faces = graph_.faces; face < faces; ++face) {
      uint8_t parity = 0;
      for (Dart dart = first[face], last = first[face + 1]; dart < last; ++dart) {
        weights[dart] = scale(couplings[crossed[dart]]);
        parity ^= couplings[crossed[dart]] < 0;
      }
      frustrated[face] = parity;
    }
  }

  void seed() {
    regions_.clear();
    for (const Face face : graph_.drains) regions_.seed(face, Role::kDrain);
    for (const Face face : graph_.hubs) regions_.seed(face, Role::kDrain);
    defects_.resize(graph_.faces);
    size_t count = 0;
    for (Face face = 0; face < graph_.faces; ++face) {
      defects_[count] = face;
      count += frustrated_[face] & (regions_.owner(face) != face);
    }
    defects_.resize(count);
    for (const Face face : defects_) regions_.seed(face, Role::kLoose);
  }

  // A head start without trees: share each bond between the defects at its ends, then let each
  // defect take up its remaining slack, and match it if that makes it touch a loose one.
  void match_neighbours() {
    for (const Face face : defects_) {
      Weight radius = kNever<Weight>;
      for (Dart dart = graph_.first[face]; dart < graph_.first[face + 1]; ++dart)
        radius = std::min(radius, weights_[dart] >> frustrated_[graph_.head[dart]]);
      regions_[face].base = radius;
    }
    roots_.clear();
    for (const Face face : defects_) {
      Region& region = regions_[face];
      if (region.mate.to != kNone) continue;
      Weight least = 2 * kNever<Weight>;  // twice the radius, and one more if it gives no mate
      Dart nearest = kNone;
      for (Dart dart = graph_.first[face]; dart < graph_.first[face + 1]; ++dart) {
        const Region& other = regions_[regions_.owner(graph_.head[dart])];
        const Weight cost = 2 * (weights_[dart] - other.base) + (other.role == Role::kPaired);
        nearest = cost < least ? dart : nearest;
        least = std::min(least, cost);
      }
      region.base = least >> 1;
      if (least & 1) {
        roots_.push_back(face);
        continue;
      }
      region.mate = {face, graph_.head[nearest], graph_.crossed[nearest]};
      Region& other = regions_[region.mate.to];
      if (other.role == Role::kDrain) continue;
      other.mate = region.mate.reversed();
      region.role = other.role = Role::kPaired;
    }
  }

  // A tree that grew without limit would cover most of the sample before it met a distant mate
  // whose own region is still small. So the unmatched regions take turns, each visiting a limited
  // number of faces, and that number rises as fewer are left. Each round then costs about one pass
  // over the sample, and each turn stays within the cache.
  bool match_roots(const StopFlag* flag) {
    for (int64_t budget = kFirstBudget; !roots_.empty(); budget *= kBudgetGrowth) {
      size_t left = 0;
      for (size_t turn = 0; turn < roots_.size(); ++turn) {
        const Face root = roots_[turn];
        if (regions_[regions_.owner(root)].mate.to != kNone) continue;
        if ((budget > 1000 || turn % 256 == 0) && raised(flag)) return false;
        if (!search_.run(root, roots_.size() == 1 ? INT64_MAX : budget, flag))
          roots_[left++] = root;
      }
      roots_.resize(left);
    }
    return true;
  }

  // Makes ordinary faces of the hubs, if one of them has the wrong number of strings. The regions
  // matched to a hub all touch there, so they can be matched to each other instead.
  bool open_hubs() {
    if (graph_.hubs.empty()) return false;
    cycle_.clear();
    for (const Face hub : graph_.hubs) waiting_[hub] = frustrated_[hub];
    for (const Face drain : graph_.drains) waiting_[drain] = kNone;
    for (const Face face : defects_) {
      const Region& region = regions_[face];
      if ((region.role != Role::kLoose) | (regions_.owner(face) != face)) continue;
      if (waiting_[region.mate.to] == kNone) continue;
      waiting_[region.mate.to] ^= 1;
      cycle_.push_back(face);
    }
    const auto odd = [&](Face hub) { return waiting_[hub] != 0; };
    if (std::none_of(graph_.hubs.begin(), graph_.hubs.end(), odd)) return false;

    for (const Face hub : graph_.hubs) {
      waiting_[hub] = frustrated_[hub] ? hub : kNone;
      if (frustrated_[hub]) {
        regions_[hub].role = Role::kLoose;
        defects_.push_back(hub);
      } else {
        regions_.vacate(hub);
      }
    }
    for (const Face name : cycle_) {
      Region& region = regions_[name];
      const Face hub = region.mate.to, partner = std::exchange(waiting_[hub], name);
      if (partner == kNone) continue;
      waiting_[hub] = kNone;
      Region& other = regions_[partner];
      if (partner != hub)
        region.mate = regions_.link_through(region.mate.reversed(), other.mate.reversed());
      other.mate = region.mate.reversed();
      region.role = other.role = Role::kPaired;
    }
    for (const Face hub : graph_.hubs) {
      if (waiting_[hub] == kNone) continue;
      regions_[waiting_[hub]].mate = {};
      roots_.push_back(waiting_[hub]);
    }
    return true;
  }

  bool trace(uint8_t* broken, const StopFlag* flag) {
    Paths& paths = regions_.paths;
    paths.begin_tracing();
    for (const Face face : defects_) {
      const Region& region = regions_[face];
      const bool once = (region.mate.from < region.mate.to) | (region.role == Role::kLoose);
      paths.use(region.mate.path, (regions_.owner(face) == face) & once);
    }
    size_t dissolved = 0;
    for (const Face face : defects_) {
      while (regions_[regions_.owner(face)].blossom != kNone) {
        if (++dissolved % 4096 == 0 && raised(flag)) return false;
        regions_.dissolve(regions_.owner(face), cycle_);
        for (size_t k = 1; k < cycle_.size(); k += 2) paths.use(regions_[cycle_[k]].mate.path);
      }
    }
    paths.finish_tracing(broken);
    return true;
  }

  static constexpr int64_t kFirstBudget = 16, kBudgetGrowth = 8;

  const DualGraph& graph_;
  std::vector<Weight> weights_;  // by dart
  std::vector<uint8_t> frustrated_;
  std::vector<Face> defects_;  // the frustrated faces, drains aside
  std::vector<Face> roots_;    // a defect in each region that may be unmatched
  std::vector<Face> cycle_;
  std::vector<Face> waiting_;  // for open_hubs, by face
  Regions<Weight> regions_;
  TreeSearch<Weight> search_;
};

}  // namespace spingem::matching
