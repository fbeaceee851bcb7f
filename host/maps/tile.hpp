// A square of a map that is being refined. It holds only the points that were integrated.
//
// It is cut into cells by halving, at least down to its `spacing`. A cell is filled if its corners are known, and all
// points known in it or on its sides agree. So what one cell finds on a side opens its neighbour too.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace synbasin::host {

struct Tile {
  // In cells. A tile shares its last row and column with the next.
  static constexpr int side = 512;

  struct Point {
    std::uint16_t row;
    std::uint16_t column;
    int basin = -1;
  };

  // The points from the first row and column to the last, which all belong to `basin`.
  struct Block {
    int first_row, last_row, first_column, last_column;
    int basin;
  };

  // The points that must be integrated next, in order. None once it is whole.
  [[nodiscard]] std::vector<Point> wanted() const;

  // Covers a whole tile. Blocks may overlap where they agree.
  void each_block(const std::function<void(const Block&)>& visit) const;

  int last_row = side;
  int last_column = side;
  int spacing = 1;  // a power of 2
  std::vector<Point> known;
};

}  // namespace synbasin::host
