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

void relax_large_n(const surface::Stars& stars, const double* couplings, const double* own,
                   int32_t sites, size_t rows, size_t n, double* vectors, int sweeps,
                   double omega) {
  const size_t size = rows * n;
  std::vector<double> field(size);
  double* __restrict h = field.data();
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (int32_t site = 0; site < sites; ++site) {
      std::fill_n(h, size, 0.0);
      for (size_t row = site * rows, at = 0; at < size; ++row, at += n) {
        for (int32_t e = stars.first[row]; e < stars.first[row + 1]; ++e) {
          const int32_t dart = stars.darts[e];
          const double* other = vectors + stars.ends[dart ^ 1] * n;
          const double coupling = couplings[dart >> 1];
          for (size_t k = 0; k < n; ++k) h[at + k] += coupling * other[k];
        }
        for (size_t k = 0; k < n && own; ++k) h[at + k] += own[row] * vectors[row * n + k];
      }
      double* spin = vectors + site * size;
      const double overshoot = (1 - omega) * std::abs(dot(h, spin, size));
      for (size_t k = 0; k < size; ++k) h[k] = omega * h[k] + overshoot * spin[k];
      const double square = dot(h, h, size);
      if (square < 1e-280) continue;  // no local field: any direction is as good
      const double scale = 1 / std::sqrt(square);
      for (size_t k = 0; k < size; ++k) spin[k] = scale * h[k];
    }
  }
}

}  // namespace spingem
