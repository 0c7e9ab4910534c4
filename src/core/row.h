#pragma once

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

// Rows that are written before they are read, and so are not cleared.
using Scratch = std::unique_ptr<Row[]>;
inline Scratch scratch(size_t rows) { return Scratch(new Row[rows]); }

}  // namespace spingem
