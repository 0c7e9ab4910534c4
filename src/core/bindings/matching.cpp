#include <nanobind/stl/optional.h>

#include <optional>

#include "bindings/arrays.h"
#include "matching/frustrated_loop.h"
#include "matching/matcher.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace spingem {
namespace {

using matching::EmbeddedGraph;
using matching::Matcher;

void construct(EmbeddedGraph* self, int32_t sites, int32_t faces,
               const Array<const int32_t, 2>& bonds, const Array<const int32_t, 2>& sides,
               const std::optional<Array<const uint8_t, 1>>& windings) {
  require(sites >= 0 && faces >= 0, "sites or faces out of range");
  require(bonds.shape(1) == 2 && sides.size() == bonds.size(), "two sites and faces per bond");
  require(!windings || windings->size() == bonds.shape(0), "one winding per bond");
  const nb::gil_scoped_release release;
  new (self) EmbeddedGraph(sites, faces, static_cast<int32_t>(bonds.shape(0)), bonds.data(),
                           sides.data(), windings ? windings->data() : nullptr);
}

void require_bonds(const EmbeddedGraph& graph, size_t size) {
  require(size == static_cast<size_t>(graph.dual.bonds), "one entry per bond");
}

void flips_from(const EmbeddedGraph& graph, const Array<const uint8_t, 1>& cut,
                const Array<uint8_t, 1>& flipped) {
  require_bonds(graph, cut.size());
  require(flipped.size() == static_cast<size_t>(graph.sites), "one entry per site");
  graph.flips_from(cut.data(), flipped.data());
}

void frustrated_loop(const EmbeddedGraph& graph, const Array<const uint8_t, 1>& odd,
                     const Array<const uint16_t, 1>& cost, int32_t root,
                     const Array<uint8_t, 1>& on_loop) {
  for (const size_t size : {odd.size(), cost.size(), on_loop.size()}) require_bonds(graph, size);
  require(graph.on_torus() && root >= 0 && root < graph.sites, "the root must lie on a torus");
  matching::frustrated_loop(graph, odd.data(), cost.data(), root, on_loop.data());
}

double break_bonds(Matcher& matcher, const Array<const double, 1>& couplings,
                   const Array<uint8_t, 1>& broken, const StopFlag* flag) {
  require_bonds(matcher.graph, couplings.size());
  require_bonds(matcher.graph, broken.size());
  return matcher.break_bonds(couplings.data(), broken.data(), flag);
}

double reflect(Matcher& matcher, const Array<const double, 1>& couplings,
               const Array<double, 2>& spins, const Array<const double, 2>& axes,
               const Array<const int32_t, 1>& roots, const StopFlag* flag) {
  const EmbeddedGraph& graph = matcher.graph;
  const size_t n = spins.shape(1), steps = axes.shape(0);
  require_bonds(graph, couplings.size());
  require(spins.shape(0) == static_cast<size_t>(graph.sites), "one spin per site");
  require(axes.shape(1) == n, "axes must lie in spin space");
  require(!graph.on_torus() || roots.size() == steps, "one root per step");
  double change = 0;
  for (size_t step = 0; step < steps && !raised(flag); ++step) {
    const int32_t root = graph.on_torus() ? roots(step) : 0;
    require(!graph.on_torus() || (root >= 0 && root < graph.sites), "root out of range");
    change += matcher.reflect(couplings.data(), spins.data(), static_cast<int>(n),
                              axes.data() + step * n, root, flag);
  }
  return change;
}

}  // namespace

void bind_matching(nb::module_& module) {
  nb::class_<EmbeddedGraph>(module, "EmbeddedGraph")
      .def("__init__", construct, "sites"_a, "faces"_a, "bonds"_a, "sides"_a, "windings"_a.none())
      .def("frustrated_loop", frustrated_loop, "odd"_a, "cost"_a, "root"_a, "on_loop"_a.noconvert(),
           WithoutGil())
      .def("flips_from", flips_from, "cut"_a, "flipped"_a.noconvert(), WithoutGil());
  nb::class_<Matcher>(module, "Matcher")
      .def(nb::init<const EmbeddedGraph&>(), "graph"_a, nb::keep_alive<1, 2>())
      .def("break_bonds", break_bonds, "couplings"_a, "broken"_a.noconvert(), "flag"_a.none(),
           WithoutGil())
      .def("reflect", reflect, "couplings"_a, "spins"_a.noconvert(), "axes"_a, "roots"_a,
           "flag"_a.none(), WithoutGil());
}

}  // namespace spingem
