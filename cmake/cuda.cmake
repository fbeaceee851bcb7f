# Sets SYNBASIN_HAS_CUDA, and defines synbasin_reductions: the one target that nvcc compiles.
set(SYNBASIN_HAS_CUDA OFF)
if(NOT SYNBASIN_CUDA)
  return()
endif()

find_program(SYNBASIN_NVCC nvcc HINTS ENV CUDA_PATH PATHS /usr/local/cuda PATH_SUFFIXES bin)
if(SYNBASIN_NVCC)
  get_filename_component(nvcc_folder "${SYNBASIN_NVCC}" DIRECTORY)
  set(CUDAToolkit_ROOT "${nvcc_folder}/..")
  find_package(CUDAToolkit 12 QUIET)
endif()
if(NOT CUDAToolkit_FOUND)
  message(STATUS "No CUDA Toolkit 12 or later: building the CPU back end alone")
  return()
endif()

set(SYNBASIN_HAS_CUDA ON)
if(NOT CMAKE_CUDA_COMPILER)
  set(CMAKE_CUDA_COMPILER "${SYNBASIN_NVCC}")
endif()
# Unless others are asked for: machine code for each generation that nvcc knows, and PTX for later ones. All come from
# the one PTX, since making that is most of nvcc's time. The integrator is compiled for the GPU at hand.
if(NOT CMAKE_CUDA_ARCHITECTURES)
  set(CMAKE_CUDA_ARCHITECTURES OFF)
  execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --list-gpu-code OUTPUT_VARIABLE codes)
  string(REGEX MATCHALL "sm_(75|[89]0|1[0-9]0)" codes "${codes}")
  list(JOIN codes "," codes)
  set(generations "--generate-code=arch=compute_75,code=[compute_75,${codes}]")
endif()
enable_language(CUDA)

add_library(synbasin_reductions OBJECT kernels/reduce/reductions.cu)
target_include_directories(synbasin_reductions PRIVATE ${PROJECT_SOURCE_DIR})
# Not compressed, so that the tests can read its PTX.
target_compile_options(synbasin_reductions PRIVATE --fmad=false -Xfatbin=-compress=false ${generations})
set_target_properties(synbasin_reductions PROPERTIES CUDA_STANDARD 17)
