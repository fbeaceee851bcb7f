#include "host/fates/shooting.hpp"

#include <algorithm>
#include <utility>

#include "host/equilibria/homotopy.hpp"
#include "host/model/calculus.hpp"
#include "kernels/math/angles.hpp"
#include "kernels/math/polynomial.hpp"

namespace synbasin::host {
namespace {

// A Floquet multiplier this near 1 cannot be told from 1.
constexpr double neutral_margin = 1e-4;

// Points of two orbits that are closer than this share of their swing are one. Shooting leaves them far closer.
constexpr double same_place = 1e-3;

int steps_of(const OrbitPoint& point) {
  return 2 * static_cast<int>(std::clamp(point.period / point.step / 2, 128.0, 5e5));
}

// From `from` to `to`, in units of the orbit's swings.
Vector offset(const Model& model, const OrbitPoint& point, const Vector& to, const Vector& from) {
  Vector apart(to.size());
  for (int i = 0; i < model.size(); ++i)
    apart[i] = kernels::difference(model.is_angle(i), to[i], from[i]) / point.scale[i];
  return apart;
}

class Shooter {
 public:
  Shooter(Dynamics& dynamics, const OrbitPoint& guess)
      : dynamics_(dynamics),
        guess_(guess),
        size_(dynamics.model().size()),
        forced_(dynamics.model().is_forced()),
        period_(guess.period),
        steps_(steps_of(guess)),
        x_(to_vector(guess.state)),
        scale_(to_vector(guess.scale)),
        face_(dynamics.face_of(x_)) {}

  // Newton's method on the start and the period, with the start kept on a plane across the flow.
  std::optional<Orbit> shoot(double precision) {
    const auto n = static_cast<Eigen::Index>(face_.size());
    const Vector scale = scale_(face_);
    for (int pass = 0; pass < 8; ++pass) {
      Vector end = x_;
      Matrix tangents = Matrix(scale_.asDiagonal())(Eigen::all, face_);
      Orbit orbit = lap(end, &tangents);
      const Matrix monodromy = scale.cwiseInverse().asDiagonal() * tangents(face_, Eigen::all);
      for (const int i : face_) end[i] = x_[i] + kernels::difference(dynamics_.model().is_angle(i), end[i], x_[i]);
      // A forcing fixes the period and the phase.
      const Vector normal = forced_ ? Vector::Zero(n) : Vector(dynamics_.rates(x_)(face_).cwiseQuotient(scale));
      const Vector flow = forced_ ? normal : Vector(dynamics_.rates(end)(face_).cwiseQuotient(scale));
      // The return map's slope: the multiplier along the flow becomes 0, and leaves the others clear of it.
      const Spectrum multipliers =
          spectrum_of(monodromy - flow * (normal.transpose() * monodromy) / (forced_ ? 1 : normal.dot(flow)));
      double largest = 0;
      for (const auto multiplier : multipliers.values) largest = std::max(largest, std::abs(multiplier));
      orbit.neutral = std::abs(largest - 1) < neutral_margin;
      orbit.repels = largest >= 1 + neutral_margin;
      if (orbit.neutral) return orbit;

      Matrix system = Matrix::Zero(n + 1, n + 1);
      system << monodromy - Matrix::Identity(n, n), flow * period_, normal.transpose(), forced_ ? 1 : 0;
      Vector miss(n + 1);
      miss << (end - x_)(face_).cwiseQuotient(scale), 0;
      const Solution change = solve(system, miss);
      if (!change.is_unique() || change.x.lpNorm<Eigen::Infinity>() > 0.1) break;
      if (change.x.lpNorm<Eigen::Infinity>() < precision) return orbit;
      x_(face_) -= change.x.head(n).cwiseProduct(scale);
      period_ -= change.x[n] * period_;
    }
    return std::nullopt;
  }

  // After `shoot`: whether half a lap is already a whole one.
  [[nodiscard]] bool closes_half_way() const {
    return offset(dynamics_.model(), guess_, half_way_, x_).lpNorm<Eigen::Infinity>() < same_place;
  }

  // Jumps in the rates are invisible to a Jacobian, so the orbit is kicked, to see whether the kick dies away.
  bool keeps_a_kick() {
    Vector kicked = x_;
    for (const int i : face_)
      kicked[i] += 0.05 * (dynamics_.model().is_species(i) ? std::min(scale_[i], x_[i]) : scale_[i]) * (1 + i % 3);
    Vector plain = x_;
    double first = 0;
    double apart = 0;
    for (int laps = 0; laps < 40; ++laps) {
      const Orbit one = lap(plain, nullptr);
      const Orbit other = lap(kicked, nullptr);
      apart = (to_vector(one.high) - to_vector(other.high)).cwiseQuotient(scale_).lpNorm<Eigen::Infinity>();
      first = std::max(first, apart);
    }
    return apart > first / 2;
  }

 private:
  Orbit lap(Vector& x, Matrix* tangents) {
    const double h = period_ / steps_;
    Orbit orbit{guess_, to_numbers(x), to_numbers(x), Numbers(size_)};
    orbit.point.state = to_numbers(x);
    orbit.point.period = period_;
    Vector slope = h * dynamics_.rates(x, guess_.time);
    Vector before;
    for (int k = 0; k < steps_; ++k) {
      if (2 * k == steps_) half_way_ = x;
      before = x;
      dynamics_.step(x, guess_.time + k * h, h, tangents);
      const Vector slope_before = std::exchange(slope, h * dynamics_.rates(x, guess_.time + (k + 1) * h));
      for (int i = 0; i < size_; ++i) {
        const auto curve = kernels::Curve::through(before[i], slope_before[i], x[i], slope[i]);
        double first = 0;
        double second = 0;
        curve.turns(first, second);
        const auto [low, high] = std::minmax({curve.at(first), curve.at(second), orbit.low[i], orbit.high[i]});
        orbit.low[i] = low;
        orbit.high[i] = high;
        orbit.mean[i] += x[i] / steps_;
      }
    }
    return orbit;
  }

  Dynamics& dynamics_;
  const OrbitPoint& guess_;
  int size_;
  bool forced_;
  double period_;
  int steps_;
  Vector x_;
  Vector scale_;
  Face face_;
  Vector half_way_;
};

double forcing_period(const Model& model, const Numbers& coordinates) {
  return evaluate(model.graph, {model.forcing_period}, coordinates)[0];
}

}  // namespace

std::optional<Orbit> examine_cycle(Dynamics& dynamics, const kernels::ConstRecord& record, double step, double period) {
  const Model& model = dynamics.model();
  OrbitPoint guess{{}, {}, record.time(), period > 0 ? period : record.period(), step / 2};
  for (int i = 0; i < model.size(); ++i) {
    const double x = model.is_species(i) && record.high()[i] == 0 ? 0 : record.state()[i];
    guess.state.push_back(x);
    guess.scale.push_back(std::max({record.high()[i] - record.low()[i], record.blur()[i], 1e-3 * std::abs(x), 1e-300}));
  }
  Shooter shooter(dynamics, guess);
  if (!has_jumps(model.graph, model.rates)) return shooter.shoot(1e-9);
  const auto copy = [&](const double* values) { return Numbers(values, values + record.shape.described); };
  return Orbit{guess, copy(record.low()), copy(record.high()), copy(record.mean()), false, shooter.keeps_a_kick()};
}

std::optional<OrbitPoint> follow_cycle(Dynamics& dynamics, const OrbitPoint& point, const Numbers& from,
                                       const Numbers& to, bool far) {
  const Model& model = dynamics.model();
  const int n = model.size();
  const double forcing = model.is_forced() ? forcing_period(model, from) : 0;
  const bool can_halve = forcing == 0 || std::lround(point.period / forcing) % 2 == 0;
  OrbitPoint last = point;
  // The unknowns are the state and the logarithm of the period.
  const auto unknowns = [&](const OrbitPoint& at) {
    return (Vector(n + 1) << to_vector(at.state), std::log(at.period)).finished();
  };
  const auto correct = [&](const Vector& guess, const Numbers& coordinates) -> std::optional<Vector> {
    dynamics.choose_member(coordinates);
    const double stretch = forcing > 0 ? forcing_period(model, coordinates) / forcing : 1;
    const OrbitPoint tried{to_numbers(guess.head(n)), last.scale, point.time * stretch,
                           forcing > 0 ? point.period * stretch : std::exp(guess[n]), 2 * point.step};
    Shooter shooter(dynamics, tried);
    const std::optional<Orbit> orbit = shooter.shoot(1e-5);
    if (!orbit || orbit->repels || orbit->neutral || (can_halve && shooter.closes_half_way())) return std::nullopt;
    for (int i = 0; i < n; ++i) {
      if (model.is_species(i) && point.state[i] > 0 && !(orbit->low[i] > 0)) return std::nullopt;
    }
    last = orbit->point;
    last.step = point.step;
    for (int i = 0; i < n; ++i)
      last.scale[i] = std::max({orbit->high[i] - orbit->low[i], 0.1 * point.scale[i], 0.1 * std::abs(last.state[i])});
    return unknowns(last);
  };
  const auto measure = [&](const Vector& change) {
    return std::max(change.head(n).cwiseQuotient(to_vector(last.scale)).lpNorm<Eigen::Infinity>(), std::abs(change[n]));
  };
  // A variable that hardly swings can still move with the parameters.
  for (int i = 0; i < n; ++i) last.scale[i] = std::max(last.scale[i], 0.1 * std::abs(last.state[i]));
  Homotopy homotopy{correct, measure};
  if (!far) homotopy.first_stage = 1;
  if (!homotopy.follow(unknowns(point), from, to)) return std::nullopt;
  return last;
}

bool passes_through(Dynamics& dynamics, const OrbitPoint& point, const OrbitPoint& other, int forcing_periods) {
  const Model& model = dynamics.model();
  const Vector target = to_vector(other.state);
  const auto is_there = [&](const Vector& x) {
    return offset(model, point, x, target).lpNorm<Eigen::Infinity>() < same_place;
  };
  const Vector normal = dynamics.rates(target).cwiseQuotient(to_vector(point.scale));
  // How long until x meets the plane through the target, or until the forcing has the target's phase.
  const auto time_to_go = [&](const Vector& x, double t) {
    if (forcing_periods > 0) return std::remainder(other.time - t, point.period / forcing_periods);
    return -normal.dot(offset(model, point, x, target)) / normal.squaredNorm();
  };
  const int steps = steps_of(point);
  const double h = point.period / steps;
  Vector x = to_vector(point.state);
  for (int k = 0; k < steps; ++k) {
    double t = point.time + k * h;
    Vector near = x;
    dynamics.step(x, t, h);
    for (int pass = 0; pass < 3; ++pass) {
      const double span = time_to_go(near, t);
      if (!(std::abs(span) <= h)) break;
      dynamics.step(near, t, span);
      t += span;
      if (is_there(near)) return true;
    }
  }
  return false;
}

}  // namespace synbasin::host
