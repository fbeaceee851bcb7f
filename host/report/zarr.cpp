#include "host/report/zarr.hpp"

#include <zlib.h>

#include "host/support/files.hpp"

namespace synbasin::host {
namespace {

constexpr int zlib_level = 1;

}  // namespace

void ZarrStore::describe(const std::string& path, const char* file, const Json& facts) {
  std::filesystem::create_directories(root_ / path);
  write_bytes(root_ / path / file, facts.dump());
  metadata_[path + file] = facts;
}

void ZarrStore::add_group(const std::string& path, const Json& attributes) {
  describe(path, ".zgroup", {{"zarr_format", 2}});
  describe(path, ".zattrs", attributes);
}

void ZarrStore::add_array(const std::string& path, const std::string& type, const std::vector<Dimension>& dimensions) {
  Json array = {{"zarr_format", 2},      {"dtype", type},      {"order", "C"},
                {"fill_value", nullptr}, {"filters", nullptr}, {"compressor", {{"id", "zlib"}, {"level", zlib_level}}}};
  Json attributes;
  for (const Dimension& dimension : dimensions) {
    array["shape"].push_back(dimension.length);
    array["chunks"].push_back(dimension.chunk);
    attributes["_ARRAY_DIMENSIONS"].push_back(dimension.name);
  }
  describe(path + "/", ".zarray", array);
  describe(path + "/", ".zattrs", attributes);
}

std::string ZarrStore::compress(std::string_view bytes) {
  uLongf size = compressBound(bytes.size());
  std::string packed(size, '\0');
  if (compress2(reinterpret_cast<Bytef*>(packed.data()), &size, reinterpret_cast<const Bytef*>(bytes.data()),
                bytes.size(), zlib_level) != Z_OK)
    throw std::bad_alloc();
  return packed.substr(0, size);
}

void ZarrStore::write_chunk(const std::string& path, const std::vector<u64>& place, std::string_view compressed) const {
  write_bytes(root_ / path / fmt::to_string(fmt::join(place, ".")), compressed);
}

void ZarrStore::close() const {
  write_bytes(root_ / ".zmetadata", Json{{"zarr_consolidated_format", 1}, {"metadata", metadata_}}.dump());
}

}  // namespace synbasin::host
