cmake_minimum_required(VERSION 3.25)
project(gatherflow VERSION 0.2.0 DESCRIPTION "Seismic processing with sparse methods" LANGUAGES CXX)

option(GATHERFLOW_TESTS "Build the tests and the kernel benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(GATHERFLOW_MPI "Build the module that runs flows under mpirun, if MPI is found" ON)
option(GATHERFLOW_PYTHON "Build the Python package; this needs nanobind and NumPy" OFF)
option(GATHERFLOW_UNITY "Compile each folder as one unit: quick from scratch, slow after an edit" ON)
option(GATHERFLOW_WERROR "Treat warnings as errors" OFF)
option(GATHERFLOW_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Unity.cmake)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS framework/*.cpp nodes/*.cpp numerics/*.cpp)
list(FILTER library_sources EXCLUDE REGEX "/framework/(cli|mpi)/[^/]*$")
file(GLOB command_sources CONFIGURE_DEPENDS framework/cli/*.cpp)
list(FILTER command_sources EXCLUDE REGEX "/main.cpp$")

# What the project's own code sees: the public headers, and the others.
add_library(gatherflow_internal INTERFACE)
target_include_directories(gatherflow_internal INTERFACE include . framework nodes)
target_link_libraries(gatherflow_internal INTERFACE gatherflow_options fmt::fmt)

# The library's code. The tests link it directly, since they reach beyond the public symbols.
add_library(gatherflow_objects OBJECT ${library_sources})
target_link_libraries(gatherflow_objects PUBLIC gatherflow_internal PRIVATE
  Boost::headers Eigen3::Eigen hwy::hwy Iconv::Iconv muparser::muparser nlohmann_json::nlohmann_json
  PkgConfig::cairo PkgConfig::fftw3f PNG::PNG TBB::tbb tomlplusplus::tomlplusplus ${CMAKE_DL_LIBS})

add_library(gatherflow_commands OBJECT ${command_sources})
target_link_libraries(gatherflow_commands PRIVATE gatherflow_internal CLI11::CLI11)
target_compile_options(gatherflow_commands PRIVATE -O0)  # CLI11 is long to optimize, and runs once

set_target_properties(gatherflow_objects gatherflow_commands PROPERTIES
  POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)

# Shared, so that plugins and the program see one registry of node types. The commands come last,
# since the linker keeps the first copy of each template, and theirs are not optimized.
add_library(gatherflow SHARED)
add_library(gatherflow::gatherflow ALIAS gatherflow)
target_link_libraries(gatherflow PRIVATE gatherflow_objects gatherflow_commands)
target_compile_features(gatherflow PUBLIC cxx_std_20)
target_include_directories(gatherflow PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
set(exports ${PROJECT_SOURCE_DIR}/cmake/exports.map)
target_link_options(gatherflow PRIVATE
  LINKER:-Bsymbolic-functions LINKER:--version-script=${exports})
set_target_properties(gatherflow PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION 0 LINK_DEPENDS ${exports})

file(RELATIVE_PATH library_to_flows
  ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_DATADIR}/gatherflow/flows)
set_property(SOURCE framework/core/installation.cpp PROPERTY COMPILE_DEFINITIONS
  GATHERFLOW_VERSION="${PROJECT_VERSION}" GATHERFLOW_LIBRARY_TO_FLOWS="${library_to_flows}")
if(NOT PROJECT_BINARY_DIR STREQUAL PROJECT_SOURCE_DIR)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/flows ${PROJECT_BINARY_DIR}/flows SYMBOLIC)
endif()

# A module of its own, so that only a run under mpirun loads MPI.
if(TARGET MPI::MPI_CXX)
  add_library(gatherflow_mpi MODULE framework/mpi/mpi_transport.cpp)
  target_link_libraries(gatherflow_mpi PRIVATE gatherflow gatherflow_internal MPI::MPI_CXX)
  set_target_properties(gatherflow_mpi PROPERTIES OUTPUT_NAME gatherflow-mpi PREFIX "")
endif()

add_executable(gatherflow_cli framework/cli/main.cpp)
add_executable(gatherflow::cli ALIAS gatherflow_cli)
target_link_libraries(gatherflow_cli PRIVATE gatherflow gatherflow_options)
set_target_properties(gatherflow_cli PROPERTIES OUTPUT_NAME gatherflow EXPORT_NAME cli)
if(TARGET gatherflow_mpi)
  add_dependencies(gatherflow_cli gatherflow_mpi)
endif()

gatherflow_unite_folders(gatherflow_objects)
gatherflow_unite_folders(gatherflow_commands)

if(GATHERFLOW_PYTHON)
  add_subdirectory(python)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Install.cmake)
endif()

if(GATHERFLOW_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
