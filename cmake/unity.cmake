# Most of the compiler's time goes on the same templates of nlohmann/json and Eigen in file after file. So the files
# of each folder are compiled a few at a time, and no two in a folder may use one private name.
function(compile_by_folder target at_a_time)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS ARGN)
    cmake_path(GET source PARENT_PATH folder)
    # These have small subfolders, which share their headers.
    string(REGEX REPLACE "(/host/(study|fates))/[a-z]+$" "\\1" folder ${folder})
    cmake_path(GET folder FILENAME folder)
    math(EXPR seen_${folder} "0${seen_${folder}} + 1")
    math(EXPR batch "(${seen_${folder}} - 1) / ${at_a_time}")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder}_${batch})
  endforeach()
endfunction()
