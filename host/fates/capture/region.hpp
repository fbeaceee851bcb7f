// Lays a grid over an attractor: see kernels/fates/region.hpp.
#pragma once

#include "host/ensemble/job.hpp"
#include "host/ensemble/run_tally.hpp"
#include "kernels/fates/region.hpp"

namespace synbasin::host {

class RegionMaker {
 public:
  // It follows the attractor on from where `exemplar` ended. `sizes` says how far each variable's starts are from it.
  RegionMaker(const Job& job, const kernels::ConstRecord& exemplar, const Numbers& coordinates, Numbers sizes);

  // With cells of `share` of each variable's swing. Empty if the attractor has too many.
  [[nodiscard]] Numbers make(double share) const;

  // A state and its time, anywhere within `cells` of the attractor.
  [[nodiscard]] std::pair<Numbers, double> point_near(const kernels::Region& region, double cells, u64 seed) const;

 private:
  void follow(const Numbers& coordinates);
  void set_axis(const kernels::RegionView<double>& region, int i, double share) const;

  const Job& job_;
  kernels::ConstRecord exemplar_;
  Numbers sizes_;
  double forcing_period_ = 0;
  Numbers times_;
  Numbers states_;
};

}  // namespace synbasin::host
