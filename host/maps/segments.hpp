// Short lines among a map's starts, and the fates along them.
#pragma once

#include "host/fates/basins/basins.hpp"
#include "host/maps/basin_map.hpp"

namespace synbasin::host {

struct Segment {
  [[nodiscard]] Numbers at(double share) const;
  [[nodiscard]] int pieces() const { return static_cast<int>(fates.size()) - 1; }
  [[nodiscard]] Segment piece(int k) const;
  [[nodiscard]] bool is_crossed() const { return fates.front() != fates.back(); }
  [[nodiscard]] int count_basins() const;

  std::array<Numbers, 2> ends;  // their coordinates
  std::vector<int> fates;       // at even steps from one end to the other
};

// It refers to all its arguments.
class Surveyor {
 public:
  Surveyor(const Job& job, const Basins& basins, const MapGrid& grid, const MapView& view,
           const std::vector<bool>& decided)
      : job_(job), basins_(basins), grid_(grid), view_(view), decided_(decided) {}

  // Up to so many pairs of the view's neighbours that differ in fate, chosen at random.
  [[nodiscard]] std::vector<Segment> crossings(std::size_t most) const;

  // Finds the fates that cut each into so many pieces. False if most are undecided.
  [[nodiscard]] bool cut(std::span<Segment> segments, int pieces) const;

  // How far apart its starts are, as a share of their size.
  [[nodiscard]] double length_of(const Segment& segment) const;

 private:
  const Job& job_;
  const Basins& basins_;
  const MapGrid& grid_;
  const MapView& view_;
  const std::vector<bool>& decided_;
};

}  // namespace synbasin::host
