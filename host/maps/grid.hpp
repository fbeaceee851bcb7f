// Where a study's members lie on its map, or on its stack of maps: one for each point of its sweep.
#pragma once

#include <optional>

#include "host/study/inputs/sweep.hpp"

namespace synbasin::host {

// Some points of one map of the stack: `rows` by `columns` of them, `stride` apart.
struct Window {
  u64 layer = 0;
  u64 row = 0;
  u64 column = 0;
  u64 rows = 0;
  u64 columns = 0;
  u64 stride = 1;

  [[nodiscard]] u64 size() const { return rows * columns; }
};

// The first axis runs along the rows, and is the slower.
struct MapGrid {
  // Nothing if the study has no map. Rejects one that cannot be made.
  static std::optional<MapGrid> of(const Study& study, const Sweep& sweep);

  [[nodiscard]] u64 member(u64 layer, u64 row, u64 column) const {
    return firsts[layer] + row * strides[0] + column * strides[1];
  }
  [[nodiscard]] u64 layers() const { return firsts.size(); }
  [[nodiscard]] u64 points() const { return layers() * rows * columns; }
  [[nodiscard]] bool is_stack() const { return !stacked.empty(); }
  [[nodiscard]] bool is_saved_in_chunks() const { return points() > limits::map_points_in_one_file; }

  // The least power of 2 that leaves at most `side` points along each axis.
  [[nodiscard]] u64 stride_for(u64 side) const;
  // A whole layer, thinned by that.
  [[nodiscard]] Window view(u64 layer, u64 side) const;
  // Windows of up to `side` points a side that cover a layer, by rows.
  [[nodiscard]] std::vector<Window> cover(u64 layer, u64 side, u64 stride = 1) const;

  std::array<int, 2> axes{0, 1};  // among the study's
  std::vector<int> stacked;       // the others, slowest first
  u64 rows = 0;
  u64 columns = 0;
  std::array<u64, 2> strides{};
  std::vector<u64> firsts{0};  // the first member of each layer
};

// The values along one of a study's axes.
Numbers axis_values(const Study& study, int axis);
Numbers thinned(const Numbers& values, u64 stride);
bool is_monotone(const Numbers& values);

}  // namespace synbasin::host
