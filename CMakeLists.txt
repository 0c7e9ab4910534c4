cmake_minimum_required(VERSION 3.18...4.1)
project(spingem LANGUAGES CXX)

option(SPINGEM_ONE_ISA "Compile the kernels for the baseline instruction set only" OFF)
option(SPINGEM_WERROR "Treat compiler warnings as errors" OFF)
set(SPINGEM_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize")
set(SPINGEM_OPTIMIZE 3 CACHE STRING "The level of optimization, as for -O")
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

find_package(Threads REQUIRED)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
                OUTPUT_STRIP_TRAILING_WHITESPACE OUTPUT_VARIABLE nanobind_ROOT)
find_package(nanobind CONFIG REQUIRED)

add_library(settings INTERFACE)
target_include_directories(settings INTERFACE src/core "${CMAKE_CURRENT_BINARY_DIR}")
target_compile_options(settings INTERFACE -O${SPINGEM_OPTIMIZE} -fno-math-errno -Wall -Wextra -Wshadow
                       $<$<BOOL:${SPINGEM_WERROR}>:-Werror>)
target_link_libraries(settings INTERFACE Threads::Threads)
if(SPINGEM_SANITIZE)
  target_compile_options(settings INTERFACE -O1 -g1 -fsanitize=${SPINGEM_SANITIZE}
                         -fno-sanitize-recover=all -fno-omit-frame-pointer)
  target_compile_definitions(settings INTERFACE _GLIBCXX_ASSERTIONS)
  target_link_options(settings INTERFACE -fsanitize=${SPINGEM_SANITIZE})
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/core/*.cpp)
set(kernels ${sources})
list(FILTER kernels INCLUDE REGEX "\\.kernel\\.cpp$")
list(FILTER sources EXCLUDE REGEX "\\.kernel\\.cpp$")

# Each bindings/NAME.cpp defines bind_NAME, which module.cpp calls.
file(GLOB bindings CONFIGURE_DEPENDS src/core/bindings/*.cpp)
list(TRANSFORM bindings REPLACE "^.*/([^/]*)\\.cpp$" "BINDING(\\1)")
list(JOIN bindings "\n" bindings)
file(CONFIGURE OUTPUT bindings.inc CONTENT "${bindings}\n")

nanobind_add_module(_core NB_SUPPRESS_WARNINGS NOMINSIZE ${sources})
target_link_libraries(_core PRIVATE settings)

# The kernels are compiled once per instruction set, and isa.cpp picks one at run time. The
# narrowest is linked first, so that an inline function that they share runs on any processor.
set(instruction_sets baseline)
set(avx2_flags -mavx2 -mfma)
set(avx512_flags -mavx512f -mavx512dq -mfma)
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ "" SPINGEM_X86_64)
if(SPINGEM_ONE_ISA OR SPINGEM_SANITIZE)
  target_compile_definitions(settings INTERFACE SPINGEM_ONE_ISA)
elseif(SPINGEM_X86_64)
  list(APPEND instruction_sets avx2 avx512)
endif()
if(SPINGEM_SANITIZE)
  # Sanitized kernels are slow to compile, so they are built once, for this machine's processor.
  # The checks that are left out keep vectors out of registers, which slows a sweep tenfold. Every
  # access to an array is still checked.
  set(kernel_flags -march=native -O2 -fno-sanitize-address-use-after-scope
                   -fno-sanitize=null,alignment,object-size,pointer-overflow)
  set_source_files_properties(${kernels} PROPERTIES COMPILE_OPTIONS "${kernel_flags}")
  set(glue ${sources})
  list(FILTER glue INCLUDE REGEX "/bindings/[^/]*$")
  set_source_files_properties(${glue} PROPERTIES COMPILE_OPTIONS -O0)
endif()
foreach(isa IN LISTS instruction_sets)
  add_library(${isa} OBJECT ${kernels})
  target_compile_definitions(${isa} PRIVATE SPINGEM_ISA=${isa})
  target_compile_options(${isa} PRIVATE ${${isa}_flags} -ffp-contract=fast)
  target_link_libraries(${isa} PRIVATE settings)
  target_link_libraries(_core PRIVATE "$<FILTER:$<TARGET_OBJECTS:${isa}>,EXCLUDE,[.][gp]ch$>")
  add_dependencies(_core ${isa})
endforeach()

# A sixth of the build would go to reading the same headers. Sanitized files differ in their
# flags, so that build goes without, and it shows up any header that a file forgot to include.
if(NOT SPINGEM_SANITIZE)
  set(common <algorithm> <array> <cmath> <memory> <numeric> <stdexcept> <vector>)
  target_precompile_headers(_core PRIVATE ${common} <nanobind/nanobind.h> <nanobind/ndarray.h>)
  foreach(isa IN LISTS instruction_sets)
    target_precompile_headers(${isa} PRIVATE ${common} src/core/lanes.h)
  endforeach()
endif()

install(TARGETS _core LIBRARY DESTINATION spingem)
if(NOT CMAKE_CROSSCOMPILING)
  nanobind_add_stub(stub MODULE _core OUTPUT _core.pyi PYTHON_PATH $<TARGET_FILE_DIR:_core>
                    DEPENDS _core)
  install(FILES "${CMAKE_CURRENT_BINARY_DIR}/_core.pyi" DESTINATION spingem)
endif()
