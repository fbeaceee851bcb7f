#include "host/maps/refinement.hpp"

#include <tbb/parallel_for.h>

#include <bit>
#include <map>
#include <numeric>
#include <set>

#include "kernels/sampling/laws.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr double lattice_points = 16384;  // at least, in a map that has so many
constexpr u64 widest_spacing = 64;
constexpr u64 tiles_at_once = 32;
constexpr u64 checked_points = 20'000;
constexpr double wanted_bound = 1e-3;
constexpr u64 districts = 4;  // along each axis. A wrong point makes the lattice finer throughout its own

class Refiner {
 public:
  Refiner(TiledMap& map, const BasinOracle& basins_of, u64 seed, Control& control)
      : map_(map), grid_(map.grid()), basins_of_(basins_of), seed_(seed), control_(control) {}

  double run() {
    std::vector<u64> all(map_.tiles());
    std::iota(all.begin(), all.end(), 0);
    in_groups(all, [&](Group& group) { lay_lattice(group); });
    if (spacing_ == 1) return 0;
    in_groups(all, [&](Group& group) { complete(group); });
    // Each check may mislead half as often as the one before, so that all together do so at most one time in twenty.
    for (double risk = 0.025;; risk /= 2) {
      const Findings wrong = check();
      double count = 0;
      for (const auto& [index, points] : wrong) count += static_cast<double>(points.size());
      const double bound = kernels::gamma_quantile(1 - risk, count + 1) / double{checked_points};
      const bool holds = bound < wanted_bound || wrong.empty();
      mend(wrong, !holds);
      if (holds) return bound;
    }
  }

 private:
  struct Piece {
    u64 index;
    Tile tile;
    std::vector<Tile::Point> wanted;
    bool is_whole = false;
  };
  using Group = std::vector<Piece>;
  using Findings = std::map<u64, std::vector<Tile::Point>>;  // by tile

  void in_groups(const std::vector<u64>& indices, const std::function<void(Group&)>& work) {
    for (std::size_t first = 0; first < indices.size(); first += tiles_at_once) {
      Group group;
      for (std::size_t k = first; k < std::min<std::size_t>(first + tiles_at_once, indices.size()); ++k)
        group.push_back({indices[k], map_.load(indices[k]), {}});
      if (first == 0) asked_before_ = asked_;
      share_begun_ = static_cast<double>(first + group.size()) / static_cast<double>(indices.size());
      work(group);
      for (const Piece& piece : group) map_.store(piece.index, piece.tile);
    }
  }

  void ask(Group& group, bool even) {
    std::vector<u64> members;
    for (const Piece& piece : group) {
      const Window at = map_.window_of(piece.index);
      for (const Tile::Point point : piece.wanted)
        members.push_back(grid_.member(at.layer, at.row + point.row, at.column + point.column));
    }
    asked_ += members.size();
    control_.total = asked_before_ + static_cast<u64>(static_cast<double>(asked_ - asked_before_) / share_begun_);
    const std::vector<int> basins = basins_of_(members, even);
    auto basin = basins.begin();
    for (Piece& piece : group) {
      for (Tile::Point& point : piece.wanted) point.basin = *basin++;
    }
  }

  static void learn(Group& group) {
    for (Piece& piece : group) std::ranges::copy(piece.wanted, std::back_inserter(piece.tile.known));
  }

  void lay_lattice(Group& group) {
    for (Piece& piece : group) {
      const Window own = map_.window_of(piece.index);
      piece.tile.spacing = spacing_;
      for (u64 row = 0; row < own.rows; row += spacing_) {
        for (u64 column = 0; column < own.columns; column += spacing_)
          piece.wanted.push_back({static_cast<std::uint16_t>(row), static_cast<std::uint16_t>(column)});
      }
    }
    ask(group, true);
    learn(group);
  }

  void complete(Group& group) {
    while (!std::ranges::all_of(group, &Piece::is_whole)) {
      tbb::parallel_for(std::size_t{0}, group.size(), [&](std::size_t k) {
        if (!group[k].is_whole) group[k].wanted = group[k].tile.wanted();
        group[k].is_whole = group[k].wanted.empty();
      });
      ask(group, false);
      learn(group);
    }
  }

  Findings draw_sample() {
    Findings sample;
    for (u64 k = 0; k < checked_points; ++k) {
      const u64 place = kernels::philox(draws_++, 33, seed_) % grid_.points();
      const u64 row = place / grid_.columns % grid_.rows;
      const u64 column = place % grid_.columns;
      const u64 index = map_.tile_at(place / grid_.columns / grid_.rows, row, column);
      const Window own = map_.window_of(index);
      sample[index].push_back(
          {static_cast<std::uint16_t>(row - own.row), static_cast<std::uint16_t>(column - own.column)});
    }
    return sample;
  }

  // Integrates the sample's filled points. Returns those that were wrong.
  Findings check() {
    Group group;
    std::vector<int> filled;
    for (auto& [index, points] : draw_sample()) {
      const Tile tile = map_.load(index);
      const Window own = map_.window_of(index);
      const Patch patch = map_.read(own);
      const auto place = [&](Tile::Point point) { return point.row * (Tile::side + 1U) + point.column; };
      std::vector<bool> is_known(place({Tile::side + 1, 0}));
      for (const Tile::Point point : tile.known) is_known[place(point)] = true;
      std::erase_if(points, [&](Tile::Point point) { return is_known[place(point)]; });
      for (const Tile::Point point : points)
        filled.push_back(patch[(point.row * own.columns + point.column) % patch.size()]);
      group.push_back({index, {}, std::move(points)});
    }
    asked_before_ = asked_;
    ask(group, false);
    Findings wrong;
    auto basin = filled.begin();
    for (const Piece& piece : group) {
      for (const Tile::Point point : piece.wanted) {
        if (point.basin != *basin++) wrong[piece.index].push_back(point);
      }
    }
    return wrong;
  }

  [[nodiscard]] std::array<u64, 3> district_of(u64 index) const {
    const Window own = map_.window_of(index);
    return {own.layer, own.row * districts / grid_.rows, own.column * districts / grid_.columns};
  }

  // Follows the islands that a check has found, and if it `narrows`, looks for more like them.
  void mend(const Findings& wrong, bool narrows) {
    std::set<std::array<u64, 3>> suspects;
    for (const auto& [index, points] : wrong) suspects.insert(district_of(index));
    std::vector<u64> opened;
    for (u64 index = 0; index < map_.tiles(); ++index) {
      if (narrows ? suspects.contains(district_of(index)) : wrong.contains(index)) opened.push_back(index);
    }
    in_groups(opened, [&](Group& group) {
      for (Piece& piece : group) {
        if (narrows) piece.tile.spacing = std::max(piece.tile.spacing / 2, 1);
        if (wrong.contains(piece.index)) piece.wanted = wrong.at(piece.index);
      }
      learn(group);
      complete(group);
    });
  }

  TiledMap& map_;
  const MapGrid& grid_;
  const BasinOracle& basins_of_;
  u64 seed_;
  Control& control_;
  int spacing_ = first_spacing(grid_);
  u64 draws_ = 0;

  // For the progress that is shown.
  u64 asked_ = 0;
  u64 asked_before_ = 0;
  double share_begun_ = 1;
};

}  // namespace

int first_spacing(const MapGrid& grid) {
  const auto apart = static_cast<u64>(std::sqrt(static_cast<double>(grid.rows * grid.columns) / lattice_points));
  return static_cast<int>(std::clamp<u64>(std::bit_floor(apart), 1, widest_spacing));
}

double refine(TiledMap& map, const BasinOracle& basins_of, u64 seed, Control& control) {
  return Refiner(map, basins_of, seed, control).run();
}

}  // namespace synbasin::host
