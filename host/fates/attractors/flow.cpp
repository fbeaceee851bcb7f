#include "host/fates/attractors/flow.hpp"

#include <algorithm>

#include "kernels/math/angles.hpp"

namespace synbasin::host {
namespace {

constexpr double sliver_step = 1e-3;  // as a share of the step before
// Of the study's, since a tighter one would stall where a variable passes zero.
constexpr double least_atol_share = 1e-6;

// Differences of ends a hundred-thousandth apart must still have five digits.
constexpr double flow_tolerance = 1e-11;

constexpr double fewest_equal_steps = 256;
constexpr double most_equal_steps = 1e6;

double slope_at(std::span<const double> terms, double s) {
  double slope = 0;
  for (std::size_t j = terms.size(); j-- > 1;) slope = slope * s + static_cast<double>(j) * terms[j];
  return slope;
}

// Where the slope passes zero, between two places at which its signs differ.
double turn_between(std::span<const double> terms, double left, double right) {
  const bool rises = slope_at(terms, left) > 0;
  for (int pass = 0; pass < 24; ++pass) {
    const double middle = (left + right) / 2;
    ((slope_at(terms, middle) > 0) == rises ? left : right) = middle;
  }
  return left;
}

}  // namespace

void Arc::add_step(double t, double h, std::span<const double> coefficients, int terms) {
  terms_ = terms;
  const std::size_t step = lengths_.size();
  times_.resize(step);
  times_.insert(times_.end(), {t, t + h});
  lengths_.push_back(h);
  coefficients_.insert(coefficients_.end(), coefficients.begin(), coefficients.end());
  for (int i = 0; i < model_->size() && step > 0; ++i) {
    double& start = coefficients_[(step * model_->size() + i) * terms];
    if (model_->is_angle(i)) start += kernels::whole_turns(polynomial_at(terms_of(step - 1, i), 1) - start);
  }
}

std::size_t Arc::step_at(double t) const {
  return std::clamp<std::size_t>(std::ranges::upper_bound(times_, t) - times_.begin(), 1, lengths_.size()) - 1;
}

std::span<const double> Arc::terms_of(std::size_t step, int variable) const {
  return std::span(coefficients_).subspan((step * model_->size() + variable) * terms_, terms_);
}

Vector Arc::at(double t) const {
  if (end_.size() > 0 && t >= times_.back()) return end_;
  const std::size_t step = step_at(t);
  Vector x(model_->size());
  for (int i = 0; i < x.size(); ++i) x[i] = polynomial_at(terms_of(step, i), (t - times_[step]) / lengths_[step]);
  return x;
}

Vector Arc::velocity(double t) const {
  std::size_t step = step_at(t);
  // A sliver of a step has no digits in its slope.
  while (step > 0 && lengths_[step] < sliver_step * lengths_[step - 1]) --step;
  Vector slope(model_->size());
  for (int i = 0; i < slope.size(); ++i)
    slope[i] = slope_at(terms_of(step, i), (t - times_[step]) / lengths_[step]) / lengths_[step];
  return slope;
}

Vector Arc::mean() const {
  Vector sum = Vector::Zero(model_->size());
  for (std::size_t step = 0; step < lengths_.size(); ++step) {
    for (int i = 0; i < sum.size(); ++i) {
      for (int j = 0; j < terms_; ++j) sum[i] += lengths_[step] * terms_of(step, i)[j] / (j + 1);
    }
  }
  return sum / times_.back();
}

std::pair<Vector, Vector> Arc::extremes() const {
  const int parts = terms_ / 2;
  Vector low = at(0);
  Vector high = low;
  for (std::size_t step = 0; step < lengths_.size(); ++step) {
    for (int i = 0; i < low.size(); ++i) {
      const std::span<const double> terms = terms_of(step, i);
      const auto include = [&](double s) {
        low[i] = std::min(low[i], polynomial_at(terms, s));
        high[i] = std::max(high[i], polynomial_at(terms, s));
      };
      include(0);
      include(1);
      for (int part = 0; part < parts; ++part) {
        const double left = static_cast<double>(part) / parts;
        const double right = (part + 1.0) / parts;
        if ((slope_at(terms, left) > 0) != (slope_at(terms, right) > 0)) include(turn_between(terms, left, right));
      }
    }
  }
  return {low, high};
}

Flow::Flow(const Job& job, const Numbers& coordinates, double time, double steps, double least_scale)
    : job_(job.in_double()),
      coordinates_(coordinates),
      time_(time),
      steps_(std::round(std::clamp(steps, fewest_equal_steps, most_equal_steps))),
      solver_(job_.study.solver) {
  solver_.t_start = 0;
  if (!solver_.adaptive) return;
  solver_.rtol = std::min(solver_.rtol, flow_tolerance);
  double largest_unit = 1;
  for (const kernels::Scale& scale : solver_.scales) largest_unit = std::max(largest_unit, scale.unit);
  solver_.atol = std::max(flow_tolerance * least_scale / largest_unit, least_atol_share * solver_.atol);
}

Round Flow::round_of(double duration) const {
  Round round = Round::plain(job_, duration);
  round.solver = solver_;
  round.solver.end_at(duration);
  if (solver_.time_grain == 0) round.solver.dt = duration / (solver_.adaptive ? fewest_equal_steps : steps_);
  return round;
}

std::optional<std::vector<Vector>> Flow::ends(const std::vector<Vector>& starts, double duration) const {
  if (!(duration > 0 && std::isfinite(duration))) return std::nullopt;
  std::vector<Probe> probes;
  probes.reserve(starts.size());
  for (const Vector& start : starts) probes.push_back({coordinates_, to_numbers(start), time_});
  const Records records = evaluate(job_, round_of(duration), probes);
  std::vector<Vector> found;
  for (std::size_t k = 0; k < starts.size(); ++k) {
    if (is_broken(records[k].ending())) return std::nullopt;
    Numbers state(records[k].state(), records[k].state() + records.shape.variables);
    job_.study.model.to_frame(state);
    found.push_back(to_vector(state));
  }
  return found;
}

std::optional<Arc> Flow::arc(const Vector& start, double duration) const {
  if (!(duration > 0 && std::isfinite(duration))) return std::nullopt;
  Arc arc(job_.study.model);
  const Records end = follow_path(job_, round_of(duration), {coordinates_, to_numbers(start), time_},
                                  std::bind_front(&Arc::add_step, &arc));
  if (is_broken(end[0].ending()) || arc.times().empty()) return std::nullopt;
  if (job_.study.model.motion->time_grain > 0) {
    Numbers state(end[0].state(), end[0].state() + start.size());
    job_.study.model.to_frame(state);
    arc.end_at(to_vector(state));
  }
  return arc;
}

}  // namespace synbasin::host
