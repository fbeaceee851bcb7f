# The driver is compiled again with each sanitizer, and takes the place of the library's. So is each kernel.
set(sources main.cpp admission.cpp catalog.cpp chunk_tally.cpp cpu_worker.cpp driver.cpp run_tally.cpp)
list(TRANSFORM sources PREPEND ${PROJECT_SOURCE_DIR}/host/ensemble/ AT 1 2 3 4 5 6)
foreach(sanitizers address,undefined thread)
  string(REGEX MATCH "[a-z]+" name ${sanitizers})
  set(flags -fsanitize=${sanitizers} -fno-sanitize-recover=all)
  add_executable(sanitized_${name} ${sources})
  set_target_properties(sanitized_${name} PROPERTIES UNITY_BUILD ON)
  target_compile_options(sanitized_${name} PRIVATE ${flags} -Og)
  target_link_options(sanitized_${name} PRIVATE ${flags} LINKER:--allow-multiple-definition)
  target_link_libraries(sanitized_${name} PRIVATE synbasin_core)

  list(JOIN flags " " flags)
  file(GENERATE OUTPUT ${name}-compiler CONTENT "#!/bin/sh\nexec ${CMAKE_CXX_COMPILER} \"$@\" ${flags} -Og\n"
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
  # GCC 12's sanitizers cannot place their shadow memory among widely randomised addresses.
  add_test(NAME sanitized.${name} COMMAND setarch --addr-no-randomize $<TARGET_FILE:sanitized_${name}>)
  set_tests_properties(sanitized.${name} PROPERTIES LABELS sanitized ENVIRONMENT
    "SYNBASIN_CACHE=${PROJECT_BINARY_DIR}/kernel-cache;SYNBASIN_CXX=${CMAKE_CURRENT_BINARY_DIR}/${name}-compiler")
endforeach()

file(GLOB readers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/host/model/*.cpp ${PROJECT_SOURCE_DIR}/host/study/*.cpp
  ${PROJECT_SOURCE_DIR}/host/study/*/*.cpp ${PROJECT_SOURCE_DIR}/host/import/xppaut*.cpp)
add_executable(sanitized_readers readers.cpp ${readers})
set_target_properties(sanitized_readers PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(sanitized_readers SYSTEM PRIVATE ${TOMLPLUSPLUS_INCLUDE_DIR})
target_compile_options(sanitized_readers PRIVATE -fsanitize=address -O0)
target_link_options(sanitized_readers PRIVATE -fsanitize=address LINKER:--allow-multiple-definition)
target_link_libraries(sanitized_readers PRIVATE synbasin_core)
add_test(NAME sanitized.readers COMMAND setarch --addr-no-randomize $<TARGET_FILE:sanitized_readers>)
set_tests_properties(sanitized.readers PROPERTIES LABELS sanitized)
