// The probability of a condition, however small. docs/searches.md has the method.
#pragma once

#include "host/ensemble/rounds.hpp"
#include "host/searches/particles.hpp"
#include "host/statistics/statistics.hpp"

namespace synbasin::host {

struct Risk {
  double probability = 0;
  Interval ci95{0, 1};
  double lacking = 0;  // the probability of having no value. The interval's upper end includes it
  std::string method;
  Numbers repeats;  // the independent estimates

  // Members that fail, each as likely as the others, by their scores.
  Matrix failures;
  std::vector<NoiseChoice> noises;  // of those
  Vector likeliest;
};

class RiskSearch {
 public:
  // The study's first outcome is the condition. Unless that is a shock's, its margin follows, and with noise the time
  // at which the margin passes the level that a coordinate gives.
  RiskSearch(const Job& job, const Solver& solver);

  Risk estimate();

  // About how much the probability would change at a finer step, as a share of it. With noise, the interval is widened
  // to allow for that.
  [[nodiscard]] double audit(Risk& risk) const;

  [[nodiscard]] Numbers coordinates_of(const Vector& scores) const;

  static constexpr u64 most_members = 1'000'000;
  static constexpr double tolerated_change = 0.05;  // of the probability, at a finer step
  static constexpr int usual_rounds = 100;

 private:
  // Independent estimates of one probability.
  struct Repeats {
    Numbers failing;
    Numbers with_lacking;
    double foreseen_variance = 0;  // of their mean, over its square, if more is known of it than their spread shows
  };

  [[nodiscard]] std::vector<Response> respond(const Job& job, const Solver& solver, const Matrix& points,
                                              std::vector<NoiseChoice> noises) const;
  [[nodiscard]] std::vector<Response> respond(const Matrix& points, std::vector<NoiseChoice> noises = {}) const;
  void steer_noise();
  [[nodiscard]] Numbers steering_rows(const Matrix& points, std::vector<NoiseChoice>& noises) const;
  void place(const double* scores, double* coordinates) const;
  void run(std::vector<Population>& populations);
  [[nodiscard]] std::optional<Repeats> sample_by_importance(const std::vector<Population>& populations) const;
  Risk estimate_rare();
  void polish(Vector& likeliest) const;

  [[nodiscard]] u64 members_used() const { return job_.members_in_rounds - members_before_; }

  const Job& job_;
  Solver solver_;
  u64 members_before_ = job_.members_in_rounds;
  bool seeks_success_ = false;
  Numbers centre_;
  std::vector<int> dimension_of_;  // by coordinate; -1 for one that is fixed
  int dimensions_ = 0;             // the last are the scores of the noise
  kernels::Steering steering_;
  mutable u64 fresh_paths_ = 0;
};

}  // namespace synbasin::host
