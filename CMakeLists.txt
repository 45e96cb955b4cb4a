cmake_minimum_required(VERSION 3.21)
file(STRINGS python/quakerisk/__init__.py version_line REGEX "^__version__")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(quakerisk VERSION ${version} LANGUAGES CXX)

option(QUAKERISK_PYTHON "Build the Python module too" OFF)
option(QUAKERISK_WERROR "Treat compiler warnings as errors" OFF)
option(QUAKERISK_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(QUAKERISK_AVX512 "On x86-64, build the AVX-512 kernels too" ON)

if(SKBUILD)
  set(QUAKERISK_PYTHON ON)
endif()
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT QUAKERISK_SANITIZE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "quakerisk needs GCC or Clang, for their vector extensions")
endif()
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)
if(QUAKERISK_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
else()
  find_package(Python QUIET COMPONENTS Interpreter)
endif()
# Eigen from PyPI if it is there, and else the system's.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c "from importlib.metadata import distribution as d; print(d('cmeel-eigen').locate_file('cmeel.prefix'))"
  OUTPUT_VARIABLE eigen_prefix OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
list(PREPEND CMAKE_PREFIX_PATH ${eigen_prefix})
find_package(Eigen3 CONFIG REQUIRED)

# Fusing a multiply and an add where the compiler sees fit would make results depend on the build.
add_compile_options(-ffp-contract=off -fno-math-errno -Wall -Wextra -Wshadow $<$<BOOL:${QUAKERISK_WERROR}>:-Werror>)
set(kernel_options -O3)
if(QUAKERISK_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  # These checks would keep every vector in memory, and take many minutes to compile. Heap, stack and arithmetic are still checked.
  set(kernel_options -fno-sanitize-address-use-after-scope -fno-sanitize=null,alignment,object-size,pointer-overflow,vptr)
  add_compile_options(${sanitizers} -O1 -g1 -D_GLIBCXX_ASSERTIONS)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # At -O1, GCC would not unroll the loops over a vector's registers in time. Every vector would stay in memory and be
    # checked there, which takes five times as long to compile, and to run.
    list(APPEND kernel_options -fenable-tree-cunrolli)
  endif()
endif()

include(cpp/cmake/equation_list.cmake)
include(cpp/cmake/forwarding_headers.cmake)
set(private_headers ${PROJECT_SOURCE_DIR}/cpp/src ${PROJECT_BINARY_DIR}/generated)
set(forwarding_headers ${PROJECT_BINARY_DIR}/forwarding)
write_equation_list(${PROJECT_BINARY_DIR}/generated)
write_forwarding_headers(${forwarding_headers})

add_library(quakerisk STATIC cpp/src/simd/dispatch.cpp)
add_library(quakerisk::quakerisk ALIAS quakerisk)
target_include_directories(quakerisk
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<BUILD_INTERFACE:${forwarding_headers}>
  PRIVATE ${private_headers})
target_compile_features(quakerisk PUBLIC cxx_std_20)
target_link_libraries(quakerisk PRIVATE OpenMP::OpenMP_CXX Threads::Threads $<BUILD_INTERFACE:Eigen3::Eigen>)
target_link_options(quakerisk PUBLIC ${sanitizers})
# Eigen's own threads and cache-dependent blocking would change its rounding from run to run.
target_compile_definitions(quakerisk PRIVATE EIGEN_DONT_PARALLELIZE EIGEN_NO_CPUID)

# Reading headers is most of a small file's compile time, so each of these folders is compiled as one unit. The
# names in its files' anonymous namespaces must therefore differ. The grid, which alone needs Eigen, stands apart.
set_target_properties(quakerisk PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(folder execution hazard systems systems/grid)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/src/${folder}/*.cpp)
  get_filename_component(unit ${folder} NAME)
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
  target_sources(quakerisk PRIVATE ${sources})
endforeach()

# Compiles the kernels for one instruction set. The further arguments are its compiler options.
function(add_kernel_path path)
  foreach(part formulas kernels)
    add_library(${part}_${path} OBJECT cpp/src/simd/${part}.cpp)
    target_include_directories(${part}_${path} PRIVATE cpp/include ${private_headers})
    # Always optimised: an inline function left out of line here could be linked into the other paths.
    target_compile_options(${part}_${path} PRIVATE ${kernel_options} ${ARGN})
    target_sources(quakerisk PRIVATE $<TARGET_OBJECTS:${part}_${path}>)
  endforeach()
  target_compile_definitions(formulas_${path} PRIVATE QUAKERISK_PATH=${path}_formulas)
  target_compile_definitions(kernels_${path} PRIVATE QUAKERISK_PATH=${path} QUAKERISK_FORMULAS=${path}_formulas)
  string(TOUPPER ${path} upper_case_path)
  set_property(SOURCE cpp/src/simd/dispatch.cpp APPEND PROPERTY COMPILE_DEFINITIONS QUAKERISK_HAS_${upper_case_path})
endfunction()

add_kernel_path(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_kernel_path(avx2 -mavx2 -mfma)
  if(QUAKERISK_AVX512)
    add_kernel_path(avx512 -mavx512f -mavx512dq -mfma -mprefer-vector-width=512)
  endif()
endif()

if(QUAKERISK_PYTHON)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB_RECURSE binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  # The bindings only convert arguments, and optimising their templates further is a large part of the build.
  target_compile_options(_core PRIVATE $<IF:$<BOOL:${QUAKERISK_SANITIZE}>,-O0,$<$<CONFIG:Release>:-O1>>)
  target_include_directories(_core PRIVATE cpp/bindings)
  target_link_libraries(_core PRIVATE quakerisk)
  install(TARGETS _core DESTINATION quakerisk)
endif()

if(NOT SKBUILD)
  include(GNUInstallDirs)
  include(CMakePackageConfigHelpers)
  set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/quakerisk)
  install(TARGETS quakerisk EXPORT quakerisk-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(DIRECTORY cpp/include/ ${forwarding_headers}/ TYPE INCLUDE)
  install(EXPORT quakerisk-targets NAMESPACE quakerisk:: DESTINATION ${package_folder})
  write_basic_package_version_file(quakerisk-config-version.cmake COMPATIBILITY SameMajorVersion)
  install(FILES cpp/cmake/quakerisk-config.cmake ${PROJECT_BINARY_DIR}/quakerisk-config-version.cmake
          DESTINATION ${package_folder})
endif()
