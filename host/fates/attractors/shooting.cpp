#include "host/fates/attractors/shooting.hpp"

#include <algorithm>

#include "host/equilibria/homotopy.hpp"
#include "host/fates/attractors/lap.hpp"
#include "host/model/passes/held_values.hpp"
#include "kernels/math/angles.hpp"

namespace synbasin::host {
namespace {

constexpr double examining_precision = 1e-9;     // of the swing, beyond the digits that are reported
constexpr double finding_precision = 1e-8;       // an orbit that repels magnifies errors
constexpr double following_precision = 1e-5;     // enough to guess the next stage from
constexpr double precision_of_own_steps = 1e-7;  // steps that vary make the flow rough below this
constexpr double least_swing = 1e-3;  // a variable that hardly swings is measured against this share of its size

// Moves a point along its orbit to where the path is calmest. In a jump, or a burst of speed, the end of a lap would
// depend on its start in no way that a derivative shows.
OrbitPoint move_to_calm(const Job& job, const Numbers& coordinates, OrbitPoint point) {
  constexpr int places = 64;
  const std::optional<Arc> arc = flow_along(job, coordinates, point).arc(to_vector(point.state), point.period);
  if (!arc) return point;
  const auto place = [&](int k) { return arc->at(point.period * (k + 0.5) / places); };
  const auto move = [&](int k) { return offset(job.study.model, point, place(k + 1), place(k)).norm(); };
  // In a deep trough a species is only a logarithm, which the state does not show.
  const auto holds_every_species = [&](const Vector& x) {
    return std::ranges::all_of(job.study.model.species(),
                               [&](int i) { return x[i] > least_scale || point.state[i] == 0; });
  };
  std::pair<double, int> calmest{HUGE_VAL, 0};
  for (int k = 1; k + 1 < places; ++k) {
    // A place at rest, or stuck, would give the lap no phase.
    if (std::min(move(k - 1), move(k)) > lap_nudge && holds_every_species(place(k)))
      calmest = std::min(calmest, {move(k - 1) + move(k), k});
  }
  if (calmest.second == 0 && !holds_every_species(place(0))) return point;
  point.state = to_numbers(place(calmest.second));
  point.time += point.period * (calmest.second + 0.5) / places;
  return point;
}

// Newton's method. Returns the last lap.
std::optional<Lap> shoot(const Job& job, const Numbers& coordinates, OrbitPoint point, double precision) {
  const Flow flow = flow_along(job, coordinates, point);
  if (!flow.has_equal_steps()) precision = std::max(precision, precision_of_own_steps);
  for (int pass = 0; pass < 8; ++pass) {
    std::optional<Lap> lap = Lap::run(job.study.model, flow, point);
    if (!lap || std::abs(std::abs(lap->multiplier) - 1) < neutral_margin) return lap;
    const Eigen::Index n = lap->units.size();
    const Solution change = solve(lap->system(), (Vector(n + 1) << lap->miss, 0).finished());
    if (!change.is_unique() || !(change.x.lpNorm<Eigen::Infinity>() <= 0.1)) break;
    if (change.x.lpNorm<Eigen::Infinity>() < precision) return lap;
    for (Eigen::Index k = 0; k < n; ++k) point.state[lap->face[k]] -= change.x[k] * lap->units[k];
    point.period -= change.x[n] * point.period;
  }
  return std::nullopt;
}

std::optional<Orbit> orbit_of(const std::optional<Lap>& lap) {
  if (!lap) return std::nullopt;
  const auto [low, high] = lap->arc.extremes();
  const double largest = std::abs(lap->multiplier);
  return Orbit{lap->point,
               to_numbers(low),
               to_numbers(high),
               to_numbers(lap->arc.mean()),
               largest >= 1 + neutral_margin,
               std::abs(largest - 1) < neutral_margin};
}

}  // namespace

std::optional<Orbit> examine_cycle(const Job& job, const Numbers& coordinates, const kernels::ConstRecord& record,
                                   double period) {
  const Model& model = job.study.model;
  const Solver& solver = job.study.solver;
  OrbitPoint guess{{}, {}, record.point_time(), period > 0 ? period : record.period(), solver.dt / 2};
  guess.state.assign(record.point(), record.point() + model.size());
  for (int i = 0; i < model.size(); ++i) {
    // A nudge must stand well clear of the errors of the flow, and the first correction must be a small one.
    const double unresolved =
        least_swing * solver.scale_of(i).size(guess.state[i]) + (model.is_species(i) ? 0 : 1e4 * solver.atol_of(i));
    const double rounding = std::min(record.rounding()[i], record.error()[i]) * (solver.single ? 1 : 1e7);
    guess.scale.push_back(std::max(
        {record.high()[i] - record.low()[i], 32 * record.error()[i], rounding, unresolved, kernels::above_zero}));
  }
  // The kernel has done for a map all that shooting would.
  const auto own = [&](const double* values) { return Numbers(values, values + model.size()); };
  if (model.motion->has_multipliers) return Orbit{guess, own(record.low()), own(record.high()), own(record.mean())};
  if (solver.adaptive || solver.has_own_clocks) guess = move_to_calm(job, coordinates, guess);
  const std::optional<Orbit> orbit = orbit_of(shoot(job, coordinates, guess, examining_precision));
  // A species that sinks to a logarithm comes back less exactly than shooting needs, so the kernel's word stands.
  const bool has_trough =
      std::ranges::any_of(model.species(), [&](int i) { return record.low()[i] <= 0 && record.high()[i] > 0; });
  return orbit || !has_trough ? orbit : Orbit{guess, own(record.low()), own(record.high()), own(record.mean())};
}

std::optional<Orbit> find_orbit(const Job& job, const Numbers& coordinates, const OrbitPoint& guess) {
  return orbit_of(shoot(job, coordinates, guess, finding_precision));
}

std::optional<Orbit> follow_cycle(const Job& job, const OrbitPoint& point, const Numbers& from, const Numbers& to,
                                  bool far) {
  const Model& model = job.study.model;
  const int n = model.size();
  const auto beat_at = [&](const Numbers& coordinates) {
    return model.is_forced() ? model.forcing_period_at(coordinates) : model.motion->time_grain;
  };
  const double forcing = beat_at(from);
  const bool can_halve = forcing == 0 || std::lround(point.period / forcing) % 2 == 0;
  Orbit found{point};
  OrbitPoint& last = found.point;
  const auto size_of = [&](int i) { return job.study.solver.scale_of(i).size(last.state[i]); };
  // The unknowns are the state and the logarithm of the period.
  const auto unknowns = [&](const OrbitPoint& at) {
    return (Vector(n + 1) << to_vector(at.state), std::log(at.period)).finished();
  };
  const auto correct = [&](const Vector& guess, const Numbers& coordinates) -> std::optional<Vector> {
    const double stretch = forcing > 0 ? beat_at(coordinates) / forcing : 1;
    Numbers state = with_held_values(model, point.state, from, coordinates);
    for (int i = 0; i < n; ++i) state[i] = model.is_held(i) ? state[i] : guess[i];
    const OrbitPoint tried{state, last.scale, point.time * stretch,
                           forcing > 0 ? point.period * stretch : std::exp(guess[n]), 2 * point.step};
    const std::optional<Lap> lap = shoot(job, coordinates, tried, following_precision);
    const std::optional<Orbit> orbit = orbit_of(lap);
    if (!orbit || orbit->repels || orbit->neutral ||
        (can_halve && lap->is_closed_by(lap->arc.at(lap->point.period / 2))))
      return std::nullopt;
    for (int i = 0; i < n; ++i) {
      if (model.is_species(i) && point.state[i] > 0 && !(orbit->low[i] > 0)) return std::nullopt;
    }
    found = *orbit;
    last.step = point.step;
    for (int i = 0; i < n; ++i)
      last.scale[i] = std::max({orbit->high[i] - orbit->low[i], 0.1 * point.scale[i], 0.1 * size_of(i)});
    return unknowns(last);
  };
  const auto measure = [&](const Vector& change) {
    return std::max(change.head(n).cwiseQuotient(to_vector(last.scale)).lpNorm<Eigen::Infinity>(), std::abs(change[n]));
  };
  // A variable that hardly swings can still move with the parameters.
  for (int i = 0; i < n; ++i) last.scale[i] = std::max(last.scale[i], 0.1 * size_of(i));
  Homotopy homotopy{correct, measure};
  if (!far) homotopy.first_stage = 1;
  if (!homotopy.follow(unknowns(point), from, to)) return std::nullopt;
  return found;
}

bool passes_through(const Job& job, const Numbers& coordinates, const OrbitPoint& point, const OrbitPoint& other,
                    int forcing_periods, const Numbers& tolerance) {
  const Model& model = job.study.model;
  const std::optional<Arc> arc = flow_along(job, coordinates, point).arc(to_vector(point.state), point.period);
  if (!arc) return false;
  if (model.motion->time_grain > 0 && forcing_periods == 0) forcing_periods = static_cast<int>(point.period);
  const OrbitPoint measure{{}, tolerance};
  const auto miss_at = [&](double t) { return offset(model, measure, arc->at(t), to_vector(other.state)); };
  const auto is_there = [&](double t) { return miss_at(t).lpNorm<Eigen::Infinity>() <= 1; };
  for (int k = 0; k < forcing_periods; ++k) {
    const double forcing = point.period / forcing_periods;
    const double lead = other.time - point.time;
    if (is_there(lead - (std::floor(lead / forcing) - k) * forcing)) return true;
  }
  // The nearest place in each step, by the method of Gauss and Newton.
  const Numbers& times = arc->times();
  for (std::size_t k = 0; k + 1 < times.size() && forcing_periods == 0; ++k) {
    double t = (times[k] + times[k + 1]) / 2;
    for (int pass = 0; pass < 4 && t >= 2 * times[k] - times[k + 1] && t <= 2 * times[k + 1] - times[k]; ++pass) {
      if (is_there(t)) return true;
      const Vector velocity = arc->velocity(t).cwiseQuotient(to_vector(tolerance));
      t -= velocity.dot(miss_at(t)) / velocity.squaredNorm();
    }
  }
  return false;
}

}  // namespace synbasin::host
