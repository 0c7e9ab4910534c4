// Angles of 16 replicas, in turns. For *.kernel.cpp files only.
#pragma once

#include "lanes.h"
#include "walls/sine.h"

namespace spingem::SPINGEM_ISA {

// Into [-1/2, 1/2]. Adding 1.5 × 2^23 rounds a float to a whole number.
SPINGEM_INLINE Lanes wrapped(const Lanes& turns) { return turns - (turns + 0x1.8p23f - 0x1.8p23f); }

SPINGEM_INLINE Lanes magnitude(const Lanes& x) { return select(x < 0.0f, 0.0f - x, x); }

SPINGEM_INLINE Lanes cosine(const Lanes& turns) {
  return sine_of_turns(0.25f - magnitude(wrapped(turns)));
}

SPINGEM_INLINE Lanes sine(const Lanes& turns) { return cosine(turns - 0.25f); }

}  // namespace spingem::SPINGEM_ISA
