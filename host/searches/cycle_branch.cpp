#include "host/searches/cycle_branch.hpp"

#include <utility>

#include "host/fates/attractors/lap.hpp"
#include "host/model/passes/held_values.hpp"

namespace synbasin::host {
namespace {

// A step is measured over the state in its units, the logarithm of the period, and so many times the share.
constexpr double share_weight = 4;
constexpr double longest_step = 0.1;
constexpr double shortest_step = 1e-4;
constexpr int most_steps = 1500;
constexpr double longest_period = 30;  // times the first: it is then closing in on a saddle

// A point of the branch, with all that is known there.
struct Station {
  double share;
  Lap lap;
  Matrix system;        // by the state, the period and the weighted share. Its last row is left to fill
  double invasion = 0;  // the largest multiplier of a species that is absent

  [[nodiscard]] double excess() const { return std::max(std::abs(lap.multiplier), invasion) - 1; }
};

// Pseudo-arclength continuation, after Keller (1977).
class Walker {
 public:
  Walker(const Job& job, int coordinate, double direction)
      : job_(job), coordinate_(coordinate), direction_(direction) {}

  CycleWalk walk(const CyclePoint& first) {
    CycleWalk walk;
    first_ = first;
    std::optional<Station> here = visit(first.share, first.point);
    if (!here || here->excess() > 0) return walk;
    walk.points.push_back(describe(*here));
    double step = longest_step / 4;
    double rise = 0;  // of the multiplier, along the last step
    for (int tries = 0; tries < most_steps && step > shortest_step; ++tries) {
      const std::optional<Station> next = advance(*here, step);
      if (ends_at(*here, step, next, walk)) return walk;
      // If the multiplier was heading for 1 and has not got there, the step may have passed onto the parent's branch.
      const bool is_hasty = here->excess() + rise * step > here->excess() / 4;
      if (!next || is_hasty || next->excess() > -neutral_margin || !goes_on(*here, *next)) {
        step /= 2;
        continue;
      }
      rise = (next->excess() - here->excess()) / step;
      walk.points.push_back(describe(*next));
      if (next->share < 0 || next->share > 1 || next->lap.point.period > longest_period * first.point.period)
        return walk;
      here = visit(next->share, anchored(next->lap, walk.points.back()));
      if (!here) return walk;
      step = std::min(1.5 * step, longest_step);
    }
    // Where the multiplier passes 1 slowly, only a longer step shows that it does.
    for (int halvings = 6; halvings >= 0; --halvings) {
      step = std::ldexp(longest_step, -halvings);
      if (ends_at(*here, step, advance(*here, step), walk)) return walk;
    }
    walk.is_lost = here->excess() < -0.1;
    return walk;
  }

 private:
  [[nodiscard]] Numbers coordinates_at(double share) const {
    Numbers coordinates = job_.study.sampling.centre();
    coordinates[coordinate_] = share;
    return coordinates;
  }

  [[nodiscard]] Vector tangent_at(const Station& station) const {
    const Eigen::Index last = station.system.rows() - 1;
    Matrix system = station.system;
    system(last, last) = 1;
    return solve(system, direction_ * Vector::Unit(last + 1, last)).x.normalized();
  }

  // A stable branch turns back, or turns sharply, only where it meets the cycle or the point from which it was born.
  [[nodiscard]] bool goes_on(const Station& from, const Station& to) const {
    return direction_ * (to.share - from.share) > 0 && tangent_at(from).dot(tangent_at(to)) > 0.9 &&
           is_same_cycle(from, to);
  }

  bool ends_at(const Station& from, double step, const std::optional<Station>& next, CycleWalk& walk) const {
    if (!next || next->excess() <= neutral_margin || !is_same_cycle(from, *next)) return false;
    walk.end = locate(from, step, *next);
    walk.points.push_back(walk.end->at);
    return true;
  }

  // The same phase of the same number of forcing periods, and the held values of that share.
  [[nodiscard]] OrbitPoint carried(OrbitPoint point, double from, double to) const {
    point.state = with_held_values(model_, point.state, coordinates_at(from), coordinates_at(to));
    if (!model_.is_forced()) return point;
    const double stretch =
        model_.forcing_period_at(coordinates_at(to)) / model_.forcing_period_at(coordinates_at(from));
    point.time *= stretch;
    point.period *= stretch;
    return point;
  }

  [[nodiscard]] std::optional<std::vector<Vector>> ends(double share, const OrbitPoint& point,
                                                        const std::vector<Vector>& starts) const {
    const Numbers coordinates = coordinates_at(share);
    return flow_along(job_, coordinates, point).ends(starts, point.period);
  }

  // Of a lap's miss. Near a canard the least change of the parameter moves it far, so the nudge shrinks to suit.
  [[nodiscard]] std::optional<Vector> slope_by_share(const Lap& lap, double share) const {
    for (double nudge = 1e-6;; nudge /= 32) {
      Vector change = Vector::Zero(lap.units.size());
      for (const double side : {-1, 1}) {
        const OrbitPoint moved = carried(lap.point, share, share + side * nudge);
        const auto end = ends(share + side * nudge, moved, {to_vector(moved.state)});
        if (!end) return std::nullopt;
        change += side * lap.apart((*end)[0], to_vector(moved.state));
      }
      if (change.lpNorm<Eigen::Infinity>() < 100 * lap_nudge || nudge < 1e-12) return change / (2 * nudge);
    }
  }

  [[nodiscard]] std::optional<Station> visit(double share, const OrbitPoint& point) const {
    const Numbers coordinates = coordinates_at(share);
    std::optional<Lap> lap = Lap::run(model_, flow_along(job_, coordinates, point), point);
    if (!lap) return std::nullopt;
    const Eigen::Index n = lap->units.size();
    Station station{share, std::move(*lap), Matrix::Zero(n + 2, n + 2)};
    station.system.topLeftCorner(n + 1, n + 1) = station.lap.system();
    const std::optional<Vector> slope = slope_by_share(station.lap, share);
    if (!slope) return std::nullopt;
    station.system.col(n + 1).head(n) = *slope / share_weight;
    // They are so scarce that none acts on another.
    constexpr double scarce = 1e-30;
    Vector invaded = to_vector(point.state);
    for (const int i : model_.species()) invaded[i] = invaded[i] == 0 ? scarce : invaded[i];
    if (invaded == to_vector(point.state)) return station;
    const auto end = ends(share, point, {invaded});
    for (const int i : model_.species()) {
      if (end && point.state[i] == 0) station.invasion = std::max(station.invasion, (*end)[0][i] / scarce);
    }
    return station;
  }

  [[nodiscard]] std::optional<Station> moved_by(const Station& from, const Vector& change) const {
    const Lap& lap = from.lap;
    const Eigen::Index n = lap.units.size();
    const double share = from.share + change[n + 1] / share_weight;
    OrbitPoint point = carried(lap.point, from.share, share);
    for (Eigen::Index k = 0; k < n; ++k) point.state[lap.face[k]] += change[k] * lap.units[k];
    if (!model_.is_forced() && model_.motion->time_grain == 0) point.period *= 1 + change[n];
    return visit(share, point);
  }

  // A step along the tangent, and then Newton's method across it.
  [[nodiscard]] std::optional<Station> advance(const Station& from, double step) const {
    constexpr double precision = 1e-7;
    const Eigen::Index last = from.system.rows() - 1;
    const Vector tangent = tangent_at(from);
    double corrected = 0;
    std::optional<Station> at = moved_by(from, step * tangent);
    for (int pass = 0; at && pass < 8; ++pass) {
      Matrix system = at->system;
      system.row(last) = tangent;
      const Solution change = solve(system, (Vector(last + 1) << -at->lap.miss, 0, 0).finished());
      const double size = change.x.lpNorm<Eigen::Infinity>();
      // A long correction may lead to another branch.
      corrected += size;
      if (!change.consistent || !(corrected <= std::max(step / 3, 100 * precision))) break;
      at = moved_by(*at, change.x);
      if (size < 100 * precision && at && at->lap.miss.lpNorm<Eigen::Infinity>() < precision) return at;
    }
    return std::nullopt;
  }

  // Newton's method may also find the point that a cycle surrounds, or two laps of the cycle that it doubles.
  [[nodiscard]] bool is_same_cycle(const Station& before, const Station& after) const {
    const auto swing = [&](const Station& station) {
      const auto [low, high] = station.lap.arc.extremes();
      return Vector(high - low)(before.lap.face)
          .cwiseQuotient(to_vector(before.lap.point.scale)(before.lap.face))
          .maxCoeff();
    };
    const double beat =
        model_.is_forced() ? model_.forcing_period_at(coordinates_at(after.share)) : model_.motion->time_grain;
    const bool can_halve = beat == 0 || std::lround(after.lap.point.period / beat) % 2 == 0;
    return (model_.is_forced() || swing(after) > swing(before) / 2) && !(can_halve && after.lap.closes_half_way());
  }

  static CyclePoint describe(const Station& station) {
    const auto [low, high] = station.lap.arc.extremes();
    return {station.share, station.lap.point, to_numbers(low), to_numbers(high)};
  }

  // With the swings that it has now, and at a place where no species is scarce, since steps are measured against each.
  [[nodiscard]] OrbitPoint anchored(const Lap& lap, const CyclePoint& extent) const {
    OrbitPoint point = lap.point;
    for (int i = 0; i < model_.size(); ++i)
      point.scale[i] = std::max({extent.high[i] - extent.low[i], 0.1 * first_.point.scale[i],
                                 0.1 * job_.study.solver.scale_of(i).size(point.state[i])});
    const auto plenty_at = [&](double t) {
      const Vector x = lap.arc.at(t);
      double least = 1;
      for (const int i : lap.face) least = model_.is_species(i) ? std::min(least, x[i] / extent.high[i]) : least;
      return least;
    };
    const Numbers& times = lap.arc.times();
    double best = 0;
    double most = 2 * plenty_at(0);
    for (std::size_t k = 0; k + 1 < times.size() && model_.motion->time_grain == 0; ++k) {
      const double t = (times[k] + times[k + 1]) / 2;
      if (plenty_at(t) > most) std::tie(best, most) = std::pair(t, plenty_at(t));
    }
    if (best > 0) point.state = to_numbers(lap.arc.at(best));
    point.time += best;
    return point;
  }

  // By false position, between a stable station and one that is a `step` beyond it.
  [[nodiscard]] CycleThreshold locate(const Station& from, double step, const Station& beyond) const {
    std::array<Station, 2> sides{from, beyond};
    std::array<double, 2> steps{0, step};
    std::array<double, 2> excesses{from.excess(), beyond.excess()};
    for (int pass = 0, last_side = -1; pass < 24 && std::min(-sides[0].excess(), sides[1].excess()) > 1e-7; ++pass) {
      const double tried = std::lerp(steps[0], steps[1], excesses[0] / (excesses[0] - excesses[1]));
      std::optional<Station> found = advance(from, tried);
      if (!found) break;
      const int side = found->excess() > 0 ? 1 : 0;
      if (side == std::exchange(last_side, side)) excesses.at(1 - side) /= 2;
      steps.at(side) = tried;
      excesses.at(side) = found->excess();
      sides.at(side) = std::move(*found);
    }
    const double share = sides[0].excess() / (sides[0].excess() - sides[1].excess());
    const Station& nearest = sides.at(share < 0.5 ? 0 : 1);
    CycleThreshold found{describe(nearest), "", direction_ > 0};
    found.at.share = std::lerp(sides[0].share, sides[1].share, share);
    const std::complex<double> multiplier = sides[1].lap.multiplier;
    if (sides[1].invasion > std::abs(multiplier)) {
      found.kind = "transcritical";
    } else if (std::abs(multiplier.imag()) > 1e-3) {
      found.kind = "torus";
    } else if (multiplier.real() < 0) {
      found.kind = "period-doubling";
    } else {
      found.kind = direction_ * (beyond.share - found.at.share) < 0 ? "fold" : "pitchfork";
    }
    return found;
  }

  const Job& job_;
  const Model& model_ = job_.study.model;
  int coordinate_;
  double direction_;
  CyclePoint first_;
};

}  // namespace

CycleWalk walk_cycle(const Job& job, int coordinate, const CyclePoint& first, double direction) {
  return Walker(job, coordinate, direction).walk(first);
}

}  // namespace synbasin::host
