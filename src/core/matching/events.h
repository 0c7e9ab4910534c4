#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

#include "matching/dual_graph.h"
#include "matching/weights.h"

namespace spingem::matching {

// At `time`, look across `dart` from `face`. If `dart` is kNone, look at the region named `face`.
template <class Weight>
struct Event {
  Weight time;
  Face face;
  Dart dart;
};

// Events in the order of time. Those that are due now keep the order in which they were made, so
// that among equal weights the nearest mate is found first.
//
// Most searches end after a few events, and their cost is that of mispredicted branches. So new
// events wait in a short unsorted list, and only its overflow goes to a heap.
template <class Weight>
class EventQueue {
 public:
  explicit EventQueue(size_t capacity) {
    due_.reserve(capacity);
    heap_.reserve(capacity);
  }

  Weight now() const { return now_; }

  void restart() {
    now_ = 0;
    fresh_count_ = next_due_ = 0;
    due_.clear();
    heap_.clear();
  }

  void push_if(bool wanted, const Event<Weight>& event) {
    // One test that seldom holds, where `wanted &&` would make a branch that is hard to predict.
    if (((event.time - now_) | !wanted) == 0) return due_.push_back(event);
    fresh_[fresh_count_] = event;
    fresh_count_ += wanted;
    if (fresh_count_ == kFresh) spill();
  }

  // Moves on to the next event before `end` and returns true, or else to `end` itself.
  bool pop_before(Weight end, Event<Weight>& event) {
    if (now_ == end) return false;
    if (next_due_ < due_.size()) {
      event = due_[next_due_++];
      return true;
    }
    next_due_ = 0;
    due_.clear();
    // A key holds the time above the place in the list, so the earliest is found without a branch.
    using Key = Unsigned<Weight>;
    Key least = Key(end) * kFresh;
    for (size_t k = 0; k < fresh_count_; ++k)
      least = std::min(least, Key(fresh_[k].time) * kFresh + k);
    const auto earliest = static_cast<Weight>(least / kFresh);
    const auto place = static_cast<size_t>(least % kFresh);
    if (!heap_.empty() && heap_.front().time <= earliest && heap_.front().time < end) {
      event = pop_heap();
    } else if (earliest < end) {
      event = fresh_[place];
      fresh_[place] = fresh_[--fresh_count_];
    } else {
      now_ = end;
      return false;
    }
    now_ = event.time;
    return true;
  }

 private:
  static constexpr size_t kFresh = 32;  // a place fits in the five bits that times leave free

  void spill() {
    for (const Event<Weight>& event : fresh_) {
      heap_.emplace_back();
      rise(heap_.size() - 1, event);
    }
    fresh_count_ = 0;
  }

  // Unlike std::pop_heap, it picks a child without a branch.
  Event<Weight> pop_heap() {
    const Event<Weight> top = heap_.front(), last = heap_.back();
    const size_t size = heap_.size() - 1;
    size_t hole = 0;
    for (size_t child = 1; child < size; child = 2 * hole + 1) {
      child += heap_[child + 1].time < heap_[child].time;
      heap_[hole] = heap_[child];
      hole = child;
    }
    rise(hole, last);
    heap_.pop_back();
    return top;
  }

  void rise(size_t hole, const Event<Weight>& event) {
    for (; hole > 0 && event.time < heap_[(hole - 1) / 2].time; hole = (hole - 1) / 2)
      heap_[hole] = heap_[(hole - 1) / 2];
    heap_[hole] = event;
  }

  Weight now_ = 0;
  std::vector<Event<Weight>> due_;
  size_t next_due_ = 0;
  std::array<Event<Weight>, kFresh> fresh_{};
  size_t fresh_count_ = 0;
  std::vector<Event<Weight>> heap_;
};

}  // namespace spingem::matching
