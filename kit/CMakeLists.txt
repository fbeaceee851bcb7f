# The GPU kit's programs. scripts/gpu-kit packs them.
add_library(peer_kernels OBJECT peer_kernels.cu)
target_include_directories(peer_kernels PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_options(peer_kernels PRIVATE -Xfatbin=-compress=false ${generations})
set_target_properties(peer_kernels PROPERTIES CUDA_STANDARD 17)

add_library(kit_steps OBJECT jobs.cpp journal.cpp main.cpp peers.cpp tests.cpp trial.cpp)
target_link_libraries(kit_steps PRIVATE synbasin_settings CLI11::CLI11)
target_compile_options(kit_steps PRIVATE -O0)
set_target_properties(kit_steps PROPERTIES UNITY_BUILD ON)

# Links the three in `folder` as they lie in the kit, with `ARGN` before the CUDA runtime.
function(link_kit name folder)
  add_executable(${name}_run $<TARGET_OBJECTS:kit_steps> $<TARGET_OBJECTS:peer_kernels>)
  add_executable(${name}_synbasin $<TARGET_OBJECTS:synbasin_main>)
  add_executable(${name}_gpu_tests $<TARGET_OBJECTS:test_common>)
  foreach(program run synbasin gpu_tests)
    target_link_libraries(${name}_${program} PRIVATE ${ARGN} synbasin_core)
    # The older kind of search path also serves the libraries' own libraries, and comes before LD_LIBRARY_PATH.
    target_link_options(${name}_${program} PRIVATE LINKER:--disable-new-dtags)
    set_target_properties(${name}_${program} PROPERTIES OUTPUT_NAME ${program} RUNTIME_OUTPUT_DIRECTORY ${folder}
      BUILD_RPATH "$ORIGIN/lib" LINKER_LANGUAGE CXX)
  endforeach()
  target_link_libraries(${name}_gpu_tests PRIVATE GTest::gmock GTest::gtest_main)
  set_target_properties(${name}_gpu_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${folder}/tests BUILD_RPATH "$ORIGIN/../lib")
  add_custom_target(${name} DEPENDS ${name}_run ${name}_synbasin ${name}_gpu_tests)
  file(MAKE_DIRECTORY ${folder})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/configs ${folder}/configs SYMBOLIC)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/kit/diffrax_peer.py ${folder}/diffrax_peer.py SYMBOLIC)
endfunction()

link_kit(gpu_kit ${PROJECT_BINARY_DIR}/gpu-kit)
if(SYNBASIN_TESTS)
  link_kit(kit_on_stand_in ${PROJECT_BINARY_DIR}/kit-on-stand-in stand_in)
endif()
