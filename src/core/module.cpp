// The extension module spingem._core. The build lists the files of bindings/ in bindings.inc.
#include <nanobind/nanobind.h>

namespace spingem {
#define BINDING(name) void bind_##name(nanobind::module_&);
#include "bindings.inc"
#undef BINDING
}  // namespace spingem

NB_MODULE(_core, module) {
  // Worker threads of other libraries can hold our objects past the end of the interpreter.
  nanobind::set_leak_warnings(false);
#define BINDING(name) spingem::bind_##name(module);
#include "bindings.inc"
#undef BINDING
}
