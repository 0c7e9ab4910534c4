// Copies between 16 lists, one for each lane, and Rows. For *.kernel.cpp files only.
#pragma once

#include <algorithm>
#include <type_traits>
#include <utility>

#include "lanes.h"
#include "walls/angle_graph.h"

namespace spingem::SPINGEM_ISA {

template <int kFrom, int... K>
SPINGEM_INLINE Floats zipped(const Floats& a, const Floats& b, std::integer_sequence<int, K...>) {
  return Floats{(K % 2 ? b : a)[kFrom + K / 2]...};
}

SPINGEM_INLINE void transpose(Floats (&square)[kWidth]) {
  constexpr int kHalf = kWidth / 2;
  constexpr std::make_integer_sequence<int, kWidth> each;
#pragma GCC unroll 4
  for (int span = 1; span < kWidth; span *= 2) {
    Floats next[kWidth];
#pragma GCC unroll 8
    for (int k = 0; k < kHalf; ++k) {
      next[2 * k] = zipped<0>(square[k], square[k + kHalf], each);
      next[2 * k + 1] = zipped<kHalf>(square[k], square[k + kHalf], each);
    }
#pragma GCC unroll 16
    for (int k = 0; k < kWidth; ++k) square[k] = next[k];
  }
}

// Lane k of Row i gets lists[k][i] × scale.
template <class Number>
void put_abreast(const EachLane<const Number*>& lists, size_t count, float scale, Row* rows) {
  size_t i = 0;
  for (; i + kWidth <= count; i += kWidth) {
    for (int p = 0; p < kParts; ++p) {
      Floats square[kWidth];
      for (int k = 0; k < kWidth; ++k) {
        const Number* list = lists[p * kWidth + k] + i;
        for (int j = 0; j < kWidth; ++j) square[k][j] = list[j] * scale;
      }
      transpose(square);
      for (int k = 0; k < kWidth; ++k) reinterpret_cast<Floats*>(rows[i + k].lane)[p] = square[k];
    }
  }
  for (; i < count; ++i) {
    for (int k = 0; k < kLanes; ++k) rows[i].lane[k] = lists[k][i] * scale;
  }
}

// The reverse, for the lists that are not null. Integers are cut towards zero, and wrap round.
template <class Number>
void take_apart(const Row* rows, size_t count, const EachLane<Number*>& lists) {
  using Whole = std::conditional_t<std::is_integral_v<Number>, int32_t, float>;
  size_t i = 0;
  for (; i + kWidth <= count; i += kWidth) {
    for (int p = 0; p < kParts; ++p) {
      Floats square[kWidth];
      for (int k = 0; k < kWidth; ++k) square[k] = Lanes(rows[i + k]).part[p];
      transpose(square);
      for (int k = 0; k < kWidth; ++k) {
        if (!lists[p * kWidth + k]) continue;
        Number numbers[kWidth];
        for (int j = 0; j < kWidth; ++j) numbers[j] = Number(Whole(square[k][j]));
        std::copy_n(numbers, kWidth, lists[p * kWidth + k] + i);
      }
    }
  }
  for (; i < count; ++i) {
    for (int k = 0; k < kLanes; ++k) {
      if (lists[k]) lists[k][i] = Number(Whole(rows[i].lane[k]));
    }
  }
}

// The angles of 16 states in turns, and then the ghost's.
inline Scratch turns_of(const EachLane<const Angle*>& states, size_t sites) {
  Scratch turns = scratch(sites + 1);
  put_abreast(states, sites, kTurnsPerStep, turns.get());
  turns[sites] = Row{};
  return turns;
}

}  // namespace spingem::SPINGEM_ISA
