// The part of a run that makes its map.
#pragma once

#include "host/api/hardware.hpp"
#include "host/maps/tiled_map.hpp"
#include "host/report/map.hpp"
#include "host/report/members.hpp"

namespace synbasin::host {

// It refers to all its arguments. `examined` holds a verdict on each entry that it has had to tell apart.
class Mapping {
 public:
  Mapping(const Job& job, const MapGrid& grid, Ensemble& ensemble, const MemberFiles& members,
          std::vector<Fate>& examined)
      : job_(job), grid_(grid), ensemble_(ensemble), members_(members), examined_(examined) {}

  // What a large map will cost, from a sample of its members. Empty for a small one.
  [[nodiscard]] std::string forecast(int ranks) const;

  // Runs the members that a refined map needs, or until it is stopped. Its tiles are kept in `work`.
  void refine(const Workers& workers, DriveOptions options, const std::filesystem::path& work);
  // Afterwards the ensemble describes the map, and can no longer be carried on.
  void count_points();

  // It refers to this object and to `basins`.
  [[nodiscard]] BasinMap map(const Basins& basins) const;
  [[nodiscard]] const MapEffort& effort() const { return effort_; }

 private:
  std::vector<int> find_basins_of(const std::vector<u64>& members, const Workers& workers, DriveOptions& options);

  const Job& job_;
  const MapGrid& grid_;
  Ensemble& ensemble_;
  const MemberFiles& members_;
  std::vector<Fate>& examined_;
  MapEffort effort_{grid_.points(), grid_.points()};
  std::optional<TiledMap> tiles_;
  std::optional<Identities> identities_;
  bool is_whole_ = false;
};

}  // namespace synbasin::host
