#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/unique_ptr.h>

#include <algorithm>
#include <memory>
#include <mutex>
#include <optional>

#include "bindings/arrays.h"
#include "exact/parts.h"
#include "ising/blocks.h"
#include "ising/tabu.h"
#include "ising/thermal.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace spingem {
namespace {

using exact::Reduction;
using ising::Site;
using ising::Spin;

template <class T>
Array<T, 1> to_numpy(std::vector<T> values) {
  auto* owned = new std::vector<T>(std::move(values));
  const nb::capsule owner(owned, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  return Array<T, 1>(owned->data(), {owned->size()}, owner);
}

template <class Work>
auto without_gil(Work work) {
  const nb::gil_scoped_release release;
  return work();
}

// A form of the graph that is made at its first use, by whichever thread comes first.
template <class Form>
class Lazy {
 public:
  const Form& of(const ising::Graph& graph) {
    std::call_once(once_, [&] { form_.emplace(graph); });
    return *form_;
  }

 private:
  std::once_flag once_;
  std::optional<Form> form_;
};

struct IsingGraph {
  explicit IsingGraph(ising::Graph lists) : graph(std::move(lists)) {}

  template <class States>
  void check(const States& states) const {
    require(states.shape(states.ndim() - 1) == static_cast<size_t>(graph.sites), "a spin per site");
  }

  const ising::Graph graph;
  Lazy<ising::SweepOrder> order;
  Lazy<ising::Matrix> matrix;
};

void construct(IsingGraph* self, const Array<const int32_t, 2>& pairs,
               const Array<const double, 1>& couplings, const Array<const double, 1>& fields) {
  require(pairs.shape(1) == 2 && pairs.shape(0) == couplings.size(), "a coupling per bond");
  std::vector<ising::Bond> bonds;
  for (size_t b = 0; b < couplings.size(); ++b) {
    const size_t i = pairs(b, 0), j = pairs(b, 1);
    require(i != j && std::max(i, j) < fields.size(), "bonds join two of the sites");
    if (couplings(b) != 0) bonds.push_back({pairs(b, 0), pairs(b, 1), couplings(b)});
  }
  new (self) IsingGraph({bonds, {fields.data(), fields.data() + fields.size()}});
}

auto terms(const IsingGraph& self) {
  const ising::Graph& graph = self.graph;
  std::vector<Site> ends;
  std::vector<double> couplings;
  for (Site i = 0; i < graph.sites; ++i) {
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      if (graph.neighbour[e] < i) continue;
      ends.insert(ends.end(), {i, graph.neighbour[e]});
      couplings.push_back(graph.coupling[e]);
    }
  }
  return std::tuple(to_numpy(std::move(ends)), to_numpy(std::move(couplings)),
                    to_numpy(graph.fields));
}

Array<double, 1> energies(const IsingGraph& self, const Array<const Spin, 2>& states) {
  self.check(states);
  return to_numpy(without_gil([&] {
    std::vector<double> values(states.shape(0));
    for (size_t k = 0; k < values.size(); ++k) {
      values[k] = self.graph.energy(states.data() + k * states.shape(1));
    }
    return values;
  }));
}

void descend(const IsingGraph& self, const Array<Spin, 1>& spins) {
  self.check(spins);
  self.graph.descend(spins.data());
}

void cross(const IsingGraph& self, const Array<Spin, 1>& best, const Array<const Spin, 1>& other) {
  self.check(best), self.check(other);
  ising::cross(self.graph, best.data(), other.data());
}

auto blocks(const IsingGraph& self, const Array<const Spin, 2>& parents) {
  self.check(parents);
  const int count = static_cast<int>(parents.shape(0));
  require(count >= 1 && count <= ising::kMostParents, "1 to 64 parents");
  ising::Blocks found =
      without_gil([&] { return ising::Blocks(self.graph, parents.data(), count); });
  return std::pair(std::make_unique<IsingGraph>(std::move(found.graph)),
                   to_numpy(std::move(found.of_site)));
}

double anneal(IsingGraph& self, const Array<Spin, 2>& states,
              const Array<const double, 1>& temperatures, uint64_t seed, const StopFlag* flag) {
  self.check(states);
  require(states.shape(0) == kLanes, "one state per lane");
  return ising::anneal(self.order.of(self.graph), states.data(), temperatures.data(),
                       temperatures.size(), seed, flag);
}

void temper(IsingGraph& self, const Array<Spin, 2>& states,
            const Array<const double, 1>& temperatures, int64_t sweeps, const Array<Spin, 1>& best,
            uint64_t seed, const StopFlag* flag) {
  self.check(states), self.check(best);
  require(states.shape(0) == kLanes && temperatures.size() == kLanes, "one state per lane");
  ising::temper(self.graph, self.order.of(self.graph), states.data(), temperatures.data(), sweeps,
                best.data(), seed, flag);
}

void tabu(IsingGraph& self, const Array<Spin, 1>& spins, int64_t steps, int tenure, uint64_t seed,
          const StopFlag* flag) {
  self.check(spins);
  const ising::Matrix& matrix = self.matrix.of(self.graph);
  SPINGEM_DISPATCH(tabu_walk)(self.graph, matrix, spins.data(), {steps, tenure, seed}, flag);
}

double solve_parts(Reduction& self, double work, double work_per_site, double bytes, double now,
                   const StopFlag* flag) {
  return exact::solve_parts(self, {work, work_per_site, bytes}, now, flag);
}

void restore(const Reduction& self, const Array<Spin, 1>& spins) {
  require(spins.size() == static_cast<size_t>(self.sites()), "a spin per site");
  self.restore(spins.data());
}

}  // namespace

void bind_ising(nb::module_& module) {
  nb::class_<IsingGraph>(module, "IsingGraph")
      .def("__init__", construct, "bonds"_a, "couplings"_a, "fields"_a)
      .def_prop_ro("sites", [](const IsingGraph& self) { return self.graph.sites; })
      .def_prop_ro("bonds", [](const IsingGraph& self) { return self.graph.neighbour.size() / 2; })
      .def("terms", terms)
      .def("energies", energies, "states"_a)
      .def("descend", descend, "spins"_a.noconvert(), WithoutGil())
      .def("cross", cross, "best"_a.noconvert(), "other"_a, WithoutGil())
      .def("blocks", blocks, "parents"_a)
      .def("anneal", anneal, "states"_a.noconvert(), "temperatures"_a, "seed"_a, "flag"_a.none(),
           WithoutGil())
      .def("temper", temper, "states"_a.noconvert(), "temperatures"_a, "sweeps"_a,
           "best"_a.noconvert(), "seed"_a, "flag"_a.none(), WithoutGil())
      .def("tabu", tabu, "spins"_a.noconvert(), "steps"_a, "tenure"_a, "seed"_a, "flag"_a.none(),
           WithoutGil());

  nb::class_<Reduction>(module, "Reduction")
      .def(
          "__init__", [](Reduction* self, const IsingGraph& of) { new (self) Reduction(of.graph); },
          "graph"_a, WithoutGil())
      .def("shrink", &Reduction::shrink, "flag"_a.none(), WithoutGil())
      .def("cut_parts", exact::cut_parts, "flag"_a.none(), WithoutGil())
      .def("solve_parts", solve_parts, "work"_a, "work_per_site"_a, "bytes"_a, "now"_a,
           "flag"_a.none(), WithoutGil())
      .def("copy", [](const Reduction& self) { return self; })
      .def("kept", [](const Reduction& self) { return to_numpy(self.kept()); })
      .def(
          "remainder", [](const Reduction& self) { return new IsingGraph(self.remainder()); },
          WithoutGil())
      .def("restore", restore, "spins"_a.noconvert(), WithoutGil())
      .def_prop_ro("excess", &Reduction::excess);
}

}  // namespace spingem
