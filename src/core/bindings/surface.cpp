#include <algorithm>

#include "bindings/arrays.h"
#include "surface/darts.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace spingem {
namespace {

using Bonds = Array<const int32_t, 2>;
using Numbers = Array<int32_t, 1>;

surface::Stars stars_of(int32_t sites, const Bonds& bonds) {
  const auto is_site = [&](int32_t end) { return end >= 0 && end < sites; };
  require(sites >= 0 && bonds.shape(1) == 2 && bonds.size() <= INT32_MAX, "two ends per bond");
  require(std::all_of(bonds.data(), bonds.data() + bonds.size(), is_site), "no such site");
  return {sites, static_cast<int32_t>(bonds.size()), bonds.data()};
}

void follow_faces(int32_t sites, const Bonds& bonds, const Array<const double, 1>& bearings,
                  const Numbers& following) {
  require(bearings.size() == bonds.size() && following.size() == bonds.size(), "one per dart");
  surface::Stars stars = stars_of(sites, bonds);
  surface::follow_faces(stars, bearings.data(), following.data());
}

int32_t number_cycles(const Array<const int32_t, 1>& next, const Numbers& cycle,
                      const Numbers& place) {
  require(cycle.size() == next.size() && place.size() == next.size(), "one per element");
  const int32_t count = surface::number_cycles(static_cast<int32_t>(next.size()), next.data(),
                                               cycle.data(), place.data());
  require(count >= 0, "not a permutation");
  return count;
}

void spanning_forest(const Bonds& bonds, const Numbers& order, const Numbers& arrival) {
  require(order.size() == arrival.size(), "one per site");
  const int32_t sites = static_cast<int32_t>(order.size());
  surface::spanning_forest(stars_of(sites, bonds), order.data(), arrival.data());
}

bool square_headings(int32_t sites, const Bonds& bonds, const Array<int8_t, 1>& headings) {
  require(headings.size() == bonds.size(), "one per dart");
  return surface::square_headings(stars_of(sites, bonds), headings.data());
}

}  // namespace

void bind_surface(nb::module_& module) {
  module.def("follow_faces", follow_faces, "sites"_a, "bonds"_a, "bearings"_a,
             "following"_a.noconvert(), WithoutGil());
  module.def("number_cycles", number_cycles, "next"_a, "cycle"_a.noconvert(), "place"_a.noconvert(),
             WithoutGil());
  module.def("spanning_forest", spanning_forest, "bonds"_a, "order"_a.noconvert(),
             "arrival"_a.noconvert(), WithoutGil());
  module.def("square_headings", square_headings, "sites"_a, "bonds"_a, "headings"_a.noconvert(),
             WithoutGil());
}

}  // namespace spingem
