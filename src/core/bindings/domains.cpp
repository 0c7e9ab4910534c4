#include "bindings/arrays.h"
#include "domains/clusters.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace spingem {

void bind_domains(nb::module_& module) {
  // It keeps the GIL: one pass over the bonds is quicker than handing it over and back.
  module.def(
      "label_clusters",
      [](const Array<const int32_t, 2>& bonds, const Array<const bool, 1>& joins,
         const Array<int32_t, 1>& labels) {
        require(bonds.size() == 2 * joins.size(), "one mark per bond");
        return label_clusters(static_cast<int32_t>(labels.size()), joins.size(), bonds.data(),
                              joins.data(), labels.data());
      },
      "bonds"_a, "joins"_a, "labels"_a.noconvert());
}

}  // namespace spingem
