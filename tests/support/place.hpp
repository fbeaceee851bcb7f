// The tests' programs lie in `tests/` of a build or of the GPU kit, beside `configs/` and `synbasin`. No path of the
// source tree is compiled in, so they run wherever that folder is moved.
#pragma once

#include <filesystem>
#include <string>

namespace synbasin::test {

inline std::string project_file(const std::string& name) {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path() / name;
}

}  // namespace synbasin::test
