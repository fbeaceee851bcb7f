// Newton's method for the equilibrium near one member. Always in double precision.
#pragma once

#include "kernels/contracts/scales.hpp"
#include "kernels/contracts/totals.hpp"
#include "kernels/math/linear_flow.hpp"

namespace synbasin::kernels {

constexpr double slight_correction = 1e-2;  // of a variable's size: too short a leap to reach another branch
constexpr double least_unit_share = 1e-3;   // a variable near zero counts as this share of its unit
constexpr double taken_away = 1e-9;         // Newton's method leaves less than this share of what it removes

// It works in each variable's own size, which keeps the matrices in range and decides no answer.
template <class M>
class Newton {
 public:
  static constexpr int n = M::variables;
  static constexpr double epsilon = Precision<double>::epsilon;

  SB_INLINE Newton(Member<M>& member, Workspace<M>& work) : member_(member), work_(work) {
    for (int k = 0; k < M::constants; ++k) p_[k] = member.scalar.p[k];
    SB_ROLLED_IF_LARGE
    for (int i = 0; i < n; ++i) {
      x_[i] = point_[i] = M::is_ignored(i) ? 0 : member.scalar.x[i];
      // What holds only rounding has no size of its own, and its steps must still look small.
      const double rounding = member.scales.rounding[i] * (epsilon / Precision<typename M::Scalar>::epsilon);
      const double size = max(max(extent_of(member, i), fabs(x_[i])), 1e7 * rounding);
      unit_[i] = size > 0 ? size : 1;
    }
    rates(x_, rate_);
    SB_ROLLED_IF_LARGE
    for (int i = 0; i < n; ++i) pinned_[i] = is_fixed(i) || (extent_of(member, i) == 0 && rate_[i] == 0);
    if constexpr (M::slides > 0 || M::totals > 0) {
      // The rates say nothing across a surface or a total, so the state is drawn back to each as fast as they act.
      linearise(x_, work_.matrices[0], true);
      const double fastest = fastest_rate(work_.matrices[0]);
      restoring_rate_ = fastest > 0 && !is_iterated<M> ? fastest : 1;
      if constexpr (M::slides > 0) p_[restoring_place<M>] = restoring_rate_;
      share_out_restoring(false);
      rates(x_, rate_);
    }
  }

  SB_INLINE void stand_at(const double* point) {
    for (int i = 0; i < n; ++i) point_[i] = point[i];
  }

  // Carries the point to other parameters, from a guess that repeats `ahead` times its last move. It refuses unless
  // the method contracts at once, ends near the guess, and loses no survivor: otherwise it may have changed branch.
  // `held` has the new values of parameters that events set.
  SB_INLINE bool move_to(const double* p, const double* held, double ahead) {
    constexpr double close_enough = 1e-6;  // to guess the next stage from
    for (int k = 0; k < M::first_mode; ++k) p_[k] = p[k];
    for (int i = 0; i < n; ++i) {
      x_[i] = point_[i];
      pinned_[i] = is_fixed(i) || is_lost(i);
      point_[i] = M::is_held(i) ? held[i] : point_[i] + ahead * last_move_[i];
    }
    share_out_restoring(false);
    bool contracts = true;
    double last = 4;
    for (int pass = 0; contracts && last > close_enough; ++pass) {
      const double step = take_step(true);
      contracts = pass < 20 && step < last / 4;
      last = step;
    }
    double guessed = 0;
    double corrected = 0;
    for (int i = 0; i < n; ++i) {
      contracts = contracts && (!M::is_species(i) || pinned_[i] || point_[i] > 0);
      // A far origin or a far start makes one of these large, and neither may excuse a leap.
      const double slight =
          slight_correction * max(min(extent_of(member_, i), fabs(x_[i])), least_unit_share * unit_[i]);
      guessed = max(guessed, fabs(ahead * last_move_[i]) / unit_[i]);
      corrected = max(corrected, (fabs(point_[i] - x_[i] - ahead * last_move_[i]) - slight) / unit_[i]);
    }
    if (!contracts || (ahead > 0 && corrected > guessed / 2)) {
      stand_at(x_);
      return false;
    }
    for (int i = 0; i < n; ++i) {
      last_move_[i] = point_[i] - x_[i];
      // Parameters that span decades may carry it far beyond the member's own size.
      if (!M::is_angle(i)) unit_[i] = max(unit_[i], fabs(point_[i]));
    }
    return true;
  }

 protected:
  SB_INLINE static constexpr bool is_fixed(int i) { return M::is_held(i) || M::is_ignored(i); }
  [[nodiscard]] SB_INLINE bool is_lost(int i) const { return M::is_species(i) && point_[i] == 0; }

  // Unless it is shared `evenly`, a scarce species takes no part, and so keeps its rate of invasion.
  SB_INLINE void share_out_restoring(bool evenly) {
    if constexpr (M::totals > 0) {
      plane_.set(p_, [&](int i) {
        const double size = evenly ? unit_[i] : (pinned_[i] ? 0 : (M::is_species(i) ? x_[i] : unit_[i]));
        return size * size;
      });
    }
  }

  SB_OUTLINE void rates(const double* x, double* scaled) const {
    M::rates(time_, x, p_, scaled);
    if constexpr (M::totals > 0) {
      double excess[n];
      plane_.excess(x, true, excess);
      for (int i = 0; i < n; ++i) scaled[i] -= restoring_rate_ * excess[i];
    }
    for (int i = 0; i < n; ++i) scaled[i] = M::is_ignored(i) ? 0 : scaled[i] / unit_[i];
  }

  // A pinned variable has never moved, so it takes no part: its row and column become those of a fast decay.
  SB_OUTLINE void linearise(const double* x, Matrix<n>& jacobian, bool pin) const {
    const auto takes_no_part = [&](int i) { return is_fixed(i) || (pin && pinned_[i]); };
    for (double& entry : jacobian.at) entry = 0;
    M::jacobian(time_, x, p_, jacobian.at);
    bool any = false;
    for (int i = 0; i < n; ++i) {
      const double per_unit = 1 / unit_[i];
      any = any || takes_no_part(i);
      for (int j = 0; j < n; ++j) {
        if constexpr (M::totals > 0) jacobian(i, j) -= restoring_rate_ * plane_.slope(i, j);
        jacobian(i, j) = takes_no_part(i) || takes_no_part(j) ? 0 : jacobian(i, j) * (unit_[j] * per_unit);
      }
    }
    const double fastest = any ? fastest_rate(jacobian) : 0;
    for (int i = 0; i < n && any; ++i) {
      if (takes_no_part(i)) jacobian(i, i) = fastest > 0 ? -fastest : -1;
    }
  }

  // From the member to `point_`, until the rates there are no more than the rounding of their terms. False if the
  // point is further off in some variable than `radius(i)`.
  template <class Radius>
  SB_INLINE bool polish(Radius radius) {
    constexpr int most_passes = 10;
    double first = 0;
    bool was_exact = false;
    for (int pass = 0; pass < most_passes; ++pass) {
      const double largest = take_step(false);
      bool is_near = largest == largest;
      bool is_exact = pass > 0;
      SB_ROLLED_IF_LARGE
      for (int i = 0; i < n; ++i) {
        is_near = is_near && fabs(point_[i] - x_[i]) <= radius(i);
        is_exact = is_exact && fabs(residual_[i]) <= noise_[i];
      }
      if (!is_near) return false;
      if (pass == 0) measure_noise(first = largest);
      // Where slow terms hide in the rounding of fast ones, one more step still helps.
      if (is_exact && (was_exact || largest <= taken_away * first)) return drop_remnants(first);
      was_exact = is_exact;
    }
    return false;
  }

  Member<M>& member_;
  Workspace<M>& work_;
  double time_ = member_.equation_time();
  double p_[at_least_one(M::constants)]{};
  double x_[n]{};
  double point_[n]{};
  double unit_[n]{};
  bool pinned_[n]{};
  // In units.
  double rate_[n]{};   // at `x_`
  double noise_[n]{};  // of the rates
  double step_[n]{};   // the last

 private:
  // Moves `point_`, and returns how far. NaN if it cannot. On the per-capita rates, a survivor has no zero at zero.
  SB_OUTLINE double take_step(bool per_capita) {
    Matrix<n>& jacobian = work_.matrices[0];
    rates(point_, residual_);
    SB_ROLLED_IF_LARGE
    for (int i = 0; i < n; ++i) {
      step_[i] = residual_[i];
      if (pinned_[i] && step_[i] != 0) return not_a_number();
    }
    linearise(point_, jacobian, true);
    for (int i = 0; i < n && per_capita; ++i) {
      if (M::is_species(i) && !pinned_[i]) jacobian(i, i) -= step_[i] * unit_[i] / point_[i];
    }
    if (!solve<n, 1>(jacobian, step_)) return not_a_number();
    double largest = 0;
    SB_ROLLED_IF_LARGE
    for (int i = 0; i < n; ++i) {
      point_[i] -= step_[i] * unit_[i];
      if (step_[i] != step_[i]) return step_[i];
      largest = max(largest, fabs(step_[i]));
    }
    return largest;
  }

  // A solve spreads the rounding of its `largest` step over all variables.
  SB_OUTLINE void measure_noise(double largest) {
    double x[2 * n];
    double terms[2 * n];
    double sizes[n];
    for (int i = 0; i < n; ++i) x[n + i] = fabs(x[i] = x_[i]);
    M::term_sizes(time_, x, p_, terms);
    for (int i = 0; i < n; ++i) {
      noise_[i] = pinned_[i] || !(terms[i] < infinity()) ? 0 : 4 * epsilon * terms[i] / unit_[i];
      sizes[i] = largest + fabs(x_[i]) / unit_[i];
    }
    linearise(x_, work_.matrices[0], true);
    add_magnitudes(noise_, 4 * epsilon, work_.matrices[0], sizes);
  }

  // What the method has all but taken away is zero. If it is not, the point fails the test of its stability.
  SB_INLINE bool drop_remnants(double first_step) {
    SB_ROLLED_IF_LARGE
    for (int i = 0; i < n; ++i) {
      const double remnant = max(fabs(step_[i]), 16 * epsilon * first_step) * unit_[i];
      if (!pinned_[i] && fabs(point_[i]) <= max(remnant, M::is_species(i) ? taken_away * x_[i] : 0)) point_[i] = 0;
      if (M::is_species(i) && point_[i] < 0) return false;
    }
    return true;
  }

  double residual_[n]{};
  double last_move_[n]{};
  double restoring_rate_ = 0;
  TotalsPlane<M> plane_{};
};

}  // namespace synbasin::kernels
