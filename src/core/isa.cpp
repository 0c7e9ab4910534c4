#include "isa.h"

#include <cstdlib>
#include <stdexcept>

namespace spingem {
namespace {

// Narrowest first.
std::vector<Isa> usable() {
  std::vector<Isa> sets{Isa::baseline};
#if defined(__x86_64__) && !defined(SPINGEM_ONE_ISA)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) sets.push_back(Isa::avx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    sets.push_back(Isa::avx512);
  }
#endif
  return sets;
}

Isa choose() {
  const char* forced = std::getenv("SPINGEM_ISA");
  if (forced == nullptr || *forced == '\0') return usable().back();
  std::string choices;
  for (Isa isa : usable()) {
    if (std::string(forced) == name_of(isa)) return isa;
    choices += std::string(choices.empty() ? "" : ", ") + name_of(isa);
  }
  throw std::invalid_argument("SPINGEM_ISA is '" + std::string(forced) +
                              "', but this processor offers " + choices);
}

}  // namespace

Isa active_isa() {
  static const Isa chosen = choose();
  return chosen;
}

const char* name_of(Isa isa) {
  return isa == Isa::avx512 ? "avx512" : isa == Isa::avx2 ? "avx2" : "baseline";
}

std::vector<std::string> usable_isa_names() {
  std::vector<std::string> names;
  for (Isa isa : usable()) names.emplace_back(name_of(isa));
  return names;
}

}  // namespace spingem
