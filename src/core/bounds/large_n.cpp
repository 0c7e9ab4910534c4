#include "bounds/large_n.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace spingem {
namespace {

// Four running sums, since the compiler may not reorder one to use vector instructions.
double dot(const double* a, const double* b, size_t n) {
  double sums[4] = {};
  size_t k = 0;
  for (; k + 4 <= n; k += 4)
    for (size_t lane = 0; lane < 4; ++lane) sums[lane] += a[k + lane] * b[k + lane];
  for (; k < n; ++k) sums[0] += a[k] * b[k];
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

}  // namespace

void relax_large_n(const surface::Stars& stars, const double* couplings, int32_t sites, size_t n,
                   double* vectors, int sweeps, double omega) {
  std::vector<double> field(n);
  double* __restrict h = field.data();
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (int32_t site = 0; site < sites; ++site) {
      std::fill_n(h, n, 0.0);
      for (int32_t e = stars.first[site]; e < stars.first[site + 1]; ++e) {
        const int32_t dart = stars.darts[e];
        const double* other = vectors + stars.ends[dart ^ 1] * n;
        const double coupling = couplings[dart >> 1];
        for (size_t k = 0; k < n; ++k) h[k] += coupling * other[k];
      }
      double* spin = vectors + site * n;
      const double overshoot = (1 - omega) * std::abs(dot(h, spin, n));
      for (size_t k = 0; k < n; ++k) h[k] = omega * h[k] + overshoot * spin[k];
      const double square = dot(h, h, n);
      if (square < 1e-280) continue;  // no local field: any direction is as good
      const double scale = 1 / std::sqrt(square);
      for (size_t k = 0; k < n; ++k) spin[k] = scale * h[k];
    }
  }
}

}  // namespace spingem
