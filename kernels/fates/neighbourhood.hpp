// Whether the equilibrium near a member has caught it, and how well its place is known. docs/fates.md gives the
// reasoning.
#pragma once

#include "kernels/contracts/place.hpp"
#include "kernels/fates/held_values.hpp"
#include "kernels/fates/newton.hpp"

namespace synbasin::kernels {

namespace rest {
// The most that the nonlinear terms may add to a deviation before it is gone.
constexpr double linear_share = 0.25;
// The rates are tried at so many places on the way to the point, each a quarter as far from it as the last. Far from
// all its features a model may well look linear.
constexpr int rungs = 12;
// A variable that is still shrinking at this share of its size is taken to end at 0.
constexpr double vanished = 1e-9;
// Newton's method ends within this share of a value, whatever a bound on its rounding says.
constexpr double worst_error = 1e-7;
// As shares of a variable's unit: what a slide leaves of one that is zero on its surface, and what a solve leaves.
constexpr double on_surface = 1e-14;
constexpr double only_rounding = 1e-12;
}  // namespace rest

template <class M>
class Neighbourhood : public Newton<M> {
 public:
  using Base = Newton<M>;
  using Base::Base;

  // Declares an equilibrium if there is a stable one within `radius(i)`, with the member deep in its linear range.
  template <class Radius>
  SB_INLINE bool capture(Radius radius) {
    if (!this->polish(radius) || !is_caught()) return false;
    if (!declare(is_stable_unpinned() ? Ending::equilibrium : Ending::unstable_equilibrium)) return true;
    // A counter may still be on its way to a limit.
    member_.may_stop = !M::has_counters && !Parts<M>::objects_to_stop(member_, [&](int upper, int lower, double tie) {
      return keeps_order(upper, lower, tie);
    });
    return true;
  }

  // After `move_to`.
  SB_INLINE void declare_if_stable() {
    for (int i = 0; i < n; ++i) x_[i] = point_[i];
    if (!this->polish([&](int i) { return unit_[i]; }) || !is_caught() || !is_stable_unpinned()) return;
    if constexpr (is_iterated<M>) {
      this->linearise(point_, work_.matrices[0], false);
      for (int i = 0; i < n; ++i) work_.matrices[0](i, i) = this->is_fixed(i) ? 0 : work_.matrices[0](i, i) + 1;
      if (!powers_vanish(work_.matrices[0], work_.matrices[1])) return;
    }
    declare(Ending::equilibrium);
    for (int i = 0; i < n; ++i) member_.record().state()[i] = point_[i];
  }

  // For a member that nothing has caught by the end: it may have stopped on a line of equilibria or on a saddle.
  SB_INLINE void conclude(const double* before, double since) {
    Matrix<n>& jacobian = work_.matrices[0];
    this->linearise(x_, jacobian, false);
    // A rate that a shift within the resolution explains is no drift.
    double explained[n] = {};
    for (int i = 0; i < n; ++i) error_[i] = resolution(member_, i, x_[i]) / unit_[i];
    add_magnitudes(explained, 16, jacobian, error_);
    // A variable that an event has just set to zero has not vanished, and its rate shows that.
    double vanishing[n] = {};
    double least[n];
    for (int i = 0; i < n; ++i) least[i] = max(error_[i], rest::vanished);
    add_magnitudes(vanishing, 16, jacobian, least);
    // Along a line of equilibria nothing undoes the rounding of the rates.
    const double drift = 16 * Precision<typename M::Scalar>::epsilon * fastest_rate(jacobian) * since;
    bool resting = true;
    for (int i = 0; i < n; ++i) {
      const bool grows = M::is_species(i) && !pinned_[i] && !(jacobian(i, i) < 0);
      if (grows && x_[i] == 0) {
        member_.claim(Ending::underflow, member_.t);
        return;
      }
      const double rounding = member_.scales.rounding[i];
      const bool gone = !grows && (M::events == 0 || fabs(this->rate_[i]) <= vanishing[i]) &&
                        (is_out_of_sight<M>(i, x_[i]) || fabs(x_[i]) <= rounding ||
                         fabs(x_[i]) <= min(rest::vanished * unit_[i], fabs(before[i]) / 2));
      const double slack = min(drift * (M::is_species(i) ? x_[i] : unit_[i]), resolution(member_, i, x_[i]));
      // A species keeps its digits however scarce it is, though `rounding` may date from when it was not.
      const double unseen = grows ? min(rounding / 16, rest::worst_error * x_[i]) : rounding / 16;
      const bool still = fabs(difference(M::is_angle(i), x_[i], before[i])) <= max(unseen, slack) &&
                         fabs(this->rate_[i]) <= explained[i];
      resting = resting && (gone || still);
      point_[i] = gone || (M::slides > 0 && !M::is_species(i) && fabs(x_[i]) < rest::on_surface * unit_[i]) ? 0 : x_[i];
    }
    if (resting) declare(Ending::resting);
  }

 private:
  using Base::epsilon;
  using Base::is_lost;
  using Base::member_;
  using Base::n;
  using Base::noise_;
  using Base::pinned_;
  using Base::point_;
  using Base::unit_;
  using Base::work_;
  using Base::x_;

  // Every deviation is weighed against itself, so the answer depends on no unit, origin or start.
  SB_OUTLINE bool is_caught() {
    Matrix<n>& jacobian = work_.matrices[0];
    Matrix<n>& gain = work_.matrices[2];
    Matrix<n>& curvature = work_.matrices[3];
    const int doublings = find_box(true);
    if (doublings < 0) return false;
    double corner[n];
    for (int i = 0; i < n; ++i)
      corner[i] = point_[i] + (pinned_[i] ? 0 : (x_[i] < point_[i] ? -1 : 1) * box_[i] * unit_[i]);
    this->linearise(corner, curvature, true);
    this->linearise(point_, jacobian, true);
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n; ++j) curvature(i, j) = pinned_[i] ? 0 : curvature(i, j) - jacobian(i, j);
      invasion_[i] = jacobian(i, i);
      invasion_doubt_[i] = 2 * fabs(curvature(i, i));
      error_[i] = fabs(this->step_[i]) + 2 * epsilon * fabs(point_[i]) / unit_[i];
    }
    add_magnitudes(error_, 2, gain, noise_);
    double kick[n] = {};
    find_unexplained_kick(kick);
    if (!absorbs(kick, false)) {
      bound_feedback(jacobian, work_.matrices[1], curvature, doublings, work_.matrices[4]);
      this->linearise(point_, jacobian, true);
      if (!absorbs(kick, true)) return false;
    }
    for (int i = 0; i < n; ++i) stray_[i] = pinned_[i] ? 0 : 2 * stray_[i] * unit_[i];
    return !Parts<M>::is_rough_near(member_, this->time_, +this->p_, +point_, +stray_);
  }

  // All that the member's deviation grows to under the linear flow. See `bound_response` for the result.
  SB_INLINE int find_box(bool pin) {
    // No side may be zero, and its products must stay normal on every back end.
    constexpr double least_side = 1e-100;
    for (int i = 0; i < n; ++i) box_[i] = (fabs(x_[i] - point_[i]) + epsilon * fabs(point_[i])) / unit_[i] + least_side;
    this->linearise(point_, work_.matrices[0], pin);
    return bound_response(work_.matrices[0], work_.matrices[1], box_, work_.matrices[2]);
  }

  // How far the member could be moved by what the rates on its way do beyond their curvature, as at a jump or a bump.
  SB_INLINE void find_unexplained_kick(double* kick) const {
    double linear[n];
    double sizes[n];
    double explained[n] = {};
    double excess[n] = {};
    double largest = 0;
    for (int i = 0; i < n; ++i) largest = max(largest, sizes[i] = fabs(x_[i] - point_[i]) / unit_[i]);
    add_magnitudes(explained, 2, work_.matrices[3], sizes);
    for (int i = 0; i < n; ++i) {
      linear[i] = 0;
      for (int j = 0; j < n; ++j) linear[i] += work_.matrices[0](i, j) * (x_[j] < point_[j] ? -sizes[j] : sizes[j]);
    }
    double share = 1;
    double per_share = 1;
    SB_ROLLED
    for (int rung = 0; rung < rest::rungs && share * largest > epsilon; ++rung, share /= 4, per_share *= 4) {
      double x[n];
      double rates[n];
      for (int i = 0; i < n; ++i) x[i] = point_[i] + share * (x_[i] - point_[i]);
      this->rates(x, rates);
      for (int i = 0; i < n; ++i)
        excess[i] = max(excess[i], (fabs(rates[i] - share * linear[i]) - 4 * noise_[i]) * per_share - explained[i]);
    }
    add_magnitudes(kick, 1, work_.matrices[2], excess);
  }

  // Whether some box holds all that the nonlinear terms, the rounding of the Jacobian and the kick add to it. A
  // variable that only nonlinear terms drive needs a wider side than the linear flow gave it. Leaves that box in
  // `stray_`.
  SB_OUTLINE bool absorbs(const double* kick, bool has_feedback) {
    constexpr int most_widenings = 6;
    for (int i = 0; i < n; ++i) stray_[i] = box_[i];
    for (int widenings = 0; widenings < most_widenings; ++widenings) {
      double push[n] = {};
      double added[n] = {};
      add_magnitudes(push, 2 * epsilon, work_.matrices[0], stray_);
      add_magnitudes(has_feedback ? added : push, 1, work_.matrices[has_feedback ? 4 : 3], stray_);
      add_magnitudes(added, 1, work_.matrices[2], push);
      bool holds = true;
      for (int i = 0; i < n; ++i) holds = holds && added[i] + kick[i] <= rest::linear_share * stray_[i];
      if (holds) return true;
      for (int i = 0; i < n; ++i) stray_[i] = box_[i] + 1.5 / rest::linear_share * added[i];
    }
    return false;
  }

  SB_INLINE bool is_stable_unpinned() {
    bool any_pinned = false;
    SB_ROLLED_IF_LARGE
    for (int i = 0; i < n; ++i) any_pinned = any_pinned || (pinned_[i] && !this->is_fixed(i));
    if (!any_pinned) return true;
    this->share_out_restoring(true);
    // Without a test of rounding, a rate under about 1e-11 of the fastest counts as zero.
    constexpr int most_doublings = 40;
    const int doublings = find_box(false);
    return doublings >= 0 && doublings < most_doublings;
  }

  [[nodiscard]] SB_INLINE bool keeps_order(int upper, int lower, double tie) const {
    if (is_lost(upper) && is_lost(lower)) {
      return x_[lower] == 0 || (x_[upper] > 2 * x_[lower] &&
                                invasion_[upper] - invasion_[lower] >= invasion_doubt_[upper] + invasion_doubt_[lower]);
    }
    const auto stray = [&](int i) { return is_lost(i) ? x_[i] : stray_[i]; };
    return point_[upper] - point_[lower] - stray(upper) - stray(lower) >= -tie;
  }

  SB_INLINE bool declare(Ending ending) {
    if (!member_.claim(ending, member_.t)) return false;
    const Record record = member_.record();
    record.point_time() = this->time_;
    for (int i = 0; i < n; ++i) {
      const double size = fabs(point_[i]);
      const double error = error_[i] * unit_[i];
      const bool is_noise =
          size <= error && (size <= rest::only_rounding * unit_[i] || extent_of(member_, i) <= 4 * error);
      if (is_noise && !M::is_species(i) && !pinned_[i]) point_[i] = 0;
      record.low()[i] = record.high()[i] = record.mean()[i] = point_[i];
      record.error()[i] = ending != Ending::resting && size > 4 * error ? min(error, rest::worst_error * size) : error;
      // An event sets it in the study's precision.
      if (M::is_held(i)) record.error()[i] = held_rounding * size;
      if (M::is_angle(i)) place_angle(record, i, false);
      record.point()[i] = record.mean()[i];
      record.turns()[i] = record.rounding()[i] = 0;
    }
    return true;
  }

  double box_[n]{};
  double stray_[n]{};
  double error_[n]{};
  double invasion_[n]{};
  double invasion_doubt_[n]{};
};

}  // namespace synbasin::kernels
