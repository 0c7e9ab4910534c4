#pragma once

#include <cstddef>
#include <vector>

#include "matching/dual_graph.h"

namespace spingem::matching {

// Matching is done in integers, so that "tight" is an exact test. Weights are even and add up to
// less than 2^kWeightBits, which leaves room for sums of radii and for kForbidden.
using Narrow = int64_t;
__extension__ using Wide = __int128;
template <class Weight>
constexpr int kWeightBits = 8 * sizeof(Weight) - 5;
template <class Weight>
constexpr Weight kNever = Weight{1} << kWeightBits<Weight>;
template <class Weight>
constexpr Weight kForbidden = 4 * kNever<Weight>;  // the weight of a bond that no string may cross

// A reminder to look at a dart of `face`, or with no dart at the region that `face` names.
template <class Weight>
struct Event {
  Weight time;
  Face face;
  Dart dart;
};

// A binary heap, earliest first. Unlike std::priority_queue it picks a child without a branch.
template <class Weight>
class EventHeap {
 public:
  explicit EventHeap(size_t capacity) { events_.reserve(capacity); }

  bool empty() const { return events_.empty(); }
  void clear() { events_.clear(); }
  Weight earliest() const { return events_.front().time; }

  void push(const Event<Weight>& event) {
    events_.emplace_back();
    rise(events_.size() - 1, event);
  }

  Event<Weight> pop() {
    const Event<Weight> top = events_.front(), last = events_.back();
    const size_t size = events_.size() - 1;
    size_t hole = 0;
    for (size_t child = 1; child < size; child = 2 * hole + 1) {
      child += events_[child + 1].time < events_[child].time;
      events_[hole] = events_[child];
      hole = child;
    }
    rise(hole, last);
    events_.pop_back();
    return top;
  }

 private:
  void rise(size_t hole, const Event<Weight>& event) {
    for (; hole > 0 && event.time < events_[(hole - 1) / 2].time; hole = (hole - 1) / 2)
      events_[hole] = events_[(hole - 1) / 2];
    events_[hole] = event;
  }

  std::vector<Event<Weight>> events_;
};

}  // namespace spingem::matching
