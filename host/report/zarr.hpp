// Arrays in Zarr's format 2, with the names of their dimensions as xarray reads them.
#pragma once

#include <filesystem>

#include "host/report/report.hpp"

namespace synbasin::host {

class ZarrStore {
 public:
  explicit ZarrStore(std::filesystem::path root) : root_(std::move(root)) {}

  struct Dimension {
    std::string name;
    u64 length;
    u64 chunk;
  };

  // A path is relative to the root, and a group's ends with a slash unless it is empty. `type` is as NumPy spells it.
  void add_group(const std::string& path, const Json& attributes);
  void add_array(const std::string& path, const std::string& type, const std::vector<Dimension>& dimensions);

  // Threads may write chunks together. One at the edge of its array is as large as any other.
  static std::string compress(std::string_view bytes);
  void write_chunk(const std::string& path, const std::vector<u64>& place, std::string_view compressed) const;

  // Once all is written.
  void close() const;

 private:
  void describe(const std::string& path, const char* file, const Json& facts);

  std::filesystem::path root_;
  Json metadata_;
};

}  // namespace synbasin::host
