// Turns the links of a matching into strings of broken bonds.
#pragma once

#include <stdexcept>
#include <vector>

#include "matching/events.h"
#include "matching/regions.h"

namespace spingem::matching {

template <class Weight>
class StringTracer {
 public:
  StringTracer(const DualGraph& graph, const std::vector<Weight>& weights,
               const Regions<Weight>& regions)
      : graph_(graph),
        weights_(weights),
        regions_(regions),
        distance_(graph.faces, kNever<Weight>),
        arrival_(graph.faces),
        heap_(graph.head.size()) {
    visited_.reserve(graph.faces);
  }

  // Toggles `broken` along `link`, whose ends must lie in outermost regions.
  void trace(const Link& link, uint8_t* broken) {
    if (link.route >= 0 && follow_trails(link, broken)) return;
    const Weight length = regions_.reach(link.from) + regions_.reach(link.to);
    if (link.route >= kNone) {
      search(link.from, link.to, length, broken);
    } else {
      const Face hub = Link::through(link.route);
      search(link.to, hub, length - search(link.from, hub, length, broken), broken);
    }
  }

 private:
  // The trails from where the regions met lead to both ends, unless a third has since crossed them.
  bool follow_trails(const Link& link, uint8_t* broken) const {
    Face a = graph_.side(link.route, 0), b = graph_.side(link.route, 1);
    if (regions_.trails[a].source != link.from) std::swap(a, b);
    if (!leads(a, link.from) || !leads(b, link.to)) return false;
    broken[link.route] ^= 1;
    for (; a != link.from; a = back(a)) broken[regions_.trails[a].bond] ^= 1;
    for (; b != link.to; b = back(b)) broken[regions_.trails[b].bond] ^= 1;
    return true;
  }

  Face back(Face face) const { return graph_.across(regions_.trails[face].bond, face); }

  bool leads(Face face, Face source) const {
    while (face != source && regions_.trails[face].source == source) face = back(face);
    return face == source;
  }

  // Dijkstra's search for a path of at most `longest`. Returns its length.
  Weight search(Face start, Face goal, Weight longest, uint8_t* broken) {
    visited_.assign(1, start);
    distance_[start] = 0;
    heap_.clear();
    heap_.push({0, start, kNone});
    // A path of the known length cannot be bettered, so there is no need to wait for its turn.
    while (distance_[goal] != longest) {
      if (heap_.empty()) throw std::logic_error("a link has no path");
      const Event<Weight> nearest = heap_.pop();
      const Face face = nearest.face;
      if (face == goal) break;
      for (Dart dart = graph_.first[face]; dart < graph_.first[face + 1]; ++dart) {
        const Face next = graph_.head[dart];
        const Weight distance = distance_[face] + weights_[dart];
        if ((distance > longest) | (distance >= distance_[next])) continue;
        if (distance_[next] == kNever<Weight>) visited_.push_back(next);
        distance_[next] = distance;
        arrival_[next] = graph_.crossed[dart];
        // Large faces are costly and seldom on the way, so they come last.
        const bool last = next != goal && graph_.is_large(next);
        heap_.push({last ? longest + 1 : distance, next, kNone});
      }
    }
    for (Face face = goal; face != start; face = graph_.across(arrival_[face], face))
      broken[arrival_[face]] ^= 1;
    const Weight length = distance_[goal];
    for (const Face face : visited_) distance_[face] = kNever<Weight>;
    return length;
  }

  const DualGraph& graph_;
  const std::vector<Weight>& weights_;
  const Regions<Weight>& regions_;
  std::vector<Weight> distance_;  // kNever between searches
  std::vector<Bond> arrival_;
  std::vector<Face> visited_;
  EventHeap<Weight> heap_;
};

}  // namespace spingem::matching
