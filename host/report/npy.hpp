// An array in NumPy's .npy format, written a block of rows at a time, and able to carry on after a crash.
#pragma once

#include <functional>
#include <vector>

#include "host/support/files.hpp"

namespace synbasin::host {

class NpyFile {
 public:
  // `type` is i4, f4 or f8.
  NpyFile(const std::filesystem::path& path, const std::string& type, const std::vector<std::uint64_t>& shape);

  void append(std::string_view data);

  // Takes up an earlier file after `bytes` of data. False if they are not the ones that had `checksum`.
  bool carry_on(std::uint64_t bytes, std::uint64_t checksum);

  // Up to `bytes` of data from `offset`.
  [[nodiscard]] std::string read(std::uint64_t offset, std::uint64_t bytes) const;

  void sync() const { file_.sync(); }
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::uint64_t written() const { return written_; }
  [[nodiscard]] std::uint64_t checksum() const { return checksum_; }
  [[nodiscard]] std::uint64_t full_size() const { return full_size_; }

 private:
  void count(std::string_view data);

  static constexpr std::size_t header_bytes = 128;
  std::filesystem::path path_;
  File file_;
  std::uint64_t full_size_;
  std::uint64_t written_ = 0;
  std::uint64_t checksum_ = 0;
};

}  // namespace synbasin::host
