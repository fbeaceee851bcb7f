# The stand-in has the driver's name, so gpu.cpp finds it, and comes before the real runtime in each link.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX _test.cpp$)
add_library(stand_in SHARED ${sources})
set_target_properties(stand_in PROPERTIES OUTPUT_NAME cuda SOVERSION 1 UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(stand_in PRIVATE ${PROJECT_SOURCE_DIR})
target_include_directories(stand_in SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_compile_options(stand_in PRIVATE -Wall -Wextra -Wno-missing-field-initializers -march=native -fvect-cost-model=dynamic
  -ffp-contract=off -fno-math-errno -fno-semantic-interposition)
target_link_options(stand_in INTERFACE LINKER:--no-as-needed)

add_executable(ptx_tests executor_test.cpp first_run_test.cpp schedule_test.cpp)
target_link_libraries(ptx_tests PRIVATE stand_in test_common)
set_target_properties(ptx_tests PROPERTIES UNITY_BUILD ON)
add_dependencies(ptx_tests kit_on_stand_in)
gtest_discover_tests(ptx_tests TEST_PREFIX ptx/ PROPERTIES ${own_cache} ENVIRONMENT_MODIFICATION SYNBASIN_NEEDS_GPU=set:1 LABELS ptx)
