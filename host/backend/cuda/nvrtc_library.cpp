#include "host/backend/cuda/nvrtc_library.hpp"

#include <cuda.h>
#include <dlfcn.h>
#include <fmt/format.h>
#include <glob.h>
#include <nvrtc.h>

#include "host/support/process.hpp"
#include "host/support/text.hpp"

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

// A relative one would load code from whatever folder the program is run in.
std::vector<fs::path> folders_of_path() {
  const std::string path = environment("PATH");
  std::vector<fs::path> folders;
  for (const std::string_view folder : split(path, ':')) {
    if (folder.starts_with('/')) folders.emplace_back(folder);
  }
  return folders;
}

std::string in_packages(const std::string& name) { return "nvidia/*/lib/" + name; }

// The user's own environments come before the system's.
std::vector<std::string> in_usual_places(const std::string& name) {
  const std::string in_prefix = "lib*/python3*/*-packages/" + in_packages(name);
  std::error_code unknown;
  std::vector<std::string> files;
  add_matches(file_of(reinterpret_cast<const void*>(&in_packages)).parent_path().parent_path(), in_packages(name),
              files);
  for (const fs::path& prefix : {fs::path(environment("VIRTUAL_ENV")), fs::path(environment("CONDA_PREFIX"))}) {
    for (const std::string& pattern : {in_prefix, "lib/" + name, "targets/*/lib/" + name})
      add_matches(prefix, pattern, files);
  }
  add_matches(fs::read_symlink("/proc/self/exe", unknown).parent_path().parent_path(), in_prefix, files);
  for (const fs::path& folder : folders_of_path()) add_matches((folder / "..").lexically_normal(), in_prefix, files);
  files.push_back(name);
  for (const fs::path& toolkit : {fs::path(environment("CUDA_HOME")), fs::path(environment("CUDA_PATH"))})
    add_matches(toolkit, "lib*/" + name, files);
  add_matches(SYNBASIN_CUDA_LIBRARIES, name, files);
  add_matches(environment("HOME"), ".local/" + in_prefix, files);
  return files;
}

// Behind a shim or a wrapper, only the interpreter knows where its packages are.
std::vector<std::string> in_paths_of_pythons(const std::string& name) {
  std::vector<std::string> files;
  for (const fs::path& folder : folders_of_path()) {
    const std::optional<fs::path> python = find_program(folder / "python3");
    if (!python) continue;
    const ScratchFolder scratch;
    const fs::path listing = scratch.path() / "listing";
    await_process(start_process({*python, "-c", "import sys; print(*sys.path, sep='\\n')"}, listing, "/dev/null"));
    const std::string places = read_bytes(listing).value_or("");
    for (const std::string_view place : split(places, '\n')) add_matches(place, in_packages(name), files);
  }
  return files;
}

// An older NVRTC serves too, since a driver loads what any earlier one makes.
std::unique_ptr<Library> open_nvrtc() {
  constexpr int oldest = 12;
  for (int major = CUDA_VERSION / 1000; major >= oldest; --major) {
    for (const auto search : {in_usual_places, in_paths_of_pythons}) {
      if (auto opened = Library::open(search(fmt::format("libnvrtc.so.{}", major)))) return opened;
    }
  }
  return nullptr;
}

std::pair<int, int> version_of(const Library& library) {
  std::pair<int, int> version;
  SB_FUNCTION(library, nvrtcVersion)(&version.first, &version.second);
  return version;
}

std::string spell(const std::pair<int, int>& version) { return fmt::format("{}.{}", version.first, version.second); }

}  // namespace

const Library* nvrtc_library() {
  static const std::unique_ptr<Library> library = [] {
    std::unique_ptr<Library> opened = open_nvrtc();
    // It asks for its builtins by their bare name, which the loader knows once they are loaded.
    if (opened) {
      const fs::path folder = file_of(opened->get<void>("nvrtcVersion")).parent_path();
      Library::open({folder / ("libnvrtc-builtins.so." + spell(version_of(*opened)))});
    }
    return opened;
  }();
  return library.get();
}

std::pair<int, int> nvrtc_version() { return version_of(*nvrtc_library()); }

std::string describe_nvrtc() {
  return fmt::format("{}, {}", spell(nvrtc_version()), file_of(nvrtc_library()->get<void>("nvrtcVersion")).string());
}

}  // namespace synbasin::host
