# The harness, and the tests that run on a real GPU, in the kit and on the stand-in.
add_library(test_common OBJECT harness.cpp ../backend/device_test.cpp)
target_link_libraries(test_common PUBLIC synbasin_core GTest::gmock GTest::gtest_main)
# The work is in the library and the kernels, so optimising the tests would only slow the build.
target_compile_options(test_common PUBLIC -O0)
set_target_properties(test_common PROPERTIES UNITY_BUILD ON)
