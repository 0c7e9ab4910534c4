#include "exact/enumeration.h"

#include "lanes.h"

namespace spingem::SPINGEM_ISA {

// An energy is below the level
// where their difference has its sign bit set, and so OR finds one without any comparison.
bool shift_square(exact::Square& square, const int64_t* __restrict row_change,
                  const int64_t* __restrict column_change, int64_t level) {
  constexpr int kSide = exact::Square::kSide, kAtOnce = kWidth / 2;
  typedef int64_t Longs __attribute__((vector_size(8 * kAtOnce), may_alias));
  int64_t least_column = INT64_MAX;
  for (int k = 0; k < kSide; ++k) {
    square.by_row[k] += row_change[k];
    square.by_column[k] += column_change[k];
    least_column = square.by_column[k] < least_column ? square.by_column[k] : least_column;
  }
  uint64_t hopeful = 0;  // the rows that a bound does not rule out
  for (uint64_t row = 0; row < kSide; ++row) {
    const int64_t bound = square.least_entry[row] + square.by_row[row] + least_column - level;
    hopeful |= static_cast<uint64_t>(bound) >> 63 << row;
  }
  const auto* const columns = reinterpret_cast<const Longs*>(square.by_column);
  Longs signs = {};
  for (; hopeful != 0; hopeful &= hopeful - 1) {
    const int row = __builtin_ctzll(hopeful);
    const auto* const entries = reinterpret_cast<const Longs*>(square.entries[row]);
    const int64_t shift = square.by_row[row] - level;
    for (int k = 0; k < kSide / kAtOnce; ++k) signs |= entries[k] + columns[k] + shift;
  }
  int64_t sign = 0;
  for (int k = 0; k < kAtOnce; ++k) sign |= signs[k];
  return sign < 0;
}

}  // namespace spingem::SPINGEM_ISA
