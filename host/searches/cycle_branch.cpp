#include "host/searches/cycle_branch.hpp"

#include <utility>

#include "host/searches/cycle_chain.hpp"

namespace synbasin::host {
namespace {

// In the cycle's swings.
constexpr double longest_step = 0.1;
constexpr double shortest_step = 1e-4;
constexpr int most_steps = 1000;
constexpr double longest_period = 30;  // times the first: it is then closing in on a saddle

// Pseudo-arclength continuation, after Keller (1977).
class Walker {
 public:
  Walker(const Model& model, double direction) : model_(model), direction_(direction) {}

  CycleWalk walk(std::optional<CycleChain> here) {
    if (!here || here->excess() > 0) return walk_;
    const CyclePoint first = walk_.points.emplace_back(here->describe());
    const Numbers least_scales = to_numbers(0.1 * to_vector(first.point.scale));
    double step = longest_step / 4;
    double rise = 0;  // of the multiplier, along the last step
    for (int tries = 0; tries < most_steps && step > shortest_step; ++tries) {
      const std::optional<CycleChain> next = advance(*here, step);
      if (ends_at(*here, step, next)) return walk_;
      // If the multiplier was heading for 1 and has not got there, the step may have passed onto the parent's branch.
      const bool is_hasty = here->excess() + rise * step > here->excess() / 4;
      if (!next || is_hasty || next->excess() > -neutral_margin || !goes_on(*here, *next)) {
        step /= 2;
        continue;
      }
      rise = (next->excess() - here->excess()) / step;
      const CyclePoint& last = walk_.points.emplace_back(next->describe());
      here = next->rescaled(least_scales);
      if (!here || last.share < 0 || last.share > 1 || last.point.period > longest_period * first.point.period)
        return walk_;
      step = std::min(1.5 * step, longest_step);
    }
    // Where the multiplier passes 1 slowly, only a longer step shows that it does.
    for (int halvings = 6; halvings >= 0; --halvings) {
      step = std::ldexp(longest_step, -halvings);
      if (ends_at(*here, step, advance(*here, step))) return walk_;
    }
    walk_.is_lost = here->excess() < -0.1 || !here->are_multipliers_sound();
    return walk_;
  }

 private:
  // Of length 1. At first it leads along the range, and later the way that the walk has come: in a canard, the share
  // hardly changes.
  [[nodiscard]] Vector tangent_at(const CycleChain& chain, const Vector& before) const {
    const Eigen::Index last = chain.system().rows() - 1;
    Matrix system = chain.system();
    system.row(last) = before.size() > 0 ? Vector(before.cwiseProduct(chain.weights().cwiseAbs2()))
                                         : Vector(direction_ * Vector::Unit(last + 1, last));
    const Vector tangent = solve(system, Vector::Unit(last + 1, last)).x;
    return tangent / tangent.cwiseProduct(chain.weights()).norm();
  }

  // A step along the tangent, and then Newton's method across it.
  [[nodiscard]] std::optional<CycleChain> advance(const CycleChain& from, double step) {
    constexpr double precision = 1e-7;
    heading_ = tangent_at(from, heading_);
    double corrected = 0;
    std::optional<CycleChain> at = from.moved_by(step * heading_);
    for (int pass = 0; at && pass < 8; ++pass) {
      Matrix system = at->system();
      system.row(system.rows() - 1) = heading_.cwiseProduct(at->weights().cwiseAbs2());
      const Solution change = solve(system, -at->miss());
      const double size = change.x.cwiseProduct(at->weights()).norm();
      // A long correction may lead to another branch.
      corrected += size;
      if (!change.consistent || !(corrected <= std::max(step / 3, 100 * precision))) break;
      at = at->moved_by(change.x);
      if (size < 100 * precision && at && at->miss().lpNorm<Eigen::Infinity>() < precision) return at;
    }
    return std::nullopt;
  }

  // Newton's method may also find the point that a cycle surrounds, or two laps of the cycle that it doubles.
  [[nodiscard]] bool is_same_cycle(const CycleChain& before, const CycleChain& after) const {
    const auto swing = [](const CyclePoint& at) {
      return (to_vector(at.high) - to_vector(at.low)).cwiseQuotient(to_vector(at.point.scale)).maxCoeff();
    };
    return (model_.is_forced() || swing(after.describe()) > swing(before.describe()) / 2) && !after.repeats_itself();
  }

  // A stable branch turns back, or turns sharply, only where it meets the cycle or the point from which it was born.
  [[nodiscard]] bool goes_on(const CycleChain& from, const CycleChain& to) const {
    constexpr double share_error = 1e-9;
    const double alignment = tangent_at(to, heading_).dot(heading_.cwiseProduct(to.weights().cwiseAbs2()));
    return direction_ * (to.share() - from.share()) > -share_error && alignment > 0.9 && is_same_cycle(from, to);
  }

  bool ends_at(const CycleChain& from, double step, const std::optional<CycleChain>& next) {
    if (!next || next->excess() <= neutral_margin || !next->are_multipliers_sound() || !is_same_cycle(from, *next))
      return false;
    walk_.end = locate(from, step, *next);
    walk_.points.push_back(walk_.end->at);
    return true;
  }

  // By false position, between a stable cycle and one that is a `step` beyond it.
  [[nodiscard]] CycleThreshold locate(const CycleChain& from, double step, const CycleChain& beyond) {
    const auto height = [](const CycleChain& chain) { return std::log(std::max(chain.excess() + 1, 1e-8)); };
    std::array<CycleChain, 2> sides{from, beyond};
    std::array<double, 2> steps{0, step};
    std::array<double, 2> heights{height(from), height(beyond)};
    for (int pass = 0, last_side = -1; pass < 24 && std::min(-sides[0].excess(), sides[1].excess()) > 1e-7; ++pass) {
      const double tried = std::lerp(steps[0], steps[1], heights[0] / (heights[0] - heights[1]));
      std::optional<CycleChain> found = advance(from, tried);
      if (!found) break;
      const int side = found->excess() > 0 ? 1 : 0;
      if (side == std::exchange(last_side, side)) heights.at(1 - side) /= 2;
      steps.at(side) = tried;
      heights.at(side) = height(*found);
      sides.at(side) = std::move(*found);
    }
    const double part = height(sides[0]) / (height(sides[0]) - height(sides[1]));
    CycleThreshold found{sides.at(part < 0.5 ? 0 : 1).describe(), "", direction_ > 0};
    found.at.share = std::lerp(sides[0].share(), sides[1].share(), part);
    const std::complex<double> multiplier = sides[1].multiplier();
    if (sides[1].invasion() > std::abs(multiplier)) {
      found.kind = "transcritical";
    } else if (std::abs(multiplier.imag()) > 1e-3) {
      found.kind = "torus";
    } else if (multiplier.real() < 0) {
      found.kind = "period-doubling";
    } else {
      // At a fold the share has stopped rising, which it does not at a pitchfork.
      found.kind = direction_ * (beyond.share() - found.at.share) < 1e-4 * step ? "fold" : "pitchfork";
    }
    return found;
  }

  const Model& model_;
  double direction_;
  Vector heading_;
  CycleWalk walk_;
};

}  // namespace

CycleWalk walk_cycle(const Job& job, int coordinate, const CyclePoint& first, double direction) {
  return Walker(job.study.model, direction).walk(CycleChain::through(job, coordinate, first));
}

}  // namespace synbasin::host
