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

// What a kernel is compiled for: M components as in Spin, and the terms that there may be.
template <int M, bool kHasMatrices = false, bool kAnyTerms = kHasMatrices>
struct Form {
  static constexpr int kComponents = M;
  static constexpr bool kMatrices = kHasMatrices;  // else a bond is a number
  static constexpr bool kIsotropic = !kAnyTerms;   // else there may be anisotropy
};

// Adds to `h` an n×n matrix times `spin`, which is n Rows or a Spin.
template <int M, class Vector>
SPINGEM_INLINE void add_product(Spin<M>& h, const float* matrix, const Vector& spin) {
  for (int b = 0; b < h.size(); ++b) {
    const Lanes component = spin[b];
    for (int a = 0; a < h.size(); ++a) h[a] += matrix[a * h.size() + b] * component;
  }
}

// Adds to `h` the pull J M S_j of link e.
template <class F, int M>
SPINGEM_INLINE void add_link(Spin<M>& h, const Region& region, size_t e, const Row* spins) {
  const Link link = region.links[e];
  const Row* other = spins + static_cast<size_t>(link.site) * h.size();
  if constexpr (F::kMatrices) {
    add_product(h, &region.matrices[e * h.size() * h.size()], other);
  } else {
    const Lanes coupling = link.coupling;
    for (int k = 0; k < h.size(); ++k) h[k] += coupling * other[k];
  }
}

// Adds to `h` the pull 2 D S of site i's anisotropy on `spin`.
template <class F, int M, class Vector>
SPINGEM_INLINE void add_anisotropy(Spin<M>& h, const Region& region, size_t i, const Vector& spin) {
  if (F::kIsotropic || region.anisotropy.empty()) return;
  add_product(h, &region.anisotropy[i * h.size() * h.size()], spin);
}

// Adds to `h` the pull of site i's links and of its anisotropy.
template <class F, int M>
SPINGEM_INLINE void add_pull(Spin<M>& h, const Region& region, Site i, const Row* spins) {
  for (int32_t e = region.first[i], end = region.first[i + 1]; e < end; ++e) {
    add_link<F>(h, region, e, spins);
  }
  add_anisotropy<F>(h, region, i, spins + static_cast<size_t>(i) * h.size());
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

// Calls `call` with the Form that suits `region`.
template <class Call>
SPINGEM_INLINE void with_form(const Region& region, Call call) {
  const int n = region.n;
  if (!region.matrices.empty()) {
    return n == 2 ? call(Form<2, true>()) : n == 3 ? call(Form<3, true>()) : call(Form<0, true>());
  }
  if (!region.anisotropy.empty()) {
    return n == 2   ? call(Form<2, false, true>())
           : n == 3 ? call(Form<3, false, true>())
                    : call(Form<0, false, true>());
  }
  switch (n) {
    case 1:
      return call(Form<1>());
    case 2:
      return call(Form<2>());
    case 3:
      return call(Form<3>());
    case 4:
      return call(Form<4>());
    case 5:
      return call(Form<5>());
    default:
      return call(Form<0>());
  }
}

}  // namespace spingem::SPINGEM_ISA
