// The flow of one member's equations, from the study's own kernel and so by its own stepper, switches and events.
#pragma once

#include "host/ensemble/rounds.hpp"
#include "host/equilibria/algebra.hpp"

namespace synbasin::host {

// Whether a cycle's period is free. A forcing, or the steps of a map, would fix it and the phase.
inline bool has_own_period(const Model& model) { return !model.is_forced() && model.motion->time_grain == 0; }

// A stretch of path, as the stepper's dense output. Its angles are not wrapped, and its time runs from 0.
class Arc {
 public:
  explicit Arc(const Model& model) : model_(&model) {}

  void add_step(double t, double h, std::span<const double> coefficients, int terms);

  // A map's last step does not show where it leads.
  void end_at(Vector state) { end_ = std::move(state); }

  [[nodiscard]] Vector at(double t) const;
  [[nodiscard]] Vector velocity(double t) const;
  [[nodiscard]] Vector mean() const;
  [[nodiscard]] std::pair<Vector, Vector> extremes() const;

  // When each step begins, and then when the last ends.
  [[nodiscard]] const Numbers& times() const { return times_; }

 private:
  [[nodiscard]] std::size_t step_at(double t) const;
  [[nodiscard]] std::span<const double> terms_of(std::size_t step, int variable) const;

  const Model* model_;
  Numbers times_;
  Numbers lengths_;
  Numbers coefficients_;
  int terms_ = 0;
  Vector end_;
};

// In double precision, and far more finely than the study asks. Its states are as Model::to_frame makes them.
class Flow {
 public:
  // Each begins at `time`. RK4 takes about `steps` steps, and `least_scale` is the least size that matters.
  Flow(const Job& job, const Numbers& coordinates, double time, double steps, double least_scale);

  // Nothing if any breaks on the way.
  [[nodiscard]] std::optional<std::vector<Vector>> ends(const std::vector<Vector>& starts, double duration) const;
  [[nodiscard]] std::optional<Arc> arc(const Vector& start, double duration) const;

  // Then its error varies smoothly with the start, and so is no obstacle to Newton's method.
  [[nodiscard]] bool has_equal_steps() const { return !solver_.adaptive && !solver_.has_own_clocks; }

 private:
  [[nodiscard]] Round round_of(double duration) const;

  const Job& job_;
  const Numbers& coordinates_;
  double time_;
  double steps_;
  Solver solver_;
};

}  // namespace synbasin::host
