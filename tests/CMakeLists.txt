include(GoogleTest)

# The tests find their files from their own place: see support/place.hpp.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/configs ${PROJECT_BINARY_DIR}/configs SYMBOLIC)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/fixtures ${CMAKE_CURRENT_BINARY_DIR}/fixtures SYMBOLIC)

# The real Thrust code, on Thrust's host system. Thrust comes with the CUDA Toolkit, or from libthrust-dev.
find_path(THRUST_INCLUDE_DIR thrust/copy.h HINTS ${CUDAToolkit_INCLUDE_DIRS} PATH_SUFFIXES cccl REQUIRED)
add_library(host_reductions OBJECT support/host_reductions.cpp)
target_link_libraries(host_reductions PRIVATE synbasin_settings)
target_include_directories(host_reductions SYSTEM PRIVATE ${THRUST_INCLUDE_DIR} ${CUDAToolkit_INCLUDE_DIRS})

file(GLOB sources CONFIGURE_DEPENDS */*_test.cpp)
list(FILTER sources EXCLUDE REGEX "/tests/ptx/|device_test")
if(NOT SYNBASIN_HAS_CUDA)
  list(FILTER sources EXCLUDE REGEX nvrtc_test)
endif()
add_executable(synbasin_tests ${sources} support/host_device.cpp)
target_link_libraries(synbasin_tests PRIVATE test_common host_reductions)
target_precompile_headers(synbasin_tests PRIVATE <gmock/gmock.h> <nlohmann/json.hpp> <fmt/format.h>)
compile_by_folder(synbasin_tests 20 ${sources})
add_dependencies(synbasin_tests synbasin_cli)

# A program that uses the library under a launcher.
add_executable(runs_across_ranks support/runs_across_ranks.cpp)
target_link_libraries(runs_across_ranks PRIVATE synbasin)
add_dependencies(synbasin_tests runs_across_ranks)

set(own_cache ENVIRONMENT SYNBASIN_CACHE=${PROJECT_BINARY_DIR}/kernel-cache)
# The suites that `make check` leaves out: each compiles or runs for long.
set(slow "Architectures/*:NewestArchitecture.*:LongRun.*:Studies/LongRunOf.*:Cli.*:Determinism.*:EditLoop*:Features/*:Blocks.*")
string(APPEND slow ":Attractors.*:ManyAttractors.*:MovingAttractors.*:Shock.*:Risk.*:Places.*:Waiting.*:Species.*:Samplers.*")
string(APPEND slow ":Sweeps.*:Counters.*:VaryingParameters.*:Limits.*:LargeModel.*:Variables/*:Reversals.*:Events.*")
string(APPEND slow ":Table/*:Assembly.*:LongSearch.*:LargeFates.*:NoisyEvents.*:CycleThresholds.*")
gtest_discover_tests(synbasin_tests TEST_FILTER "-OnGpu.*:${slow}" NO_PRETTY_VALUES PROPERTIES ${own_cache} TIMEOUT 600 LABELS quick)
gtest_discover_tests(synbasin_tests TEST_FILTER "${slow}" NO_PRETTY_VALUES PROPERTIES ${own_cache} TIMEOUT 600)
gtest_discover_tests(synbasin_tests TEST_FILTER "OnGpu.*" PROPERTIES ${own_cache} LABELS gpu)

if(SYNBASIN_HAS_CUDA)
  add_subdirectory(ptx)
endif()
add_subdirectory(sanitized)

set(suites binding report tutorial install basins)
if(SYNBASIN_HAS_CUDA)
  list(APPEND suites kit)
endif()
foreach(suite IN LISTS suites)
  add_test(NAME python.${suite} COMMAND ${Python_EXECUTABLE} -m pytest -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/python/test_${suite}.py)
  set_tests_properties(python.${suite} PROPERTIES TIMEOUT 900 ENVIRONMENT
    "SYNBASIN_CACHE=${PROJECT_BINARY_DIR}/kernel-cache;SYNBASIN_BUILD=${PROJECT_BINARY_DIR};PYTHONPATH=${PROJECT_BINARY_DIR}/python")
endforeach()

# The longest test starts first, or one core would wait for it at the end.
set_tests_properties(python.install PROPERTIES COST 200)

# scripts/lint checks several targets' files together, so it needs all their flags.
set(folders ${THRUST_INCLUDE_DIR} ${CUDAToolkit_INCLUDE_DIRS} ${EIGEN3_INCLUDE_DIRS} ${SYNBASIN_PYTHON_INCLUDES})
list(TRANSFORM folders PREPEND -isystem)
list(REMOVE_ITEM folders -isystem/usr/include)
set(flags -std=c++20 -fopenmp -Wall -Wextra -Wno-missing-field-initializers -I${PROJECT_SOURCE_DIR} -I${PROJECT_SOURCE_DIR}/include
  ${folders} -DSYNBASIN_HAS_MPI -DSYNBASIN_VERSION="0" -DSYNBASIN_CUDA_LIBRARIES="" -DSYNBASIN_SOURCE="")
list(JOIN flags "\n" flags)
file(WRITE ${PROJECT_BINARY_DIR}/lint_flags.txt "${flags}\n")
