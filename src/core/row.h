#pragma once

#include <array>
#include <cstddef>
#include <memory>

namespace spingem {

// Replicas that are relaxed together. It is the same for every instruction set, so that the
// algorithms do not depend on the processor.
constexpr int kLanes = 16;

// One number for each replica: the stored form of what kernels compute with as Lanes.
struct alignas(64) Row {
  float lane[kLanes];
};

template <class T>
using EachLane = std::array<T, kLanes>;

// A list for each lane, from `count` lists of one length that lie one after the other. Lanes that
// are left over read the first ones again, and write to none.
template <class T>
EachLane<const T*> to_read(const T* lists, size_t count, size_t length) {
  EachLane<const T*> each;
  for (size_t lane = 0; lane < kLanes; ++lane) each[lane] = lists + lane % count * length;
  return each;
}

template <class T>
EachLane<T*> to_write(T* lists, size_t count, size_t length) {
  EachLane<T*> each{};
  for (size_t lane = 0; lane < kLanes && lane < count; ++lane) each[lane] = lists + lane * length;
  return each;
}

// Rows that are written before they are read, and so are not cleared.
using Scratch = std::unique_ptr<Row[]>;
inline Scratch scratch(size_t rows) { return Scratch(new Row[rows]); }

}  // namespace spingem
