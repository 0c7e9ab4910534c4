#pragma once

#include <cstdint>
#include <cstdlib>

namespace spingem {

// sin(2π x) for x in [-1/4, 1/4], to 1e-6. `Number` is float, or the kernels' Lanes.
template <class Number>
inline __attribute__((always_inline)) Number sine_of_turns(const Number& x) {
  const Number square = x * x;
  return x * (6.2831640f + square * (-41.337142f + square * (81.340769f - square * 70.993433f)));
}

// Of an angle in 65536ths of a turn.
inline float cosine_of_steps(int steps) {
  return sine_of_turns((16384 - std::abs(static_cast<int16_t>(steps))) * (1.0f / 65536));
}
inline float sine_of_steps(int steps) { return cosine_of_steps(steps - 16384); }

}  // namespace spingem
