// Turns a report into a result, and saves it if the options ask for that.
#pragma once

#include <optional>

#include "host/report/folder.hpp"
#include "host/report/report.hpp"
#include "host/support/stopwatch.hpp"
#include "synbasin/synbasin.hpp"

namespace synbasin::host {

// Made before the work, so that a bad folder is refused at once.
class Delivery {
 public:
  explicit Delivery(const Options& options);

  Result finish(Report report);

 private:
  Stopwatch watch_;
  std::optional<OutputFolder> folder_;
};

}  // namespace synbasin::host
