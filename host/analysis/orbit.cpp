#include "host/analysis/orbit.hpp"

#include <algorithm>
#include <utility>

#include "host/model/calculus.hpp"
#include "kernels/angles.hpp"
#include "kernels/hermite.hpp"

namespace synbasin::host {
namespace {

// A Floquet multiplier this near 1 cannot be told from 1.
constexpr double neutral_margin = 1e-4;

class Shooter {
 public:
  Shooter(Dynamics& dynamics, const kernels::ConstRecord& record, double step, double period)
      : dynamics_(dynamics),
        size_(record.shape.variables),
        forced_(period > 0),
        began_(record.time()),
        period_(forced_ ? period : record.period()),
        steps_(static_cast<int>(std::clamp(2 * period_ / step, 256.0, 1e6))),
        x_(size_),
        scale_(size_) {
    for (int i = 0; i < size_; ++i) {
      x_[i] = dynamics.model().is_species(i) && record.high()[i] == 0 ? 0 : record.state()[i];
      scale_[i] = std::max({record.high()[i] - record.low()[i], record.blur()[i], 1e-3 * std::abs(x_[i]), 1e-300});
    }
    face_ = dynamics.face_of(x_);
  }

  // Newton's method on the start and the period, with the start kept on a plane across the flow.
  std::optional<Orbit> shoot() {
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
      if (change.x.lpNorm<Eigen::Infinity>() < 1e-9) return orbit;
      x_(face_) -= change.x.head(n).cwiseProduct(scale);
      period_ -= change.x[n] * period_;
    }
    return std::nullopt;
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
    Orbit orbit{period_, to_numbers(x), to_numbers(x), Numbers(size_)};
    Vector slope = h * dynamics_.rates(x, began_);
    for (int k = 0; k < steps_; ++k) {
      const Vector before = x;
      dynamics_.step(x, began_ + k * h, h, tangents);
      const Vector slope_before = std::exchange(slope, h * dynamics_.rates(x, began_ + (k + 1) * h));
      for (int i = 0; i < size_; ++i) {
        const auto curve = kernels::Hermite::through(before[i], slope_before[i], x[i], slope[i]);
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
  int size_;
  bool forced_;
  double began_;
  double period_;
  int steps_;
  Vector x_;
  Vector scale_;
  Face face_;
};

}  // namespace

std::optional<Orbit> examine_cycle(Dynamics& dynamics, const kernels::ConstRecord& record, double step, double period) {
  Shooter shooter(dynamics, record, step, period);
  if (!has_jumps(dynamics.model().graph, dynamics.model().rates)) return shooter.shoot();
  const auto copy = [&](const double* values) { return Numbers(values, values + record.shape.described); };
  return Orbit{period > 0 ? period : record.period(),
               copy(record.low()),
               copy(record.high()),
               copy(record.mean()),
               false,
               shooter.keeps_a_kick()};
}

}  // namespace synbasin::host
