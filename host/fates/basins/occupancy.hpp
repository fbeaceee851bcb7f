// With noise: which basin members are in as time goes on, and how long they stay.
#pragma once

#include "host/fates/basins/basins.hpp"
#include "host/statistics/statistics.hpp"

namespace synbasin::host {

struct Occupancy {
  struct Basin {
    Fate fate;  // its id is -1 if no member ends there
    Numbers shares;

    double mean_time = HUGE_VAL;  // to leave for another basin, and stay out
    Interval ci95{};
  };

  u64 members = 0;
  Numbers times;

  std::vector<Basin> basins;
};

// Follows some of the members again. It has no basins unless there are several at that point of the sweep.
Occupancy find_occupancy(const Job& job, const Ensemble& ensemble, const Basins& basins, u64 point);

}  // namespace synbasin::host
