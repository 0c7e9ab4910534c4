// One site of 16 replicas, held in registers. For *.kernel.cpp files only.
#pragma once

#include <cstddef>

#include "lanes.h"
#include "relax/region.h"

namespace spingem::SPINGEM_ISA {

constexpr int kMostComponents = 257;  // the limit on n, and the lifted component

// M components, unrolled; M = 0 stands for any number, given at run time.
template <int M>
struct Spin {
  SPINGEM_INLINE explicit Spin(int components) : size_(components) {}
  SPINGEM_INLINE Spin(int components, const Row* rows) : size_(components) {
    for (int k = 0; k < size(); ++k) value_[k] = rows[k];
  }

  SPINGEM_INLINE int size() const { return M ? M : size_; }
  SPINGEM_INLINE Lanes& operator[](int k) { return value_[k]; }
  SPINGEM_INLINE const Lanes& operator[](int k) const { return value_[k]; }

  SPINGEM_INLINE Lanes dot(const Spin& other, Lanes sum) const {
    for (int k = 0; k < size(); ++k) sum += value_[k] * other[k];
    return sum;
  }
  SPINGEM_INLINE void store(Row* rows, const Lanes& scale) const {
    for (int k = 0; k < size(); ++k) (value_[k] * scale).store(rows[k]);
  }
  // A vector of no length has no direction to keep, and is laid along the first axis.
  SPINGEM_INLINE void store_unit(Row* rows) {
    value_[0] = select(dot(*this, 0.0f) < 1e-30f, 1.0f, value_[0]);
    store(rows, rsqrt(dot(*this, 0.0f)));
  }

 private:
  int size_;
  Lanes value_[M ? M : kMostComponents];
};

// Adds to `h` the pull Σ J S_j of the links from `link` up to `end`.
template <int M>
SPINGEM_INLINE void add_pull(Spin<M>& h, const Link* link, const Link* end, const Row* spins) {
  for (; link != end; ++link) {
    const Lanes coupling = link->coupling;
    const Row* other = spins + static_cast<size_t>(link->site) * h.size();
    for (int k = 0; k < h.size(); ++k) h[k] += coupling * other[k];
  }
}

template <int M>
SPINGEM_INLINE void add_pull(Spin<M>& h, const Region& region, Site i, const Row* spins) {
  const Link* links = region.links.data();
  add_pull(h, links + region.first[i], links + region.first[i + 1], spins);
}

// The external field on site i; `fields` may be null.
template <int M>
SPINGEM_INLINE Spin<M> field_at(const float* fields, size_t i, size_t n) {
  Spin<M> h(n);
  for (int k = 0; k < h.size(); ++k) h[k] = 0.0f;
  if (__builtin_expect(fields != nullptr, 0)) {
    for (int k = 0; k < h.size(); ++k) h[k] = fields[i * n + k];
  }
  return h;
}

template <int M>
SPINGEM_INLINE Spin<M> field_at(const Region& region, Site i) {
  return field_at<M>(region.fields.empty() ? nullptr : region.fields.data(), i, region.n);
}

// Calls `call` with a tag whose `value` is m where that is unrolled, and 0 otherwise.
template <int M>
struct Components {
  static constexpr int value = M;
};
template <class Call>
SPINGEM_INLINE void with_components(int m, Call call) {
  switch (m) {
    case 1:
      return call(Components<1>());
    case 2:
      return call(Components<2>());
    case 3:
      return call(Components<3>());
    case 4:
      return call(Components<4>());
    case 5:
      return call(Components<5>());
    default:
      return call(Components<0>());
  }
}

}  // namespace spingem::SPINGEM_ISA
