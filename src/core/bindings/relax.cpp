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

void construct(SpinGraph* self, Site sites, int n, const Array<const int32_t, 2>& bonds,
               const Array<const double, 1>& couplings,
               const std::optional<Array<const double, 2>>& fields) {
  require(sites >= 0 && n >= 1 && n <= 256, "sites or n out of range");
  require(bonds.size() == 2 * couplings.size(), "one coupling per bond");
  require(!fields || fields->size() == static_cast<size_t>(sites) * n, "one field per site");
  const nb::gil_scoped_release release;
  new (self) SpinGraph(sites, n, couplings.size(), bonds.data(), couplings.data(),
                       fields ? fields->data() : nullptr);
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
      .def("__init__", construct, "sites"_a, "n"_a, "bonds"_a, "couplings"_a, "fields"_a.none())
      .def_ro("unit", &SpinGraph::unit)
      .def("polish", polish_state, "spins"_a.noconvert(), "flag"_a.none(), WithoutGil())
      .def("quench", quench_states, "states"_a.noconvert(), "energies"_a.noconvert(), "sweeps"_a,
           "omega"_a, "flag"_a.none(), WithoutGil());
}

}  // namespace spingem
