#pragma once

namespace spingem {

// sin(2π x) for x in [-1/4, 1/4], to 1e-6. `Number` is float, or the kernels' Lanes.
template <class Number>
inline __attribute__((always_inline)) Number sine_of_turns(const Number& x) {
  const Number square = x * x;
  return x * (6.2831640f + square * (-41.337142f + square * (81.340769f - square * 70.993433f)));
}

}  // namespace spingem
