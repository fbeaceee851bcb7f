// The critical values of all members, and of each point of a grid.
#pragma once

#include "host/report/report.hpp"
#include "host/searches/critical.hpp"
#include "host/statistics/statistics.hpp"

namespace synbasin::host {

// It takes the members in order, in memory that does not grow with them.
class CriticalValues {
 public:
  // Of the study as the user gave it.
  CriticalValues(const Study& study, std::string input, Interval range);

  void add(u64 member, const Change& change);
  void report(Report& report);

  [[nodiscard]] double value_at(double share) const { return std::lerp(range_[0], range_[1], share); }

 private:
  struct Tally {
    u64 members = 0;
    u64 several = 0;
    u64 never = 0;
    Moments moments;
    Numbers kept;  // evenly spaced, for the quantiles

    void add(const Change& change, double value, u64 stride);
    Json describe();
  };

  void list_member(u64 member, const Change& change);
  void close_point(u64 member);

  const Study& study_;
  std::string input_;
  Interval range_;
  std::vector<Input> varying_;
  Tape inputs_;
  bool lists_points_;
  Tally all_;
  Tally here_;
  Json points_ = Json::array();
  Table members_;
};

}  // namespace synbasin::host
