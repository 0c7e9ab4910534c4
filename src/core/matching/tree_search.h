// One alternating tree of Edmonds' algorithm, grown in continuous time on the dual graph.
//
// The root and the regions an even number of links below it grow at unit speed, and the others
// shrink, so linked regions keep touching. Events are never withdrawn: one that no longer applies
// is recognised when its time comes.
#pragma once

#include <stdexcept>
#include <utility>
#include <vector>

#include "matching/events.h"
#include "matching/regions.h"
#include "matching/weights.h"
#include "stop_flag.h"

namespace spingem::matching {

template <class Weight>
class TreeSearch {
 public:
  // `weights` has one entry per dart.
  TreeSearch(const DualGraph& graph, const std::vector<Weight>& weights, Regions<Weight>& regions)
      : graph_(graph), weights_(weights), regions_(regions), events_(graph.head.size()) {
    for (auto* list : {&tree_, &cycle_, &path_}) list->reserve(graph.faces);
    turned_.reserve(graph.faces);
  }

  // Grows a tree from the unmatched region that holds `defect`, and returns whether it found a
  // mate. It gives up after looking at `budget` faces, or when `flag` is raised; the radii that it
  // reached are kept.
  bool run(Face defect, int64_t budget, const StopFlag* flag) {
    end_ = {kNever<Weight>, kNone, kNone};
    work_ = 0;
    events_.restart();
    tree_.clear();
    regions_[regions_.owner(defect)].role = Role::kPaired;
    grow(regions_.owner(defect));

    bool found = true;
    Event<Weight> event;
    for (int64_t step = 0, poll = kPollEvery; found && events_.pop_before(end_.time, event);
         ++step) {
      handle(event);
      found = work_ <= budget;
      if (step + work_ < poll) continue;
      poll = step + work_ + kPollEvery;
      found = found && !raised(flag);
    }
    if (found && end_.face == kNone) throw std::logic_error("a frustrated face has no partner");
    for (const Face name : tree_) set_rate(regions_[name], 0);
    if (found)
      augment(link_across(end_.face, graph_.head[end_.dart], end_.dart));
    else
      regions_[regions_.owner(defect)].role = Role::kLoose;
    return found;
  }

 private:
  using Region = typename Regions<Weight>::Region;
  static constexpr int64_t kPollEvery = 4096;  // events and faces between looks at the flag

  Weight now() const { return events_.now(); }

  void set_rate(Region& region, int rate) {
    region.base += (region.rate - rate) * now();
    region.rate = static_cast<int8_t>(rate);
  }

  Link link_across(Face from, Face to, Dart dart) {
    return regions_.link_across(from, graph_.crossed[dart], to);
  }

  // Schedules the meetings of a face that has begun to grow.
  void look_out(Face face) {
    ++work_;
    const Face name = regions_.owner(face);
    const Weight reach = regions_.reach(face);
    // Local copies: the compiler cannot know that pushing an event leaves the vectors alone.
    const auto* covers = regions_.covers.data();
    const Region* regions = &regions_[0];
    const Face* head = graph_.head.data();
    const Weight* weights = weights_.data();
    for (Dart dart = graph_.first[face], last = graph_.first[face + 1]; dart < last; ++dart) {
      const auto& cover = covers[head[dart]];
      const Region& other = regions[cover.owner];
      // All reaches in a tree have one parity, so the gap between two growing regions is even.
      const Weight time = (weights[dart] - reach - cover.offset - other.base) >> (other.rate > 0);
      const bool meets = (cover.owner != name) & (other.rate >= 0) & (time < end_.time);
      if (other.role != Role::kPaired && meets)
        end_ = {time, face, dart};
      else
        events_.push_if(meets, {time, face, dart});
    }
  }

  // Schedules the arrival of growing neighbours at a face that has stopped shrinking.
  void look_in(Face face) {
    ++work_;
    const Weight reach = regions_.reach(face);
    for (Dart dart = graph_.first[face], last = graph_.first[face + 1]; dart < last; ++dart) {
      const auto& cover = regions_.covers[graph_.head[dart]];
      const Region& other = regions_[cover.owner];
      const Weight time = weights_[dart] - reach - cover.offset - other.base;
      events_.push_if((other.rate > 0) & (time < end_.time), {time, face, dart});
    }
  }

  template <void (TreeSearch::*look)(Face)>
  void for_faces(Face first, Face last) {
    for (Face face = first;; face = regions_.covers[face].next) {
      (this->*look)(face);
      if (face == last) break;
    }
  }

  void enlist(Face name, int rate) {
    set_rate(regions_[name], rate);
    tree_.push_back(name);
  }

  void grow(Face name) {
    enlist(name, +1);
    for_faces<&TreeSearch::look_out>(regions_[name].newest, name);
  }

  // When a shrinking region must next give up a face, or has radius 0.
  Weight next_retreat(const Region& region) const {
    const bool bare = region.newest == region.core;
    return region.base + (bare ? -region.floor : regions_.covers[region.newest].offset);
  }

  void schedule_retreat(Face name) {
    const Weight time = next_retreat(regions_[name]);
    events_.push_if(time < end_.time, {time, name, kNone});
  }

  void handle(Event<Weight> event) {
    if (event.dart == kNone) return retreat(event.face);
    Face from = event.face, to = graph_.head[event.dart];
    if (regions_[regions_.owner(from)].rate <= 0) std::swap(from, to);
    const Face name = regions_.owner(from), met = regions_.owner(to);
    Region &region = regions_[name], &other = regions_[met];
    const Weight gap = weights_[event.dart] - regions_.reach(from) - regions_.reach(to);
    if ((name == met) | (region.rate <= 0) | (other.rate < 0) | (gap != now() << (other.rate > 0)))
      return;

    if (met == regions_.nobody()) {
      regions_.annex(to, from, graph_.crossed[event.dart], region.base + now());
      look_out(to);
    } else if (other.rate == 0) {
      other.onward = link_across(to, from, event.dart);
      enlist(met, -1);
      grow(regions_.owner(other.mate.to));
      schedule_retreat(met);
    } else {
      form_blossom(link_across(from, to, event.dart));
    }
  }

  void retreat(Face name) {
    Region& region = regions_[name];
    if (region.rate >= 0 || next_retreat(region) != now()) return;
    if (region.newest != region.core) {
      look_in(regions_.retreat(region));
      schedule_retreat(name);
    } else if (region.blossom == kNone) {
      // The parent and the mate now touch, at the defect itself.
      form_blossom(regions_.link_through(region.onward, region.mate));
    } else {
      expand_blossom(name);
    }
  }

  // The growing region two levels up the tree from this one, or kNone at the root.
  Face grandparent(Face name) const {
    const Face mate = regions_[name].mate.to;
    return mate == kNone ? kNone : regions_.owner(regions_[regions_.owner(mate)].onward.to);
  }

  // Climbs from both sides in turn, so that the cost is that of the cycle and not of the depth.
  Face common_ancestor(Face a, Face b) {
    path_.clear();
    for (; a == kNone || !regions_[a].marked; std::swap(a, b)) {
      if (a == kNone) continue;
      regions_[a].marked = true;
      path_.push_back(a);
      a = grandparent(a);
    }
    for (const Face name : path_) regions_[name].marked = false;
    return a;
  }

  // `link` joins two growing regions, and so closes an odd cycle with the tree.
  void form_blossom(Link link) {
    const Face left = regions_.owner(link.from), right = regions_.owner(link.to);
    const Face top = common_ancestor(left, right);
    cycle_.assign(1, top);
    turned_.clear();
    // The cycle runs down from the top to the left end, and up from the right end.
    regions_[left].onward = link;
    for (const bool downwards : {true, false}) {
      for (Face name = downwards ? left : right; name != top;) {
        Region& lower = regions_[name];
        const Face between = regions_.owner(lower.mate.to);
        Region& shrinking = regions_[between];
        cycle_.push_back(name);
        cycle_.push_back(between);
        turned_.emplace_back(shrinking.newest, between);
        set_rate(shrinking, +1);
        name = regions_.owner(shrinking.onward.to);
        if (downwards) {
          regions_[name].onward = shrinking.onward.reversed();
          shrinking.onward = shrinking.mate;
        } else {
          lower.onward = lower.mate;
        }
      }
    }
    const Link mate = regions_[top].mate;
    regions_[regions_.merge(cycle_, now())].mate = mate;
    for (const auto& [first, last] : turned_) for_faces<&TreeSearch::look_out>(first, last);
  }

  // Of the two ways round the cycle from parent to mate, the one of even length stays in the tree.
  void expand_blossom(Face name) {
    Link up = regions_[name].onward;
    regions_.dissolve(name, cycle_);
    const int size = static_cast<int>(cycle_.size());
    int place = 0;
    while (cycle_[place] != regions_.owner(up.from)) ++place;
    const int step = place % 2 ? 1 : -1;
    while (true) {
      Region& shrinking = regions_[cycle_[place % size]];
      shrinking.onward = up;
      enlist(cycle_[place % size], -1);
      if (place % size == 0) break;
      enlist(cycle_[place + step], +1);
      place += 2 * step;
      up =
          step > 0 ? regions_[cycle_[place - 1]].onward.reversed() : regions_[cycle_[place]].onward;
    }
    for (const Face child : cycle_) {
      const Region& region = regions_[child];
      if (region.rate < 0) schedule_retreat(child);
      if (region.rate == 0) for_faces<&TreeSearch::look_in>(region.newest, child);
      if (region.rate > 0) for_faces<&TreeSearch::look_out>(region.newest, child);
    }
  }

  // Matches along `link`, which leaves the tree, and swaps the links on the way up to the root.
  void augment(Link link) {
    Region& end = regions_[regions_.owner(link.to)];
    if (end.role == Role::kDrain) {
      regions_[regions_.owner(link.from)].role = Role::kLoose;
    } else {
      end.role = Role::kPaired;
      end.mate = link.reversed();
    }
    while (true) {
      const Link old = std::exchange(regions_[regions_.owner(link.from)].mate, link);
      if (old.to == kNone) return;
      Region& above = regions_[regions_.owner(old.to)];
      above.mate = above.onward;
      link = above.onward.reversed();
    }
  }

  const DualGraph& graph_;
  const std::vector<Weight>& weights_;
  Regions<Weight>& regions_;

  Event<Weight> end_{};  // the earliest known meeting with a loose region or a drain
  int64_t work_ = 0;
  EventQueue<Weight> events_;
  std::vector<Face> tree_;  // every region that has had a rate, perhaps more than once
  std::vector<Face> cycle_, path_;
  std::vector<std::pair<Face, Face>> turned_;  // lists of faces that shrank, and now grow
};

}  // namespace spingem::matching
