#include <nanobind/stl/array.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/vector.h>

#include <utility>

#include "bindings/arrays.h"
#include "crossover/blends.h"
#include "crossover/breeding.h"
#include "random.h"
#include "relax/transpose.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace spingem {
namespace {

using Numbers = Array<const int64_t, 1>;

struct Windows {
  const Region* whole;  // compared, never followed
  std::vector<Window> list;
};

// Each of `centres` that no patch holds yet gets a window, with the next of the sizes, until the
// patches add up to the graph.
Windows cover(WindowCutter& cutter, const Numbers& centres, const Numbers& patch_sizes,
              const Numbers& window_sizes, const StopFlag* flag) {
  require(patch_sizes.size() && patch_sizes.size() == window_sizes.size(), "sizes come in pairs");
  Windows windows{&cutter.whole(), {}};
  std::vector<bool> held(cutter.whole().free);
  int64_t enough = held.size();
  for (size_t c = 0; c < centres.size() && enough > 0; ++c) {
    require(static_cast<size_t>(centres(c)) < held.size(), "no such site");
    if (held[centres(c)]) continue;
    if (raised(flag)) break;
    const size_t k = windows.list.size() % patch_sizes.size();
    require(patch_sizes(k) > 0 && window_sizes(k) > 0, "an empty window");
    const Window& window =
        windows.list.emplace_back(cutter.cut(centres(c), patch_sizes(k), window_sizes(k)));
    for (Site i : window.patch) held[window.sites[i]] = true;
    enough -= window.patch.size();
  }
  return windows;
}

// Each window draws one of the donor blocks.
void breed(Block& hosts, const std::vector<const Block*>& donors, const Windows& windows,
           const Breeding& rule, uint64_t seed, const StopFlag* flag) {
  require(!donors.empty() && windows.whole == hosts.whole.get(), "no donors, or another graph");
  for (const Block* block : donors) require(block->whole == hosts.whole, "another graph");
  Breeder breeder(rule, next_random(seed), flag);
  for (const Window& window : windows.list) {
    if (raised(flag)) break;
    breeder.cross(hosts, *donors[next_random(seed) % donors.size()], window);
  }
}

// Each lane takes the replica at its place, which is kLanes × source + lane, unless that is -1.
void gather(Block& block, const std::vector<const Block*>& sources, LaneChoice places) {
  for (int32_t place : places) {
    require(place >= -1 && place < kLanes * static_cast<int64_t>(sources.size()), "no such place");
  }
  for (int32_t first : places) {
    if (first < 0) continue;
    const Block& source = *sources[first / kLanes];
    require(&block != &source && block.whole == source.whole, "the same block, or another graph");
    LaneChoice choice;
    for (int lane = 0; lane < kLanes; ++lane) {
      const bool taken = places[lane] >= 0 && places[lane] / kLanes == first / kLanes;
      choice[lane] = taken ? std::exchange(places[lane], -1) % kLanes : -1;
    }
    block.copy_lanes(source, choice);
  }
}

void blend(Block& block, const Block& other, uint64_t seed) {
  require(&block != &other && block.whole == other.whole, "the same block, or another graph");
  SPINGEM_DISPATCH(blend)(*block.whole, other.spins.data(), block.spins.data(), seed);
}

void take_distances(const std::vector<const Block*>& blocks, const Array<const Site, 2>& pairs,
                    const Array<float, 2>& result) {
  const size_t replicas = kLanes * blocks.size();
  require(replicas && result.size() == replicas * replicas, "one distance for each two replicas");
  const Region& whole = *blocks[0]->whole;
  for (size_t k = 0; k < pairs.size(); ++k) {
    require(pairs.data()[k] >= 0 && pairs.data()[k] < whole.free, "no such site");
  }
  std::vector<const Row*> spins;
  for (const Block* block : blocks) {
    require(block->whole.get() == &whole, "another graph");
    spins.push_back(block->spins.data());
  }
  SPINGEM_DISPATCH(distances)
  (whole.n, spins.data(), spins.size(), pairs.data(), pairs.size() / 2, result.data());
}

void undo(Block& block, const Block& hosts, const EachLane<float>& thresholds) {
  require(block.whole == hosts.whole, "another graph");
  undo_rises(*block.whole, hosts.spins.data(), block.spins.data(), thresholds);
}

void require_fit(const Block& block, const SpinGraph& graph, int lane, size_t size) {
  require(lane >= 0 && lane < kLanes, "no such lane");
  require(graph.sites == block.whole->free && graph.n == block.whole->n, "another graph");
  require(size == block.spins.size(), "one spin per site");
}

void put(Block& block, const SpinGraph& graph, int lane, const Array<const double, 2>& state) {
  require_fit(block, graph, lane, state.size());
  put_lane(graph, state.data(), block.spins.data(), lane);
}

void take(const Block& block, const SpinGraph& graph, int lane, const Array<double, 2>& state) {
  require_fit(block, graph, lane, state.size());
  take_lane(graph, block.spins.data(), lane, state.data());
}

// The block's own memory, as (sites × n, lanes). Call `measure` after writing to it.
Array<float, 2> rows_of(Block& block) { return {block.spins.data(), {block.spins.size(), kLanes}}; }

}  // namespace

void bind_crossover(nb::module_& module) {
  nb::class_<Region>(module, "Region").def(nb::init<const SpinGraph&>(), "graph"_a, WithoutGil());
  nb::class_<Lift>(module, "Lift")
      .def(nb::init<int, float, float, float, float, float, float, float, float, float>(),
           "sweeps"_a, "kick"_a, "first"_a, "last"_a, "power"_a, "omega"_a, "heat"_a = 0,
           "spread"_a = 0, "slack"_a = 0, "jitter"_a = 0);
  nb::class_<Breeding>(module, "Breeding")
      .def(nb::init<int, int, Lift, int, float, float, float, float, float>(), "tournament"_a,
           "mutated"_a, "lift"_a, "sweeps"_a, "omega"_a, "same"_a, "credit"_a, "uphill"_a,
           "crowding"_a);
  nb::class_<Windows>(module, "Windows");
  nb::class_<WindowCutter>(module, "WindowCutter")
      .def(nb::init<std::shared_ptr<const Region>>(), "whole"_a)
      .def("cover", cover, "centres"_a, "patch_sizes"_a, "window_sizes"_a, "flag"_a.none(),
           WithoutGil());
  nb::class_<Block>(module, "Block")
      .def(nb::init<std::shared_ptr<const Region>>(), "whole"_a, WithoutGil())
      .def(nb::init<std::shared_ptr<const Region>, uint64_t>(), "whole"_a, "seed"_a, WithoutGil())
      .def_ro("energies", &Block::energies)
      .def_prop_ro("rows", rows_of, nb::rv_policy::reference_internal)
      .def("measure", &Block::measure, WithoutGil())
      .def(
          "copy", [](const Block& block) { return block; }, WithoutGil())
      .def("put", put, "graph"_a, "lane"_a, "state"_a, WithoutGil())
      .def("take", take, "graph"_a, "lane"_a, "state"_a.noconvert(), WithoutGil())
      .def("relax", &Block::relax, "lift"_a, "sweeps"_a, "omega"_a, "seed"_a, "flag"_a.none(),
           WithoutGil())
      .def("gather", gather, "sources"_a, "places"_a, WithoutGil())
      .def("critical_depths", &Block::critical_depths, "lift"_a, "seed"_a, "flag"_a.none(),
           WithoutGil())
      .def("blend", blend, "other"_a, "seed"_a, WithoutGil())
      .def("undo_rises", undo, "hosts"_a, "thresholds"_a, WithoutGil())
      .def("breed", breed, "donors"_a, "windows"_a, "rule"_a, "seed"_a, "flag"_a.none(),
           WithoutGil());
  module.def("take_distances", take_distances, "blocks"_a, "pairs"_a, "result"_a.noconvert(),
             WithoutGil());
}

}  // namespace spingem
