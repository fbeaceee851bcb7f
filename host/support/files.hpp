// Files that are either whole or absent.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace synbasin::host {

// An open file. Failures throw std::system_error, naming the path.
class File {
 public:
  File(std::filesystem::path path, int flags, int mode = 0666);
  // In memory, with no name in any folder.
  explicit File(std::string_view bytes);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  void write_at(std::uint64_t offset, std::string_view bytes) const;
  [[nodiscard]] std::string read_at(std::uint64_t offset, std::size_t most) const;
  void sync() const;
  [[nodiscard]] int descriptor() const { return descriptor_; }
  // Opens this very file again, whatever has become of its name.
  [[nodiscard]] std::string own_path() const { return "/proc/self/fd/" + std::to_string(descriptor_); }

 private:
  void check(bool succeeded) const;

  std::filesystem::path path_;
  int descriptor_;
};

// Nothing, with errno set, if the file cannot be read.
std::optional<std::string> read_bytes(const std::filesystem::path& path, std::size_t most = SIZE_MAX);

// Writes and syncs a file. Leaves none if it fails.
void write_bytes(const std::filesystem::path& path, std::string_view bytes, int mode = 0666);

// A new folder that only this user can enter, removed with its contents.
class ScratchFolder {
 public:
  explicit ScratchFolder(const std::filesystem::path& parent = std::filesystem::temp_directory_path());
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

// FNV-1a, 64 bits. Draws are keyed by it, so it can never change.
std::uint64_t hash_bytes(std::string_view bytes);

}  // namespace synbasin::host
