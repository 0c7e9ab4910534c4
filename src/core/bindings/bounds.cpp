#include <algorithm>

#include "bindings/arrays.h"
#include "bounds/large_n.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace spingem {
namespace {

void sweep(const Array<const int32_t, 2>& pairs, const Array<const double, 1>& couplings,
           const Array<const double, 1>& own, const Array<double, 2>& vectors, int32_t sites,
           int32_t each, int sweeps, double omega) {
  const int32_t rows = static_cast<int32_t>(vectors.shape(0));
  const auto is_row = [&](int32_t end) { return end >= 0 && end < rows; };
  require(pairs.size() == 2 * couplings.size() && pairs.size() <= INT32_MAX, "one J per pair");
  require(own.size() == 0 || own.size() == vectors.shape(0), "one pull per row, or none");
  require(each > 0 && int64_t{sites} * each <= rows &&
              std::all_of(pairs.data(), pairs.data() + pairs.size(), is_row),
          "no such site");
  const surface::Stars stars(rows, static_cast<int32_t>(pairs.size()), pairs.data());
  relax_large_n(stars, couplings.data(), own.size() ? own.data() : nullptr, sites, each,
                vectors.shape(1), vectors.data(), sweeps, omega);
}

}  // namespace

void bind_bounds(nb::module_& module) {
  module.def("relax_large_n", sweep, "pairs"_a, "couplings"_a, "own"_a, "vectors"_a.noconvert(),
             "sites"_a, "rows"_a, "sweeps"_a, "omega"_a, WithoutGil());
}

}  // namespace spingem
