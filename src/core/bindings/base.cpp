#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "isa.h"
#include "row.h"
#include "stop_flag.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace spingem {

void bind_base(nb::module_& module) {
  module.attr("LANES") = kLanes;
  module.def("instruction_set", [] { return name_of(active_isa()); });
  module.def("instruction_sets", usable_isa_names);
  nb::class_<StopFlag>(module, "StopFlag")
      .def(nb::init<>())
      .def("raise_in", &StopFlag::raise_in, "seconds"_a)
      .def("raised", &StopFlag::raised);
}

}  // namespace spingem
