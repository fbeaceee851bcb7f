#include "host/fates/attractors/places.hpp"

#include "host/fates/attractors/shooting.hpp"

namespace synbasin::host {
namespace {

// Shooting leaves two points of one orbit closer than these shares of its swing, and of the scale that it worked in.
constexpr double share_of_swing = 1e-4;
constexpr double share_of_scale = 1e-5;
// The means of one cycle agree far better than this share of its swing.
constexpr double unlike_means = 1e-2;
// What Newton's method on the host spreads from the largest value to the others.
constexpr double spread_rounding = 1e-14;
// Where it cannot polish, the parameters were rounded to this.
constexpr double single_rounding = 1e-5;
// A cloud takes tens of kilobytes.
constexpr std::size_t most_clouds = 512;

}  // namespace

Numbers Places::spread_of_rounding(const Fate& fate) const {
  const Solver& solver = job_.study.solver;
  const int n = static_cast<int>(fate.mean.size());
  double largest = 0;
  for (int i = 0; i < n; ++i) largest = std::max(largest, std::abs(fate.mean[i]) / solver.unit_of(i));
  Numbers spread(n);
  const double largest_as_written =
      std::abs(std::ranges::max(fate.mean, {}, [](double mean) { return std::abs(mean); }));
  for (int i = 0; i < n; ++i) spread[i] = spread_rounding * std::min(largest * solver.unit_of(i), largest_as_written);
  return spread;
}

Numbers Places::tolerance(const Fate& one, const Fate& other) const {
  const Numbers spread = spread_of_rounding(one);
  Numbers found(one.mean.size());
  for (std::size_t i = 0; i < found.size(); ++i) {
    found[i] = one.error[i] + other.error[i] + kernels::above_zero;
    if (one.kind == Fate::Kind::cycle) {
      found[i] += share_of_swing * (one.high[i] - one.low[i]) +
                  share_of_scale * std::min(one.orbit.scale[i], other.orbit.scale[i]);
    } else {
      const bool is_rough = job_.program.single && one.spectrum.values.empty();
      found[i] = 4 * found[i] + (is_rough ? single_rounding : polished_share) * std::abs(one.mean[i]) + spread[i];
    }
  }
  return found;
}

bool Places::may_coincide(const Fate& one, const Fate& other) const {
  const Model& model = job_.study.model;
  if (!one.is_attractor() || one.kind != other.kind || one.survivors != other.survivors) return false;
  if (one.kind > Fate::Kind::cycle) {
    if (one.long_run.empty() || other.long_run.empty()) return false;
    // A member's mean is seldom, but not never, twice its error off.
    const Numbers spread = spread_of_rounding(one);
    const auto radius = [&](int i) { return 2 * one.error[i] + other.error[i] + spread[i]; };
    return lies_at(model.roles.data(), job_.record(one.long_run, 0), radius, job_.record(other.long_run, 0));
  }
  if (one.kind == Fate::Kind::cycle && (one.orbit.state.empty() || other.orbit.state.empty())) return false;
  const Numbers allowed = tolerance(one, other);
  for (int i = 0; i < model.size(); ++i) {
    if (model.is_angle(i) && one.high[i] - one.low[i] >= kernels::full_turn) continue;
    const double apart = std::abs(kernels::difference(model.is_angle(i), one.mean[i], other.mean[i]));
    if (!(apart <= allowed[i] + unlike_means * (one.high[i] - one.low[i]))) return false;
  }
  return true;
}

bool Places::coincide(const Fate& one, const Fate& other, const Numbers& coordinates) {
  if (!may_coincide(one, other)) return false;
  if (one.kind == Fate::Kind::equilibrium) return true;
  if (one.kind == Fate::Kind::cycle)
    return passes_through(job_, coordinates, one.orbit, other.orbit, one.forcing_periods, tolerance(one, other));
  if (clouds_.size() > most_clouds) clouds_.clear();
  return cloud_of(one).holds(cloud_of(other)) || cloud_of(other).holds(cloud_of(one));
}

const PointCloud& Places::cloud_of(const Fate& fate) {
  return clouds_.try_emplace(fate.seeds.at(0).state, job_, job_.record(fate.long_run, 0), fate.seeds).first->second;
}

}  // namespace synbasin::host
