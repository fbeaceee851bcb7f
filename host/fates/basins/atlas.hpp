// The reversals of each of an atlas's cases, gathered as its members come in.
#pragma once

#include "host/ensemble/job.hpp"
#include "host/statistics/statistics.hpp"

namespace synbasin::host {

class Dynamics;

struct AtlasCase {
  u64 members = 0;
  u64 censored = 0;                 // could still reverse after t_end
  std::vector<Distribution> times;  // by ordered pair
};

class AtlasTally {
 public:
  explicit AtlasTally(const Job& job);
  ~AtlasTally();

  // Members must come in order.
  void add(u64 member, const kernels::ConstRecord& record);

  [[nodiscard]] const std::vector<AtlasCase>& cases() const { return cases_; }

 private:
  bool could_still_reverse(u64 member, const kernels::ConstRecord& record);

  const Job& job_;
  std::unique_ptr<Dynamics> dynamics_;
  RunTally tally_;
  AtlasCase open_;
  std::vector<AtlasCase> cases_;
};

}  // namespace synbasin::host
