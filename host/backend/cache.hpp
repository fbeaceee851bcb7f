// Compiled kernels, kept between runs. Safe with many processes at once: an entry appears whole or not at all.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>

namespace synbasin::host {

class Cache {
 public:
  explicit Cache(const std::filesystem::path& folder = usual_folder(), std::uintmax_t most_bytes = 256 << 20);

  // `key` must hold all that the result depends on. A missing, damaged or untrusted entry is made again.
  std::string fetch(const std::string& key, const std::function<std::string()>& make) const;

  [[nodiscard]] std::optional<std::string> find(const std::string& key) const;

  // Nothing if the folder cannot be made, or if another user could write to it. Kernels are then compiled each time.
  [[nodiscard]] const std::optional<std::filesystem::path>& folder() const { return folder_; }

  static std::filesystem::path usual_folder();

 private:
  [[nodiscard]] std::filesystem::path path_of(const std::string& key) const;
  void store(const std::filesystem::path& path, const std::string& entry) const;
  void trim() const;

  std::optional<std::filesystem::path> folder_;
  std::uintmax_t most_bytes_;
};

}  // namespace synbasin::host
