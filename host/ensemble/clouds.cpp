#include "host/ensemble/clouds.hpp"

#include <algorithm>
#include <cmath>

namespace synbasin::host {
namespace {

// A sweep may need a cloud at each of its points.
int count_points(const Job& job) { return job.sweep.points > 1024 ? 256 : (job.sweep.points > 64 ? 1024 : 2048); }

// A point's neighbours along its own path say nothing of the gaps, so those in the same eighth of the cloud are left
// out.
constexpr int parts = 8;
constexpr int points_tried = 256;
// With one stray allowed in eight, these turn away about one member in ten thousand of the attractor's own.
constexpr double radius_quantile = 0.98;
constexpr double radius_margin = 1.5;
// Two samples of one attractor differ in their median gaps by far less than this factor.
constexpr double most_gap_ratio = 2;

}  // namespace

double span_of(const Job& job, const kernels::ConstRecord& record) {
  const Solver& solver = job.study.solver;
  if (!solver.waits()) return solver.t_end - solver.t_start;
  // In a basin map, `settled_at` is when it first came near, which may be at once.
  return std::fmax(record.settled_at(), job.study.times_settling() ? record.point_time() : -HUGE_VAL) - solver.t_start;
}

Probe late_probe(const kernels::ConstRecord& record, const Numbers& coordinates, int k) {
  const double* const point = record.late_point(k);
  return {coordinates, Numbers(point + 1, point + 1 + record.shape.variables), *point};
}

std::vector<Probe> late_probes(const kernels::ConstRecord& record, const Numbers& coordinates) {
  // Chaos may be a transient, which no path follows for long. On a torus, paths from the late points would be one.
  const int count = record.ending() == kernels::Ending::chaotic ? kernels::late_points : 1;
  std::vector<Probe> probes;
  for (int k = kernels::late_points - count; k < kernels::late_points; ++k)
    probes.push_back(late_probe(record, coordinates, k));
  return probes;
}

PointCloud::PointCloud(const Job& job, const kernels::ConstRecord& record, std::span<const Probe> seeds)
    : roles_(job.study.model.roles.data()),
      variables_(record.shape.variables),
      numbers_(kernels::Cloud::size(variables_, 0)) {
  const double duration = span_of(job, record) / static_cast<double>(seeds.size());
  const int each = count_points(job) / static_cast<int>(seeds.size());
  // Unevenly, so that no period of the attractor fits the times.
  const auto time_of = [&](int k) { return duration * (k + std::fmod(k * k * 0.6180339887, 1.0)) / each; };
  int count = 0;
  for (const Probe& seed : seeds) {
    int taken = 0;
    follow_path(
        job, Round::plain(job, duration), seed,
        [&](double t, double h, std::span<const double> coefficients, int terms) {
          for (; taken < each && time_of(taken) < t + h; ++taken, ++count) {
            numbers_.push_back(seed.time + time_of(taken));
            for (int i = 0; i < variables_; ++i)
              numbers_.push_back(polynomial_at(coefficients.subspan(i * terms, terms), (time_of(taken) - t) / h));
          }
        });
  }
  const kernels::CloudView<double> cloud{numbers_.data(), variables_};
  const double period = job.study.model.forcing_period_at(seeds[0].coordinates);
  cloud.count() = count;
  cloud.frequency() = period > 0 ? kernels::full_turn / period : 0;
  for (int i = 0; i < variables_; ++i) {
    const double range = record.high()[i] - record.low()[i];
    cloud.weights()[i] = range > record.error()[i] ? 1 / range : 0;
  }
  const Numbers gaps = gaps_from(*this);
  if (gaps.empty()) return;
  cloud.radius() = radius_margin * gaps[static_cast<std::size_t>(radius_quantile * static_cast<double>(gaps.size()))];
  usual_gap_ = gaps[gaps.size() / 2];
}

// From some of the other's points to the nearest of these, in rising order.
Numbers PointCloud::gaps_from(const PointCloud& other) const {
  const kernels::Cloud cloud = view();
  const int count = static_cast<int>(cloud.count());
  const int others = static_cast<int>(other.view().count());
  Numbers gaps;
  for (int tried = 0; tried < others; tried += std::max(others / points_tried, 1)) {
    double nearest = HUGE_VAL;
    for (int k = 0; k < count; ++k) {
      if (&other != this || k * parts / count != tried * parts / count)
        nearest = std::min(nearest, cloud.squared_distance(roles_, other.view().point(tried), cloud.point(k)));
    }
    gaps.push_back(std::sqrt(nearest));
  }
  std::ranges::sort(gaps);
  return gaps;
}

bool PointCloud::holds(const PointCloud& other) const {
  const Numbers gaps = gaps_from(other);
  return !gaps.empty() && gaps[gaps.size() / 2] <= most_gap_ratio * usual_gap_;
}

}  // namespace synbasin::host
