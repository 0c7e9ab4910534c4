#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <stdexcept>

namespace spingem {

// A C-ordered NumPy array. Mark an argument that is written to with noconvert(), or nanobind may
// hand over a converted copy.
template <class T, size_t Dimensions>
using Array = nanobind::ndarray<T, nanobind::numpy, nanobind::ndim<Dimensions>, nanobind::c_contig>;

using WithoutGil = nanobind::call_guard<nanobind::gil_scoped_release>;

// Python has checked the user's input. This stops a fault in our own code from corrupting memory.
inline void require(bool holds, const char* what) {
  if (!holds) throw std::invalid_argument(what);
}

}  // namespace spingem
