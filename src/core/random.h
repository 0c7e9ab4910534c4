#pragma once

#include <cstdint>

namespace spingem {

// SplitMix64 (Steele, Lea and Flood): any state is a good seed, and every platform gives the same
// numbers.
inline uint64_t next_random(uint64_t& state) {
  uint64_t z = state += 0x9e3779b97f4a7c15;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

}  // namespace spingem
