#include "host/backend/cuda/nvrtc_library.hpp"

#include <cuda.h>
#include <dlfcn.h>
#include <fmt/format.h>
#include <glob.h>
#include <nvrtc.h>

#include "host/support/process.hpp"

namespace synbasin::host {
namespace {

namespace fs = std::filesystem;

// Of the program or library that holds this address.
fs::path file_of(const void* address) {
  Dl_info found{};
  std::error_code unknown;
  return dladdr(address, &found) != 0 ? fs::canonical(found.dli_fname, unknown) : fs::path();
}

void add_matches(const fs::path& folder, const std::string& pattern, std::vector<std::string>& files) {
  glob_t found{};
  if (!folder.empty() && glob((folder / pattern).c_str(), 0, nullptr, &found) == 0)
    files.insert(files.end(), found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
}

// The user's own environments come before the system's.
std::vector<std::string> candidates() {
  const std::string name = fmt::format("libnvrtc.so.{}", CUDA_VERSION / 1000);
  const std::string in_packages = "nvidia/*/lib/" + name;
  const std::string in_prefix = "lib/python3*/site-packages/" + in_packages;
  std::error_code unknown;
  std::vector<std::string> files;
  add_matches(file_of(reinterpret_cast<const void*>(&candidates)).parent_path().parent_path(), in_packages, files);
  for (const fs::path& prefix : {fs::path(environment("VIRTUAL_ENV")), fs::path(environment("CONDA_PREFIX"))}) {
    for (const std::string& pattern : {in_prefix, "lib/" + name, "targets/*/lib/" + name})
      add_matches(prefix, pattern, files);
  }
  add_matches(fs::read_symlink("/proc/self/exe", unknown).parent_path().parent_path(), in_prefix, files);
  files.push_back(name);
  for (const fs::path& toolkit : {fs::path(environment("CUDA_HOME")), fs::path(environment("CUDA_PATH"))})
    add_matches(toolkit, "lib*/" + name, files);
  add_matches(SYNBASIN_CUDA_LIBRARIES, name, files);
  add_matches(environment("HOME"), ".local/" + in_prefix, files);
  return files;
}

std::string version_of(const Library& library) {
  int major = 0;
  int minor = 0;
  SB_FUNCTION(library, nvrtcVersion)(&major, &minor);
  return fmt::format("{}.{}", major, minor);
}

}  // namespace

const Library* nvrtc_library() {
  static const std::unique_ptr<Library> library = [] {
    std::unique_ptr<Library> opened = Library::open(candidates());
    // It asks for its builtins by their bare name, which the loader knows once they are loaded.
    if (opened) {
      const fs::path folder = file_of(opened->get<void>("nvrtcVersion")).parent_path();
      Library::open({folder / ("libnvrtc-builtins.so." + version_of(*opened))});
    }
    return opened;
  }();
  return library.get();
}

std::string describe_nvrtc() {
  return fmt::format("{}, {}", version_of(*nvrtc_library()),
                     file_of(nvrtc_library()->get<void>("nvrtcVersion")).string());
}

}  // namespace synbasin::host
