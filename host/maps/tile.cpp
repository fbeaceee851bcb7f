#include "host/maps/tile.hpp"

#include <algorithm>

namespace synbasin::host {
namespace {

// Calls `lack` with each corner that is not known, and `fill` with each cell that is decided.
template <class Lack, class Fill>
class CellWalk {
 public:
  CellWalk(const Tile& tile, Lack lack, Fill fill) : tile_(tile), lack_(lack), fill_(fill), points_(tile.known) {
    visit(0, 0, Tile::side, 0);
  }

 private:
  // The points of the cell are those from `first` on.
  void visit(int row, int column, int size, std::size_t first) {
    Tile::Block cell{row, std::min(row + size, tile_.last_row), column, std::min(column + size, tile_.last_column), -1};
    const std::span<const Tile::Point> inside = std::span(points_).subspan(first);
    const bool agree = std::ranges::all_of(inside, [&](Tile::Point point) { return point.basin == inside[0].basin; });
    if (size <= tile_.spacing && has_corners(cell, inside) && agree) {
      cell.basin = inside[0].basin;
      return fill_(cell);
    }
    if (size == 1) {
      for (const Tile::Point point : inside) fill_({point.row, point.row, point.column, point.column, point.basin});
    } else if (size > tile_.spacing || !agree) {
      split(cell, size / 2, first);
    }
  }

  bool has_corners(const Tile::Block& cell, std::span<const Tile::Point> inside) {
    bool has_all = true;
    for (const int row : {cell.first_row, cell.last_row}) {
      for (const int column : {cell.first_column, cell.last_column}) {
        if (std::ranges::any_of(inside, [&](Tile::Point point) { return point.row == row && point.column == column; }))
          continue;
        lack_(row, column);
        has_all = false;
      }
    }
    return has_all;
  }

  void split(const Tile::Block& cell, int half, std::size_t first) {
    const std::size_t end = points_.size();
    for (int row = cell.first_row; row == cell.first_row || row < cell.last_row; row += half) {
      for (int column = cell.first_column; column == cell.first_column || column < cell.last_column; column += half) {
        for (std::size_t k = first; k < end; ++k) {
          const Tile::Point point = points_[k];
          if (point.row >= row && point.row <= row + half && point.column >= column && point.column <= column + half)
            points_.push_back(point);
        }
        visit(row, column, half, end);
        points_.resize(end);
      }
    }
  }

  const Tile& tile_;
  Lack lack_;
  Fill fill_;
  std::vector<Tile::Point> points_;  // a stack, with those of each cell above those of its parent
};

}  // namespace

std::vector<Tile::Point> Tile::wanted() const {
  std::vector<Point> points;
  const auto want = [&](int row, int column) {
    points.push_back({static_cast<std::uint16_t>(row), static_cast<std::uint16_t>(column)});
  };
  const CellWalk walk(*this, want, [](const Block&) {});
  const auto place = [](Point point) { return point.row * 2 * side + point.column; };
  std::ranges::sort(points, {}, place);
  const auto are_same = [&](Point one, Point other) { return place(one) == place(other); };
  points.erase(std::unique(points.begin(), points.end(), are_same), points.end());
  return points;
}

void Tile::each_block(const std::function<void(const Block&)>& visit) const {
  const CellWalk walk(
      *this, [](int, int) {}, visit);
}

}  // namespace synbasin::host
