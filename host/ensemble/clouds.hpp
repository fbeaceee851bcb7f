// Makes and compares the clouds of kernels/reduce/cloud.hpp.
#pragma once

#include "host/ensemble/rounds.hpp"
#include "kernels/reduce/cloud.hpp"

namespace synbasin::host {

// How long the member ran that gave this ending.
double span_of(const Job& job, const kernels::ConstRecord& record);

// The record's own late points, as places from which to follow its attractor.
std::vector<Probe> late_probes(const kernels::ConstRecord& record, const Numbers& coordinates);

// From late point `k` alone.
Probe late_probe(const kernels::ConstRecord& record, const Numbers& coordinates, int k);

class PointCloud {
 public:
  // Follows the `seeds` for as long in all as the member of `record` ran. That says which variables move, and how far.
  PointCloud(const Job& job, const kernels::ConstRecord& record, std::span<const Probe> seeds);

  [[nodiscard]] const Numbers& numbers() const { return numbers_; }
  [[nodiscard]] bool holds(const kernels::ConstRecord& record) const { return view().holds(roles_, record); }
  // Whether the other's points lie among these as closely as these lie among each other.
  [[nodiscard]] bool holds(const PointCloud& other) const;

 private:
  [[nodiscard]] kernels::Cloud view() const { return {numbers_.data(), variables_}; }
  [[nodiscard]] Numbers gaps_from(const PointCloud& other) const;

  const unsigned char* roles_;
  int variables_;
  Numbers numbers_;
  double usual_gap_ = 0;
};

}  // namespace synbasin::host
