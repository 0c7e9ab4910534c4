// Trying every state of a small model, however dense. It needs next to no memory.
#pragma once

#include <cstdint>

#include "exact/part.h"
#include "isa.h"
#include "stop_flag.h"

namespace spingem::exact {

constexpr Site kMostEnumerated = 48;

// Weights are cut to 64-bit numbers; `rounding` is raised by the sum of what they lose.
Spins spins_by_enumeration(const Part& part, Wide& rounding, const StopFlag* flag);

// The energies of 2^12 states as a square: entries[row][column] + by_row[row] + by_column[column].
struct Square {
  static constexpr int kBits = 6, kSide = 1 << kBits;
  alignas(64) int64_t entries[kSide][kSide];
  alignas(64) int64_t by_row[kSide];
  alignas(64) int64_t by_column[kSide];
  alignas(64) int64_t least_entry[kSide];  // of each row
};

}  // namespace spingem::exact

namespace spingem {
// Adds the changes to `by_row` and `by_column`, and returns whether an energy is below `level`.
SPINGEM_KERNEL(bool shift_square(exact::Square& square, const int64_t* row_change,
                                 const int64_t* column_change, int64_t level))
}  // namespace spingem
