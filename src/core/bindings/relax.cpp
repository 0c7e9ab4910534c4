#include <nanobind/stl/optional.h>

#include <algorithm>
#include <optional>

#include "bindings/arrays.h"
#include "relax/polish.h"
#include "relax/sweeps.h"
#include "relax/transpose.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace spingem {
namespace {

template <size_t Dimensions>
using Optional = std::optional<Array<const double, Dimensions>>;

template <class Values>
const double* data_of(const std::optional<Values>& array, size_t size, const char* what) {
  require(!array || array->size() == size, what);
  return array ? array->data() : nullptr;
}

void construct(SpinGraph* self, Site sites, int n, const Array<const int32_t, 2>& bonds,
               const Array<const double, 1>& couplings, const Optional<2>& fields,
               const Optional<3>& matrices, const Optional<3>& anisotropy,
               const Optional<2>& easing, const Optional<3>& commuting) {
  require(sites >= 0 && n >= 1 && n <= 256, "sites or n out of range");
  require(bonds.size() == 2 * couplings.size(), "one coupling per bond");
  const size_t width = n, count = couplings.size();
  require(!commuting || commuting->size() % (width * width) == 0, "n×n matrices");
  require(!anisotropy == !easing, "anisotropy comes with its easing");
  const Terms terms{count,
                    bonds.data(),
                    couplings.data(),
                    data_of(fields, sites * width, "one field per site"),
                    data_of(matrices, count * width * width, "one matrix per bond"),
                    data_of(anisotropy, sites * width * width, "one matrix per site"),
                    data_of(easing, sites * (width * width + 2), "one easing per site")};
  const nb::gil_scoped_release release;
  new (self) SpinGraph(sites, n, terms);
  if (commuting) self->commuting.assign(commuting->data(), commuting->data() + commuting->size());
}

void polish_state(const SpinGraph& graph, const Array<double, 2>& spins, const StopFlag* flag) {
  require(spins.size() == static_cast<size_t>(graph.sites) * graph.n, "one spin per site");
  polish(graph, spins.data(), flag);
}

void quench_states(const SpinGraph& graph, const Array<double, 3>& states,
                   const Array<double, 1>& result, int sweeps, float omega, const StopFlag* flag) {
  const size_t count = states.shape(0), size = static_cast<size_t>(graph.sites) * graph.n;
  require(states.size() == count * size && result.size() == count, "one spin per site");
  const Region whole(graph);
  std::vector<Row> block(size);
  for (size_t begin = 0; begin < count; begin += kLanes) {
    const int used = static_cast<int>(std::min<size_t>(kLanes, count - begin));
    double* batch = states.data() + begin * size;
    for (int lane = 0; lane < used; ++lane)
      put_lane(graph, batch + lane * size, block.data(), lane);
    SPINGEM_DISPATCH(quench)(whole, block.data(), sweeps, omega, flag);
    double energy[kLanes];
    SPINGEM_DISPATCH(energies)(whole, block.data(), energy, nullptr);
    for (int lane = 0; lane < used; ++lane) {
      take_lane(graph, block.data(), lane, batch + lane * size);
      result(begin + lane) = energy[lane] * graph.unit;
    }
  }
}

}  // namespace

void bind_relax(nb::module_& module) {
  nb::class_<SpinGraph>(module, "SpinGraph")
      .def("__init__", construct, "sites"_a, "n"_a, "bonds"_a, "couplings"_a, "fields"_a.none(),
           "matrices"_a = nb::none(), "anisotropy"_a = nb::none(), "easing"_a = nb::none(),
           "commuting"_a = nb::none())
      .def_ro("unit", &SpinGraph::unit)
      .def("polish", polish_state, "spins"_a.noconvert(), "flag"_a.none(), WithoutGil())
      .def("quench", quench_states, "states"_a.noconvert(), "energies"_a.noconvert(), "sweeps"_a,
           "omega"_a, "flag"_a.none(), WithoutGil());
}

}  // namespace spingem
