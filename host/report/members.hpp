// What is kept of each member, for --save-members and for basin maps. It goes to disk as the members come in.
#pragma once

#include <map>

#include "host/ensemble/job.hpp"
#include "host/maps/basin_map.hpp"
#include "host/report/folder.hpp"
#include "host/report/npy.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

class MemberFiles {
 public:
  // `format` is npy, csv, or empty to keep only what a map needs. The files grow in `work`.
  MemberFiles(const Job& job, const std::optional<MapGrid>& grid, std::string format,
              const std::filesystem::path& work);

  // The bytes that are still to be written, at most.
  [[nodiscard]] double bytes_to_come() const;

  // Before `add`: the part of it that may be stopped.
  void measure(u64 first, u64 count, const double* rows);
  void add(u64 first, std::span<const int> labels, const double* rows);

  // Rows as `count_attractors` lists them.
  void add_attractors(const Numbers& rows);

  // Entries become fates only now, since two of them may turn out to be one attractor.
  void publish(Report& report, const std::vector<int>& id_of_entry, OutputFolder& folder) const;

  [[nodiscard]] std::vector<int> read_entries(u64 first, u64 count) const;
  // Of a map whose every member has run, with entries for its fates. It refers to this object.
  [[nodiscard]] BasinMap read_map() const;

  std::map<std::string, NpyFile> files;

 private:
  void publish_fates(const std::filesystem::path& path, const std::vector<int>& id_of_entry) const;
  void publish_csv(const std::filesystem::path& path, const std::vector<int>& id_of_entry) const;
  void publish_attractors(const std::filesystem::path& path) const;
  [[nodiscard]] std::vector<int> read_fates(u64 first, u64 count, const std::vector<int>& id_of_entry) const;

  const Job& job_;
  const std::optional<MapGrid>& grid_;
  std::vector<float> exponents_;  // of the members that are about to be added
  std::string format_;
  std::vector<std::pair<std::string, std::vector<std::string>>> columns_;  // of each saved array
  std::optional<Tape> inputs_;
};

}  // namespace synbasin::host
