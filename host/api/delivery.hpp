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
  // The report is on `study`, if there is one.
  explicit Delivery(const Options& options, const Study* study = nullptr);

  using Work = std::function<void(Report&, Control&)>;

  // Runs `work` with progress reported and threads limited as the options say, and delivers its report.
  Result perform(const Work& work);
  // The same for a search, which keeps its progress in the folder and can be resumed. `question` is all that it was
  // asked. If it is stopped, `work` may first add what it has to the report.
  Result perform_search(const Json& question, const Work& work);

  Result finish(Report report);

  [[nodiscard]] OutputFolder* folder() { return folder_ ? &*folder_ : nullptr; }

 private:
  std::optional<Result> finished_search(const Json& identity);
  void illustrate(Report& report);
  void stage_study(Report& report);

  const Options& options_;
  const Study* study_;
  Stopwatch watch_;
  std::optional<OutputFolder> folder_;
};

}  // namespace synbasin::host
