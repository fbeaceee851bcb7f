#include "host/api/mapping.hpp"

#include <utility>

#include "host/maps/refinement.hpp"
#include "host/support/stopwatch.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

std::string spell_duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
  return seconds < 6000 ? fmt::format("{:.0f} minutes", seconds / 60) : fmt::format("{:.1f} hours", seconds / 3600);
}

}  // namespace

std::string Mapping::forecast(int ranks) const {
  constexpr u64 large_map = 1 << 22;
  constexpr u64 sample = 8192;
  if (grid_.points() < large_map) return "";
  const Stopwatch watch;
  evaluate(job_, Round::as_run(job_), job_.spread_over(grid_.points(), sample));
  const double seconds = watch.seconds() / sample *
                         static_cast<double>(grid_.points() - (job_.study.refines ? 0 : ensemble_.done)) / ranks;
  const double gigabytes = members_.bytes_to_come() / 1e9;
  if (!job_.study.refines)
    return fmt::format("the map will take about {}, and up to {:.2g} GB of disk.", spell_duration(seconds), gigabytes);
  return fmt::format(
      "the map will take from about {} and {:.2g} GB of disk, if its boundary is short, to {} and {:.2g} GB, if that "
      "is everywhere.",
      spell_duration(seconds / std::pow(first_spacing(grid_), 2)), gigabytes, spell_duration(seconds),
      gigabytes + 12e-9 * static_cast<double>(grid_.points()));
}

// The members that a checkpoint has already run are read back.
std::vector<int> Mapping::find_basins_of(const std::vector<u64>& members, const Workers& workers,
                                         DriveOptions& options) {
  const u64 first = std::exchange(effort_.integrated, effort_.integrated + members.size());
  if (options.is_fair) effort_.even = effort_.integrated;
  if (ensemble_.done < effort_.integrated) {
    options.chosen = std::span(members).subspan(ensemble_.done - first);
    drive(job_, workers, options, ensemble_);
  }
  job_.control.check();
  std::vector<int> basins = members_.read_entries(first, members.size());
  if (job_.study.has_regimes) return basins;
  examine_new_entries(job_, ensemble_, examined_);
  if (!identities_) identities_.emplace(job_, ensemble_.catalog, examined_);
  identities_->extend(ensemble_.catalog);
  job_.control.check();
  for (int& entry : basins) {
    if (identities_->firsts()[entry] != kernels::unmatched) entry = identities_->firsts()[entry];
  }
  return basins;
}

void Mapping::refine(const Workers& workers, DriveOptions options, const std::filesystem::path& work) {
  effort_ = {};
  const auto basins_of = [&](const std::vector<u64>& members, bool even) {
    options.is_fair = even;
    return find_basins_of(members, workers, options);
  };
  try {
    effort_.filled_error = host::refine(tiles_.emplace(grid_, work / OutputFolder::tiles_name), basins_of,
                                        job_.study.sampling.seed, job_.control);
    is_whole_ = true;
  } catch (const Stopped&) {
    examined_.clear();
  }
}

void Mapping::count_points() {
  ensemble_.done = std::min(ensemble_.done, effort_.even);
  if (is_whole_) {
    ensemble_.mapped = tiles_->count_points(ensemble_.catalog->size());
    return;
  }
  ensemble_.mapped.resize(ensemble_.catalog->size());
  for (const int entry : members_.read_entries(0, ensemble_.done)) ++ensemble_.mapped[entry];
}

BasinMap Mapping::map(const Basins& basins) const {
  BasinMap map = tiles_ ? BasinMap{grid_, std::bind_front(&TiledMap::read, &*tiles_)} : members_.read_map();
  map.fates = [&basins, entries = map.fates](const Window& window) {
    Patch patch = entries(window);
    for (int& fate : patch) fate = basins.id_of_entry[fate];
    if (std::ranges::count(patch, patch[0]) == std::ssize(patch)) patch.resize(1);
    return patch;
  };
  return map;
}

}  // namespace synbasin::host
