// The tiles of a refined map, in a file, so that memory does not grow with the map.
#pragma once

#include "host/maps/basin_map.hpp"
#include "host/maps/tile.hpp"
#include "host/support/files.hpp"

namespace synbasin::host {

// Threads may read it together. A basin is known by its first entry in the catalogue.
class TiledMap {
 public:
  TiledMap(MapGrid grid, const std::filesystem::path& file);

  [[nodiscard]] const MapGrid& grid() const { return grid_; }
  [[nodiscard]] u64 tiles() const { return shelves_.size(); }
  [[nodiscard]] u64 tile_at(u64 layer, u64 row, u64 column) const;
  // The points that a tile does not leave to the next.
  [[nodiscard]] Window window_of(u64 index) const;

  // One that was never stored is empty.
  [[nodiscard]] Tile load(u64 index) const;
  void store(u64 index, const Tile& tile);

  // All tiles must be whole.
  [[nodiscard]] Patch read(const Window& window) const;
  [[nodiscard]] std::vector<u64> count_points(std::size_t basins) const;

 private:
  struct Shelf {
    u64 offset = 0;
    u64 bytes = 0;
    int spacing = 1;
    int only_basin = -1;
  };

  void paint(u64 index, const Window& window, Patch& patch) const;

  MapGrid grid_;
  u64 across_;  // tiles along the second axis
  u64 down_;
  std::vector<Shelf> shelves_;
  File file_;
  u64 written_ = 0;
};

}  // namespace synbasin::host
