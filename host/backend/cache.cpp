#include "host/backend/cache.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <vector>

#include "host/support/files.hpp"
#include "host/support/process.hpp"

namespace synbasin::host {
namespace {

namespace fs = std::filesystem;

// Whether nobody but this user and root can change an open file or folder.
bool is_protected(const File& file) {
  struct stat status {};
  return fstat(file.descriptor(), &status) == 0 && (status.st_uid == geteuid() || status.st_uid == 0) &&
         (status.st_mode & (S_IWGRP | S_IWOTH)) == 0;
}

// The check is of the file that is read, so swapping a folder above it gains nothing. Empty if there is none to trust.
std::string read_protected(const fs::path& path) {
  try {
    const File file(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
    return is_protected(file) ? read_bytes(file.own_path()).value_or("") : "";
  } catch (const std::system_error&) {
    return "";
  }
}

// An entry ends with its whole key, so a clash of file names is harmless, and then with a checksum.
std::string trailer(const std::string& key, std::string_view code) {
  return fmt::format("{}{:016x}", key, hash_bytes(code));
}

}  // namespace

fs::path Cache::usual_folder() {
  if (!environment("SYNBASIN_CACHE").empty()) return environment("SYNBASIN_CACHE");
  if (!environment("XDG_CACHE_HOME").empty()) return fs::path(environment("XDG_CACHE_HOME")) / "synbasin";
  return environment("HOME").empty() ? fs::path() : fs::path(environment("HOME")) / ".cache/synbasin";
}

Cache::Cache(const fs::path& folder, std::uintmax_t most_bytes) : most_bytes_(most_bytes) {
  std::error_code failed;
  fs::create_directories(folder.parent_path(), failed);
  mkdir(folder.c_str(), 0700);
  if (access(folder.c_str(), R_OK | X_OK) == 0 && is_protected(File(folder, O_RDONLY))) folder_ = folder;
}

fs::path Cache::path_of(const std::string& key) const {
  return folder_.value() / fmt::format("{:016x}.kernel", hash_bytes(key));
}

std::optional<std::string> Cache::find(const std::string& key) const {
  const std::string entry = folder_ ? read_protected(path_of(key)) : "";
  const std::size_t extra = trailer(key, "").size();
  if (entry.size() <= extra) return std::nullopt;
  std::string code = entry.substr(0, entry.size() - extra);
  if (!entry.ends_with(trailer(key, code))) return std::nullopt;
  std::error_code read_only;
  fs::last_write_time(path_of(key), fs::file_time_type::clock::now(), read_only);
  return code;
}

std::string Cache::fetch(const std::string& key, const std::function<std::string()>& make) const {
  if (std::optional<std::string> found = find(key)) return std::move(*found);
  std::string code = make();
  if (!folder_) return code;
  try {
    store(path_of(key), code + trailer(key, code));
    trim();
  } catch (const std::system_error&) {
    // A full or read-only cache costs only time.
  }
  return code;
}

void Cache::store(const fs::path& path, const std::string& entry) const {
  const ScratchFolder scratch(*folder_);
  write_bytes(scratch.path() / "entry", entry, 0600);
  fs::rename(scratch.path() / "entry", path);
}

// The entries used longest ago go first.
void Cache::trim() const {
  std::vector<std::tuple<fs::file_time_type, std::uintmax_t, fs::path>> entries;
  for (const fs::directory_entry& file : fs::directory_iterator(*folder_)) {
    if (file.path().extension() == ".kernel")
      entries.emplace_back(file.last_write_time(), file.file_size(), file.path());
  }
  std::ranges::sort(entries, std::greater<>());
  std::uintmax_t total = 0;
  for (const auto& [used, bytes, path] : entries) {
    total += bytes;
    if (total > most_bytes_) fs::remove(path);
  }
}

}  // namespace synbasin::host
