// Decides how finely a new entry of the catalogue is to match.
#pragma once

#include <functional>
#include <map>

#include "host/ensemble/catalog.hpp"

namespace synbasin::host {

// Whether an entry's founder is on an attractor with none like it close by. It must depend on that founder alone.
using IsolationTest = std::function<bool(const Catalog&, int entry)>;

class Admission {
 public:
  // With no test, only equilibria that the kernel has proved stable are taken to be isolated.
  Admission(IsolationTest is_isolated, bool are_points_proved)
      : is_isolated_(std::move(is_isolated)), are_points_proved_(are_points_proved) {}

  // For a record that matches no entry. The catalogue may only have grown since the last call.
  kernels::Match match_for(const Catalog& catalog, const kernels::ConstRecord& record, u64 member);

 private:
  IsolationTest is_isolated_;
  bool are_points_proved_;
  std::size_t seen_ = 0;
  std::map<std::pair<u64, kernels::u32>, std::vector<int>> alike_;  // by point and class
};

}  // namespace synbasin::host
