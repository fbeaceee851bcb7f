// Whether two examined attractors are one, by where they are. It shares no test with the kernel's catalogue.
#pragma once

#include <map>

#include "host/ensemble/clouds.hpp"
#include "host/fates/fate.hpp"

namespace synbasin::host {

constexpr double polished_share = 1e-11;  // what Newton's method on the host leaves of a value

// One thread at a time.
class Places {
 public:
  explicit Places(const Job& job) : job_(job) {}

  // Whether their descriptions leave it open. It is quick, and false for most pairs.
  [[nodiscard]] bool may_coincide(const Fate& one, const Fate& other) const;
  // Both are at `coordinates`.
  bool coincide(const Fate& one, const Fate& other, const Numbers& coordinates);

  // Of an irregular attractor.
  const PointCloud& cloud_of(const Fate& fate);

 private:
  [[nodiscard]] Numbers spread_of_rounding(const Fate& fate) const;
  [[nodiscard]] Numbers tolerance(const Fate& one, const Fate& other) const;

  const Job& job_;
  std::map<Numbers, PointCloud> clouds_;  // by the first seed
};

}  // namespace synbasin::host
