#include "host/maps/tiled_map.hpp"

#include <fcntl.h>

#include <cstring>

#include "host/support/bytes.hpp"

namespace synbasin::host {
namespace {

u64 tiles_along(u64 points) { return points < 2 ? 1 : (points - 2) / Tile::side + 1; }

}  // namespace

TiledMap::TiledMap(MapGrid grid, const std::filesystem::path& file)
    : grid_(std::move(grid)),
      across_(tiles_along(grid_.columns)),
      down_(tiles_along(grid_.rows)),
      shelves_(grid_.layers() * down_ * across_),
      file_(file, O_RDWR | O_CREAT | O_TRUNC) {}

u64 TiledMap::tile_at(u64 layer, u64 row, u64 column) const {
  return (layer * down_ + std::min(row / Tile::side, down_ - 1)) * across_ + std::min(column / Tile::side, across_ - 1);
}

Window TiledMap::window_of(u64 index) const {
  Window window{index / across_ / down_, index / across_ % down_ * Tile::side, index % across_ * Tile::side};
  window.rows = index / across_ % down_ + 1 == down_ ? grid_.rows - window.row : Tile::side;
  window.columns = index % across_ + 1 == across_ ? grid_.columns - window.column : Tile::side;
  return window;
}

Tile TiledMap::load(u64 index) const {
  const Window window = window_of(index);
  const Shelf& shelf = shelves_[index];
  Tile tile{static_cast<int>(std::min<u64>(grid_.rows - 1 - window.row, Tile::side)),
            static_cast<int>(std::min<u64>(grid_.columns - 1 - window.column, Tile::side)), shelf.spacing,
            std::vector<Tile::Point>(shelf.bytes / sizeof(Tile::Point))};
  const std::string bytes = file_.read_at(shelf.offset, shelf.bytes);
  if (!bytes.empty()) std::memcpy(static_cast<void*>(tile.known.data()), bytes.data(), bytes.size());
  return tile;
}

void TiledMap::store(u64 index, const Tile& tile) {
  const std::string_view bytes = bytes_of(tile.known);
  const int first = tile.known.at(0).basin;
  const bool has_one = std::ranges::count(tile.known, first, &Tile::Point::basin) == std::ssize(tile.known);
  shelves_[index] = {written_, bytes.size(), tile.spacing, has_one ? first : -1};
  file_.write_at(written_, bytes);
  written_ += bytes.size();
}

void TiledMap::paint(u64 index, const Window& window, Patch& patch) const {
  const Window own = window_of(index);
  // How many of the window's points come before `place`.
  const auto before = [&](u64 place, u64 first, u64 count) {
    return place <= first ? 0 : std::min(count, (place - first - 1) / window.stride + 1);
  };
  const auto fill = [&](const Tile::Block& block) {
    const u64 left = before(own.column + block.first_column, window.column, window.columns);
    const u64 right =
        before(own.column + std::min<u64>(block.last_column + 1, own.columns), window.column, window.columns);
    const u64 end = before(own.row + std::min<u64>(block.last_row + 1, own.rows), window.row, window.rows);
    for (u64 row = before(own.row + block.first_row, window.row, window.rows); row < end && left < right; ++row)
      std::fill_n(&patch[row * window.columns + left], right - left, block.basin);
  };
  if (shelves_[index].only_basin >= 0) return fill({0, Tile::side, 0, Tile::side, shelves_[index].only_basin});
  load(index).each_block(fill);
}

Patch TiledMap::read(const Window& window) const {
  const u64 first = tile_at(window.layer, window.row, window.column);
  const u64 last = tile_at(window.layer, window.row + (window.rows - 1) * window.stride,
                           window.column + (window.columns - 1) * window.stride);
  std::vector<u64> touched;
  for (u64 row = first / across_; row <= last / across_; ++row) {
    for (u64 column = first % across_; column <= last % across_; ++column) touched.push_back(row * across_ + column);
  }
  const int only = shelves_[first].only_basin;
  if (only >= 0 && std::ranges::all_of(touched, [&](u64 index) { return shelves_[index].only_basin == only; }))
    return {only};
  Patch patch(window.size());
  for (const u64 index : touched) paint(index, window, patch);
  return patch;
}

std::vector<u64> TiledMap::count_points(std::size_t basins) const {
  std::vector<u64> counts(basins);
  for (u64 index = 0; index < tiles(); ++index) {
    const Patch patch = read(window_of(index));
    const u64 each = window_of(index).size() / patch.size();
    for (const int basin : patch) counts[basin] += each;
  }
  return counts;
}

}  // namespace synbasin::host
