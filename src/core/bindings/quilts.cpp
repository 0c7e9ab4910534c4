#include <nanobind/stl/array.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "bindings/arrays.h"
#include "crossover/block.h"
#include "quilts/sewing.h"
#include "walls/children.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace spingem {
namespace {

using States = Array<const Angle, 2>;

constexpr size_t kMostChoices = 1 << 12;  // of states, and of the partial quilts of a rank

void make_tiling(Tiling* self, std::shared_ptr<const Mesh> mesh,
                 const Array<const int32_t, 1>& tile_of_site, int margin) {
  const std::vector<int32_t> tiles(tile_of_site.data(), tile_of_site.data() + tile_of_site.size());
  require(!tiles.empty() && tiles.size() == size_t(mesh->graph.ghost), "one tile for each site");
  const auto [least, most] = std::minmax_element(tiles.begin(), tiles.end());
  require(*least >= 0 && *most <= mesh->graph.ghost, "no such tile");
  new (self) Tiling(std::move(mesh), tiles, margin);
}

// Puts a quilt of the states into each lane of the block, unless it is stopped.
void put_quilts(const Tiling& tiling, const States& states, const Matching& matching,
                const Tilt& tilt, int passes, size_t beam, int sweeps, float omega, Block& block,
                const StopFlag* flag) {
  const AngleGraph& graph = tiling.mesh->graph;
  const size_t count = states.shape(0), sites = graph.ghost;
  require(count > 0 && count < kMostChoices && states.shape(1) == sites, "one angle per site");
  require(beam > 0 && beam <= kMostChoices, "no such beam");
  require(block.spins.size() == 2 * sites, "XY spins, on as many sites");
  require(*std::max_element(tilt.guide.begin(), tilt.guide.end()) < count, "no such guide");
  const std::vector<Row> steps =
      sew_quilts(tiling, states.data(), count, matching, tilt, passes, beam, flag);
  if (steps.empty()) return;
  std::vector<Row> angles(sites + 1);
  SPINGEM_DISPATCH(integrate)(graph, steps.data(), sweeps, omega, angles.data());
  SPINGEM_DISPATCH(spins_of_angles)(graph.ghost, angles.data(), block.spins.data());
}

}  // namespace

void bind_quilts(nb::module_& module) {
  nb::class_<Mesh>(module, "Mesh")
      .def(nb::init<const AngleGraph&, float>(), "graph"_a, "unit"_a, WithoutGil())
      .def_prop_ro("plaquettes", &Mesh::plaquettes)
      .def("draw_tiles", draw_tiles, "area"_a, "seed"_a, WithoutGil());
  nb::class_<Matching>(module, "Matching")
      .def(nb::init<float, float, float, float, bool>(), "alike"_a, "linear"_a, "quadratic"_a,
           "most"_a, "hold_first"_a);
  using PerLane = std::array<float, kLanes>;
  nb::class_<Tilt>(module, "Tilt")
      .def(nb::init<PerLane, PerLane, std::array<uint16_t, kLanes>, uint64_t>(), "noise"_a,
           "pull"_a, "guide"_a, "seed"_a);
  nb::class_<Tiling>(module, "Tiling")
      .def("__init__", make_tiling, "mesh"_a, "tile_of_site"_a, "margin"_a, WithoutGil())
      .def("put_quilts", put_quilts, "states"_a, "matching"_a, "tilt"_a, "passes"_a, "beam"_a,
           "sweeps"_a, "omega"_a, "block"_a, "flag"_a.none(), WithoutGil());
}

}  // namespace spingem
