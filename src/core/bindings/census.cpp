#include "walls/census.h"

#include <nanobind/stl/vector.h>

#include <algorithm>

#include "bindings/arrays.h"
#include "random.h"
#include "walls/probes.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace spingem {
namespace {

using Numbers = Array<const int64_t, 1>;

bool admit(Census& census, int32_t state, const Array<const float, 1>& looks, double energy,
           double margin) {
  require(looks.size() == census.regions * kLookSize, "one look for each region");
  return census.admit(state, looks.data(), energy, margin);
}

// The census's own memory, with a row for each region.
template <class T>
Array<T, 2> table(const Census& census, std::vector<T>& values) {
  return {values.data(), {census.regions, census.places}};
}

// A window round each of the centres. The children fill the first rows of `children`.
std::vector<int> probe_windows(WindowCutter& cutter, const Array<const Angle, 2>& hosts,
                               const Array<const double, 1>& rises, const Numbers& centres,
                               const Numbers& patch_sizes, const Numbers& window_sizes,
                               const Breeding& rule, uint64_t seed,
                               const Array<Angle, 2>& children) {
  const size_t sites = cutter.whole().free, count = centres.size();
  require(cutter.whole().n == 2 && hosts.size() == kLanes * sites, "16 states of XY spins");
  require(rises.size() == kLanes, "one rise for each host");
  require(patch_sizes.size() == count && window_sizes.size() == count, "sizes for each centre");
  require(children.size() == count * hosts.size(), "room for every child");
  Row rise;
  std::copy_n(rises.data(), kLanes, rise.lane);
  std::vector<int> parents;
  for (size_t k = 0; k < count; ++k) {
    require(static_cast<size_t>(centres(k)) < sites, "no such site");
    require(patch_sizes(k) > 0 && window_sizes(k) > 0, "an empty window");
    const Window window = cutter.cut(centres(k), patch_sizes(k), window_sizes(k));
    const auto kept = probe(to_read(hosts.data(), kLanes, sites), sites, rise, window, rule,
                            next_random(seed), children.data() + parents.size() * sites);
    parents.insert(parents.end(), kept.begin(), kept.end());
  }
  return parents;
}

}  // namespace

void bind_census(nb::module_& module) {
  constexpr auto kept = nb::rv_policy::reference_internal;
  nb::class_<Census>(module, "Census")
      .def(nb::init<size_t, size_t, float>(), "regions"_a, "places"_a, "alike"_a)
      .def("admit", admit, "state"_a, "looks"_a, "energy"_a, "margin"_a)
      .def_prop_ro(
          "states", [](Census& self) { return table(self, self.states); }, kept)
      .def_prop_ro(
          "energies", [](Census& self) { return table(self, self.energies); }, kept)
      .def_prop_ro("probes", [](Census& self) { return table(self, self.probes); }, kept);
  module.def("probe", probe_windows, "cutter"_a, "hosts"_a, "rises"_a, "centres"_a, "patch_sizes"_a,
             "window_sizes"_a, "rule"_a, "seed"_a, "children"_a.noconvert(), WithoutGil());
}

}  // namespace spingem
