#include "relax/sweeps.h"

#include "relax/spin.h"

namespace spingem::SPINGEM_ISA {
namespace {

template <int M>
SPINGEM_INLINE void set_to_field(Spin<M>& h, const Region& region, Site i) {
  const size_t n = region.n;
  for (int k = 0; k < h.size(); ++k) h[k] = region.fields.empty() ? 0 : region.fields[i * n + k];
}

template <int M>
void sweep(const Region& region, Row* spins, float omega) {
  const int m = M ? M : region.n;
  const Lanes pull_back = 1 / omega - 1;
  for (Site i = 0; i < region.free; ++i) {
    Spin<M> h(m);
    set_to_field(h, region, i);
    add_pull(h, &region.links[region.first[i]], &region.links[region.first[i + 1]], spins);
    Row* rows = spins + static_cast<size_t>(i) * m;
    const Spin<M> spin(m, rows);
    const Lanes along = h.dot(spin, 0.0f) * pull_back + 1e-9f;
    for (int k = 0; k < m; ++k) h[k] += along * spin[k];
    h.store(rows, rough_rsqrt(h.dot(h, 1e-30f)));
  }
}

}  // namespace

void quench(const Region& region, Row* spins, int sweeps, float omega, const StopFlag* flag) {
  const FlushDenormals flush;
  with_components(region.n, [&](auto components) {
    constexpr int M = decltype(components)::value;
    for (int t = 0; t < sweeps && !raised(flag); ++t) sweep<M>(region, spins, omega);
    for (Site i = 0; i < region.free; ++i) {
      Row* rows = spins + static_cast<size_t>(i) * region.n;
      Spin<M>(region.n, rows).store_unit(rows);
    }
  });
}

void energies(const Region& region, const Row* spins, double* result) {
  const FlushDenormals flush;
  for (int lane = 0; lane < kLanes; ++lane) result[lane] = 0;
  with_components(region.n, [&](auto components) {
    constexpr int M = decltype(components)::value;
    // Short sums in single precision, added up in double.
    for (Site begin = 0; begin < region.free; begin += 16) {
      Lanes sum = 0.0f;
      for (Site i = begin; i < region.free && i < begin + 16; ++i) {
        Spin<M> h(region.n);
        set_to_field(h, region, i);
        for (int k = 0; k < h.size(); ++k) h[k] *= 2.0f;  // bonds are seen from both ends
        add_pull(h, &region.links[region.first[i]], &region.links[region.first[i + 1]], spins);
        const Spin<M> spin(region.n, spins + static_cast<size_t>(i) * region.n);
        sum += h.dot(spin, 0.0f) * region.strength[i];
      }
      Row row;
      sum.store(row);
      for (int lane = 0; lane < kLanes; ++lane) result[lane] -= 0.5 * row.lane[lane];
    }
  });
}

}  // namespace spingem::SPINGEM_ISA
