file(GLOB embedded CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
  ${PROJECT_SOURCE_DIR}/kernels/*/*.hpp ${PROJECT_SOURCE_DIR}/kernels/*/*/*.hpp
   ${PROJECT_SOURCE_DIR}/configs/models/*.toml ${PROJECT_SOURCE_DIR}/configs/bench/*.toml)
list(APPEND embedded configs/new-study.toml configs/studies/bistable.toml configs/studies/pendulum.toml
  host/figures/page.css host/figures/page.js host/figures/map_picture.js host/ensemble/mpi_bridge.c host/ensemble/mpi_bridge.h)
list(JOIN embedded "|" embedded_names)
list(TRANSFORM embedded PREPEND ${PROJECT_SOURCE_DIR}/)
add_custom_command(OUTPUT embedded.cpp
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DFILES=${embedded_names} -DOUTPUT=embedded.cpp
          -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
  DEPENDS ${embedded} ${PROJECT_SOURCE_DIR}/cmake/embed.cmake VERBATIM)

file(GLOB sources CONFIGURE_DEPENDS support/*.cpp model/*.cpp model/passes/*.cpp ensemble/*.cpp maps/*.cpp equilibria/*.cpp statistics/*.cpp searches/*.cpp)
file(GLOB seldom_run CONFIGURE_DEPENDS import/*.cpp study/*.cpp study/*/*.cpp motions/*.cpp codegen/*.cpp backend/*.cpp
  fates/*/*.cpp report/*.cpp figures/*.cpp api/*.cpp)
set(busy ${seldom_run})
set(busy_pattern "/(statements|tabled|matrices|factorisation|elimination_order|draws|csv|sheet|sheet_layout|dates|data_file|posterior|attractor_set|basins/multistability|sampling|region|members|map_files|zarr|report/table|npy|image|layout)[.]cpp$")
list(FILTER busy INCLUDE REGEX ${busy_pattern})
list(FILTER seldom_run EXCLUDE REGEX ${busy_pattern})
add_library(synbasin_core STATIC ${sources} ${busy} embedded.cpp $<TARGET_OBJECTS:synbasin_seldom_run>)
# Optimising these would take most of the build, and nearly none of a run is spent in them.
add_library(synbasin_seldom_run OBJECT ${seldom_run})
target_compile_options(synbasin_seldom_run PRIVATE -Og)
foreach(target synbasin_core synbasin_seldom_run)
  target_link_libraries(${target} PUBLIC synbasin_settings)
  target_include_directories(${target} SYSTEM PRIVATE ${TOMLPLUSPLUS_INCLUDE_DIR} ${SBML_INCLUDE_DIR})
  target_compile_definitions(${target} PRIVATE SYNBASIN_VERSION="${PROJECT_VERSION}")
endforeach()
# These are slow for reasons of their own, or have flags of their own.
list(FILTER sources EXCLUDE REGEX "/(algebra|mpi)[.]cpp$")
compile_by_folder(synbasin_core 20 ${sources})
compile_by_folder(synbasin_seldom_run 24 ${seldom_run})
set_source_files_properties(${busy} PROPERTIES UNITY_GROUP busy)

if(SYNBASIN_HAS_CUDA)
  target_sources(synbasin_core PRIVATE backend/cuda/gpu.cpp backend/cuda/nvrtc.cpp backend/cuda/nvrtc_library.cpp
    $<TARGET_OBJECTS:synbasin_reductions>)
  # Static, with the driver and NVRTC opened on demand, so that the program starts where neither is installed.
  target_link_libraries(synbasin_core PUBLIC CUDA::cudart_static)
  set_source_files_properties(backend/cuda/nvrtc_library.cpp PROPERTIES
    COMPILE_DEFINITIONS SYNBASIN_CUDA_LIBRARIES="${CUDAToolkit_LIBRARY_DIR}")
else()
  target_sources(synbasin_core PRIVATE backend/cuda/absent.cpp)
endif()

if(SYNBASIN_MPI)
  set_source_files_properties(ensemble/mpi.cpp PROPERTIES COMPILE_DEFINITIONS SYNBASIN_HAS_MPI)
endif()

# For C++ users. It exports the public interface alone, so they need none of the libraries above.
add_library(synbasin SHARED $<TARGET_OBJECTS:synbasin_core> $<TARGET_OBJECTS:synbasin_seldom_run>)
if(SYNBASIN_HAS_CUDA)
  target_link_libraries(synbasin PRIVATE synbasin_reductions CUDA::cudart_static)
endif()
target_link_libraries(synbasin PRIVATE synbasin_settings)
target_include_directories(synbasin INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_compile_features(synbasin INTERFACE cxx_std_17)
target_link_options(synbasin PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map LINKER:--no-undefined)
set_target_properties(synbasin PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
add_library(synbasin::synbasin ALIAS synbasin)
# To Ninja, plain `synbasin` is the program's file.
add_custom_target(synbasin_library)
add_dependencies(synbasin_library synbasin)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_library(synbasin_main OBJECT ${cli_sources})
target_link_libraries(synbasin_main PUBLIC synbasin_settings PRIVATE CLI11::CLI11)
target_compile_options(synbasin_main PRIVATE -O0)
set_target_properties(synbasin_main PROPERTIES UNITY_BUILD ON)
add_executable(synbasin_cli)
target_link_libraries(synbasin_cli PRIVATE synbasin_main synbasin_core)
set_target_properties(synbasin_cli PROPERTIES OUTPUT_NAME synbasin RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
