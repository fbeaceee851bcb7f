cmake_minimum_required(VERSION 3.22)
project(synbasin VERSION 0.1.1 LANGUAGES CXX DESCRIPTION "Basins of attraction and reversal times of ODE ensembles")

option(SYNBASIN_CUDA "Build the CUDA back end if the CUDA Toolkit is present" ON)
option(SYNBASIN_MPI "Let a run spread over the ranks of an MPI job" ON)
option(SYNBASIN_KIT "Build the GPU kit, which needs the CUDA Toolkit" OFF)
option(SYNBASIN_TESTS "Build the tests and benchmarks" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Boost 1.74 REQUIRED CONFIG)
find_package(CLI11 2.1 REQUIRED)
find_package(fmt 8 REQUIRED)
find_package(ICU REQUIRED COMPONENTS i18n uc)
find_package(nlohmann_json 3.10 REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
find_package(TBB 2021 REQUIRED)
find_package(Threads REQUIRED)
find_path(SBML_INCLUDE_DIR sbml/SBMLTypes.h REQUIRED)
find_library(SBML_LIBRARY sbml REQUIRED)
# Only its headers: they are compiled with features that the packaged library leaves out.
find_path(TOMLPLUSPLUS_INCLUDE_DIR toml++/toml.h REQUIRED)

add_library(synbasin_settings INTERFACE)
target_include_directories(synbasin_settings INTERFACE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
# The host repeats some of the kernels' arithmetic, and must round as they do.
target_compile_options(synbasin_settings INTERFACE
  "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wno-missing-field-initializers;-ffp-contract=off>")
# Without optimisation, a pragma in fmt 9 breaks the intrinsics that Eigen uses.
target_compile_definitions(synbasin_settings INTERFACE $<$<NOT:$<CONFIG:Release>>:EIGEN_DONT_VECTORIZE>)
target_link_libraries(synbasin_settings INTERFACE
  Eigen3::Eigen Boost::headers fmt::fmt ICU::i18n ICU::uc nlohmann_json::nlohmann_json PNG::PNG ZLIB::ZLIB TBB::tbb Threads::Threads
  ${SBML_LIBRARY} ${CMAKE_DL_LIBS})

include(cmake/cuda.cmake)
include(cmake/unity.cmake)
add_subdirectory(host)

if(SKBUILD OR SYNBASIN_TESTS)
  add_subdirectory(python)
endif()
if(NOT SKBUILD)
  include(cmake/install.cmake)
endif()

if(SYNBASIN_TESTS OR SYNBASIN_KIT)
  find_package(GTest CONFIG REQUIRED)
  add_subdirectory(tests/support)
  if(SYNBASIN_HAS_CUDA)
    add_subdirectory(kit)
  endif()
endif()
if(SYNBASIN_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
