#include <nanobind/stl/vector.h>

#include <cmath>

#include "bindings/arrays.h"
#include "crossover/block.h"
#include "walls/children.h"
#include "walls/pieces.h"
#include "walls/sketch.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace spingem {
namespace {

using States = Array<const Angle, 2>;

void make_graph(AngleGraph* self, const SpinGraph& graph, const Array<const int32_t, 2>& bonds,
                const Array<const double, 1>& weights, const Array<const double, 1>& preferred) {
  require(bonds.size() == 2 * weights.size(), "two sites for each bond");
  require(preferred.size() == weights.size(), "one angle for each bond");
  new (self) AngleGraph(graph, weights.size(), bonds.data(), weights.data(), preferred.data());
}

std::vector<Pieces> compare(const AngleGraph& graph, const States& hosts, const States& donors,
                            const std::vector<float>& thresholds,
                            const std::vector<int>& smoothings) {
  const size_t count = thresholds.size(), sites = graph.ghost;
  require(smoothings.size() == count, "one smoothing for each pair");
  require(hosts.size() == count * sites && donors.size() == count * sites, "one angle per site");
  for (const float threshold : thresholds) require(threshold > 0, "a threshold is positive");
  return find_pieces(graph, hosts.data(), donors.data(), thresholds, smoothings);
}

void sketch_each(const Sketcher& sketcher, const States& states, const Array<float, 2>& sketches) {
  const size_t count = states.shape(0), sites = sketcher.sites, size = sketcher.size;
  require(states.shape(1) == sites, "one angle per site");
  require(sketches.size() == count * size, "one sketch for each state");
  for (size_t k = 0; k < count; k += kLanes) {
    SPINGEM_DISPATCH(sketch_states)(sketcher, to_read(states.data() + k * sites, count - k, sites),
                                    to_write(sketches.data() + k * size, count - k, size));
  }
}

void sketch_pieces(const Sketcher& sketcher, const Pieces& pair, const Array<float, 2>& sketches) {
  require(pair.piece.size() == sketcher.sites + 1, "another graph");
  require(sketches.size() == pair.size.size() * sketcher.size, "one sketch for each piece");
  sketcher.of_pieces(pair, sketches.data());
}

void require_fit(const Block& block, size_t count, size_t sites) {
  require(count > 0 && count <= kLanes, "1 to 16 states");
  require(block.spins.size() == 2 * sites, "XY spins, on as many sites");
}

// Here and in put_angles, the lanes that are left over repeat the first ones.
void put_children(const AngleGraph& graph, const std::vector<const Pieces*>& pairs,
                  const std::vector<std::vector<int32_t>>& taken, int sweeps, float omega,
                  Block& block) {
  const size_t sites = graph.ghost, count = pairs.size();
  require_fit(block, count, sites);
  require(taken.size() == count, "one choice for each pair");
  std::vector<Trial> trials;
  for (size_t k = 0; k < count; ++k) {
    require(pairs[k] && pairs[k]->piece.size() == sites + 1, "another graph");
    for (const size_t piece : taken[k]) require(piece < pairs[k]->size.size(), "no such piece");
    trials.push_back({pairs[k], taken[k]});
  }
  SPINGEM_DISPATCH(splice)(graph, to_read(trials.data(), count, 1), sweeps, omega,
                           block.spins.data());
}

void put_angles(Block& block, const States& states) {
  const size_t count = states.shape(0), sites = states.shape(1);
  require_fit(block, count, sites);
  SPINGEM_DISPATCH(spins_of_states)(to_read(states.data(), count, sites), sites,
                                    block.spins.data());
}

void take_angles(const Block& block, const Array<Angle, 2>& states) {
  const size_t count = states.shape(0), sites = states.shape(1);
  require_fit(block, count, sites);
  SPINGEM_DISPATCH(states_of_spins)(block.spins.data(), sites,
                                    to_write(states.data(), count, sites));
}

template <class T>
Array<const T, 1> view(const std::vector<T>& values) {
  return {values.data(), {values.size()}};
}

}  // namespace

void bind_walls(nb::module_& module) {
  constexpr auto kept = nb::rv_policy::reference_internal;
  nb::class_<Pieces>(module, "Pieces")
      .def_prop_ro(
          "sign", [](const Pieces& self) { return view(self.sign); }, kept)
      .def_prop_ro(
          "piece", [](const Pieces& self) { return view(self.piece); }, kept)
      .def_prop_ro(
          "size", [](const Pieces& self) { return view(self.size); }, kept)
      .def_prop_ro("change", [](const Pieces& self) { return view(self.change); }, kept);
  nb::class_<AngleGraph>(module, "AngleGraph")
      .def("__init__", make_graph, "graph"_a, "bonds"_a, "weights"_a, "preferred"_a)
      .def("compare", compare, "hosts"_a, "donors"_a, "thresholds"_a, "smoothings"_a, WithoutGil())
      .def("put_children", put_children, "pairs"_a, "taken"_a, "sweeps"_a, "omega"_a, "block"_a,
           WithoutGil());
  nb::class_<Sketcher>(module, "Sketcher")
      .def(nb::init<const AngleGraph&>(), "graph"_a, WithoutGil())
      .def(nb::init<const AngleGraph&, const std::vector<std::vector<Site>>&>(), "graph"_a,
           "regions"_a)
      .def_ro("size", &Sketcher::size)
      .def("of_states", sketch_each, "states"_a, "sketches"_a.noconvert(), WithoutGil())
      .def("of_pieces", sketch_pieces, "pair"_a, "sketches"_a.noconvert(), WithoutGil());
  module.attr("SKETCH_SIZE") = kSketchSize;
  // The caller's number for each column of an array of angles.
  module.def("sites_in_order", [](const SpinGraph& graph) { return graph.original; }, "graph"_a);
  module.def("put_angles", put_angles, "block"_a, "states"_a, WithoutGil());
  module.def("take_angles", take_angles, "block"_a, "states"_a.noconvert(), WithoutGil());
}

}  // namespace spingem
