// Run-time choice between the copies of a kernel, one per instruction set.
//
// A header declares a kernel with SPINGEM_KERNEL(void sweep(Job&)). A *.kernel.cpp file defines
// it in namespace spingem::SPINGEM_ISA, and callers write SPINGEM_DISPATCH(sweep)(job).
#pragma once

#include <string>
#include <vector>

namespace spingem {

enum class Isa { baseline, avx2, avx512 };

// The widest set that this processor has, or the one that the environment variable SPINGEM_ISA
// names. Throws std::invalid_argument if the processor lacks that one.
Isa active_isa();
const char* name_of(Isa isa);
std::vector<std::string> usable_isa_names();

}  // namespace spingem

#define SPINGEM_KERNEL(...) \
  namespace baseline {      \
  __VA_ARGS__;              \
  }                         \
  namespace avx2 {          \
  __VA_ARGS__;              \
  }                         \
  namespace avx512 {        \
  __VA_ARGS__;              \
  }

#if defined(__x86_64__) && !defined(SPINGEM_ONE_ISA)
#define SPINGEM_DISPATCH(kernel)                                           \
  (spingem::active_isa() == spingem::Isa::avx512 ? spingem::avx512::kernel \
   : spingem::active_isa() == spingem::Isa::avx2 ? spingem::avx2::kernel   \
                                                 : spingem::baseline::kernel)
#else
#define SPINGEM_DISPATCH(kernel) spingem::baseline::kernel
#endif
