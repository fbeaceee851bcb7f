find_package(benchmark REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

add_library(odeint_peer SHARED odeint_peer.cpp)
target_compile_options(odeint_peer PRIVATE -O3 -march=native -ffp-contract=fast)
target_include_directories(odeint_peer PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(odeint_peer PRIVATE Boost::headers OpenMP::OpenMP_CXX)

add_executable(odeint_bench odeint_bench.cpp)
target_compile_definitions(odeint_bench PRIVATE SYNBASIN_SOURCE="${PROJECT_SOURCE_DIR}")
target_link_libraries(odeint_bench PRIVATE synbasin_core odeint_peer benchmark::benchmark_main)

add_executable(network_peer EXCLUDE_FROM_ALL network_peer.cpp)
target_compile_options(network_peer PRIVATE -O3 -march=native -ffp-contract=fast)
target_link_libraries(network_peer PRIVATE Boost::headers)

if(SYNBASIN_HAS_CUDA)
  add_executable(write_cubins write_cubins.cpp)
  target_link_libraries(write_cubins PRIVATE synbasin_core)
  add_executable(count_instructions count_instructions.cpp)
  target_link_libraries(count_instructions PRIVATE stand_in synbasin_core)
endif()
