// Turns a report into a result, and saves it if the options ask for that.
#pragma once

#include <optional>

#include "host/report/folder.hpp"
#include "host/report/report.hpp"
#include "host/support/control.hpp"
#include "host/support/stopwatch.hpp"
#include "synbasin/synbasin.hpp"

namespace synbasin::host {

// Made before the work, so that a bad folder is refused at once.
class Delivery {
 public:
  explicit Delivery(const Options& options);

  using Work = std::function<void(Report&, Control&)>;

  // Runs `work` with progress reported and threads limited as the options say, and delivers its report on `study`.
  Result perform(const Study& study, const Work& work);
  Result perform(const Work& work);
  Result finish(Report report);

  [[nodiscard]] OutputFolder* folder() { return folder_ ? &*folder_ : nullptr; }

 private:
  void illustrate(Report& report);

  const Options& options_;
  Stopwatch watch_;
  std::optional<OutputFolder> folder_;
};

}  // namespace synbasin::host
