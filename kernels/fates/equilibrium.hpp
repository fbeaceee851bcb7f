// Decides whether a member is caught by an equilibrium. Always in double precision. docs/fates.md gives the reasoning.
#pragma once

#include "kernels/fates/match.hpp"
#include "kernels/fates/totals.hpp"
#include "kernels/math/linear_algebra.hpp"
#include "kernels/observers/reversals.hpp"
#include "kernels/switches/modes.hpp"

namespace synbasin::kernels {

// All in units of each variable's size.
namespace rest {
constexpr double converged = 1e-11;  // a Newton step this short leaves only rounding
constexpr double zero = 1e-14;       // what rounding leaves of a variable that is 0
constexpr double vanished = 1e-9;    // a variable this small, and still shrinking, is taken to end at 0
constexpr double balanced = 1e-8;    // a rate that so small a shift explains is no drift
constexpr double linear = 0.25;      // the most that the nonlinear terms may add to a deviation while it halves
}  // namespace rest

// Too large for a GPU thread's stack when the model is, so the caller provides it.
template <class M>
struct Workspace {
  Matrix<judged_variables<M>> a;
  Matrix<judged_variables<M>> b;
};

// The neighbourhood of one member. Each variable is measured in units of its own size.
template <class M>
class Neighbourhood {
 public:
  static constexpr int n = M::variables;

  SB_INLINE Neighbourhood(Member<M>& member, Workspace<M>& work) : member_(member), work_(work) {
    for (int k = 0; k < M::constants; ++k) p_[k] = member.own.p[k];
    SB_ROLLED_IF_LARGE
    for (int i = 0; i < n; ++i) {
      x_[i] = point_[i] = M::is_ignored(i) ? 0 : member.own.x[i];
      unit_[i] = member.size[i] > 0 ? member.size[i] : 1;
    }
    rates(x_, rate_);
    SB_ROLLED_IF_LARGE
    for (int i = 0; i < n; ++i) pinned_[i] = is_fixed(i) || (!member.moved[i] && rate_[i] == 0);
    if constexpr (M::slides > 0 || M::totals > 0) {
      // The rates say nothing across a surface or a total, so each is given a pull as strong as they are.
      linearise(x_, work_.a, true);
      pull_ = work_.a.norm() > 0 ? work_.a.norm() : 1;
      if constexpr (M::slides > 0) p_[pull_place<M>] = pull_;
      share_out_pull(false);
      rates(x_, rate_);
    }
  }

  // Declares an equilibrium if there is a stable one within `reach`, with the member deep in its linear range.
  SB_INLINE bool capture(double reach) {
    if (!polish(reach)) return false;
    linearise(x_, work_.b, true);
    linearise(point_, work_.a, true);
    double distance = 0;
    double residual = 0;
    for (int i = 0; i < n; ++i) {
      double predicted = 0;
      for (int j = 0; j < n; ++j) {
        predicted += work_.a(i, j) * (x_[j] - point_[j]) / unit_[j];
        work_.b(i, j) = pinned_[i] ? 0 : work_.b(i, j) - work_.a(i, j);
      }
      distance = max(distance, fabs(x_[i] - point_[i]) / unit_[i]);
      residual = max(residual, fabs(rate_[i] - predicted));
      invasion_[i] = work_.a(i, i);
      invasion_doubt_[i] = fabs(work_.b(i, i));
    }
    // The residual sees a jump in the rates between here and there, which the Jacobians do not.
    const double bend = max(residual / (distance + rest::vanished), work_.b.norm());
    const Decay decay = measure_decay(work_.a, work_.b);
    if (!decay.stable || !(bend * decay.swell * decay.time < rest::linear)) return false;
    if (!is_clear_of_switches(2 * decay.swell * distance)) return false;

    declare(is_stable_unpinned() ? Ending::equilibrium : Ending::unstable_equilibrium);
    member_.may_stop = true;
    for (int pair = 0; pair < M::pairs && member_.may_stop; ++pair) {
      member_.may_stop = !awaits_reversal(member_, pair) || order_is_final(pair, 2 * decay.swell, distance);
    }
    return true;
  }

  // For a member that nothing has caught by t_end: it may have stopped on a line of equilibria or on a saddle.
  SB_INLINE void conclude() {
    linearise(x_, work_.a, false);
    bool resting = true;
    for (int i = 0; i < n; ++i) {
      const bool grows = M::is_species(i) && !pinned_[i] && !(work_.a(i, i) < 0);
      if (grows && x_[i] == 0) {
        member_.record().end_as(Ending::underflow);
        return;
      }
      const double before = member_.reviewed[i];
      const bool gone = !grows && fabs(x_[i]) <= min(rest::vanished * unit_[i], fabs(before) / 2);
      const bool still =
          fabs(difference(M::is_angle(i), x_[i], before)) <= Precision<typename M::Scalar>::tie * fabs(x_[i]) &&
          is_balanced(i);
      resting = resting && (gone || still);
      point_[i] = gone || (M::slides > 0 && !M::is_species(i) && fabs(x_[i]) < rest::zero * unit_[i]) ? 0 : x_[i];
    }
    if (resting) declare(Ending::resting);
  }

  SB_INLINE void stand_at(const double* point) {
    for (int i = 0; i < n; ++i) point_[i] = point[i];
  }

  // Carries the point to other parameters, from a guess that repeats `ahead` times its last move. It refuses unless
  // Newton's method contracts at once, ends near the guess, and loses no survivor: otherwise it may have changed
  // branch. `held` has the new values of parameters that events set.
  SB_INLINE bool move_to(const double* p, const double* held, double ahead, bool exactly) {
    for (int k = 0; k < M::first_mode; ++k) p_[k] = p[k];
    for (int i = 0; i < n; ++i) {
      x_[i] = point_[i];
      pinned_[i] = is_fixed(i) || is_lost(i);
      point_[i] = M::is_held(i) ? held[i] : point_[i] + ahead * last_move_[i];
    }
    share_out_pull(false);
    bool contracts = true;
    double last = 4;
    for (int pass = 0; contracts && last > (exactly ? rest::converged : 1e-4); ++pass) {
      const double step = newton_step(true);
      contracts = pass < 20 && step < last / 4;
      last = step;
    }
    double guessed = 0;
    double corrected = 0;
    for (int i = 0; i < n; ++i) {
      contracts = contracts && (!M::is_species(i) || pinned_[i] || point_[i] > 0);
      guessed = max(guessed, fabs(ahead * last_move_[i]) / unit_[i]);
      corrected = max(corrected, fabs(point_[i] - x_[i] - ahead * last_move_[i]) / unit_[i]);
    }
    if (!contracts || (ahead > 0 && corrected > guessed / 2 + 1e-2)) {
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

  SB_INLINE void declare_if_stable() {
    share_out_pull(true);
    linearise(point_, work_.a, false);
    if (!measure_decay(work_.a, work_.b).stable || !is_clear_of_switches(0)) return;
    for (int i = 0; i < n; ++i)
      point_[i] = !M::is_species(i) && fabs(point_[i]) < rest::zero * unit_[i] ? 0 : point_[i];
    declare(Ending::equilibrium);
    for (int i = 0; i < n; ++i) member_.record().state()[i] = point_[i];
  }

 private:
  SB_INLINE static constexpr bool is_fixed(int i) { return M::is_held(i) || M::is_ignored(i); }

  // Unless it is shared `evenly`, a scarce species takes no part, and so keeps its rate of invasion.
  SB_INLINE void share_out_pull(bool evenly) {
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
      for (int i = 0; i < n; ++i) scaled[i] -= pull_ * excess[i];
    }
    for (int i = 0; i < n; ++i) scaled[i] = M::is_ignored(i) ? 0 : scaled[i] / unit_[i];
  }

  // A pinned variable has never moved, so it takes no part: its row and column become those of a fast decay.
  SB_OUTLINE void linearise(const double* x, Matrix<n>& jacobian, bool pin) const {
    const auto takes_no_part = [&](int i) { return is_fixed(i) || (pin && pinned_[i]); };
    for (double& entry : jacobian.at) entry = 0;
    M::jacobian(time_, x, p_, jacobian.at);
    for (int i = 0; i < n; ++i) {
      const double per_unit = 1 / unit_[i];
      for (int j = 0; j < n; ++j) {
        if constexpr (M::totals > 0) jacobian(i, j) -= pull_ * plane_.slope(i, j);
        jacobian(i, j) = takes_no_part(i) || takes_no_part(j) ? 0 : jacobian(i, j) * unit_[j] * per_unit;
      }
    }
    if (!pin && M::events == 0 && !M::ignores) return;
    const double norm = jacobian.norm();
    for (int i = 0; i < n; ++i) {
      if (takes_no_part(i)) jacobian(i, i) = norm > 0 ? -norm : -1;
    }
  }

  // Moves `point_`, and returns how far. NaN if it cannot. On the per-capita rates, a survivor has no zero at zero.
  SB_OUTLINE double newton_step(bool per_capita) {
    double step[n];
    rates(point_, step);
    SB_ROLLED_IF_LARGE
    for (int i = 0; i < n; ++i) {
      if (pinned_[i] && step[i] != 0) return not_a_number();
    }
    linearise(point_, work_.a, true);
    for (int i = 0; i < n && per_capita; ++i) {
      if (M::is_species(i) && !pinned_[i]) work_.a(i, i) -= step[i] * unit_[i] / point_[i];
    }
    if (!solve<n, 1>(work_.a, step)) return not_a_number();
    double largest = 0;
    SB_ROLLED_IF_LARGE
    for (int i = 0; i < n; ++i) {
      point_[i] -= step[i] * unit_[i];
      if (step[i] != step[i]) return step[i];
      largest = max(largest, fabs(step[i]));
    }
    return largest;
  }

  // Newton's method, from the member to `point_`.
  SB_INLINE bool polish(double reach) {
    for (int pass = 0; pass < 8; ++pass) {
      const double largest = newton_step(false);
      if (largest != largest) return false;
      SB_ROLLED_IF_LARGE
      for (int i = 0; i < n; ++i) {
        if (fabs(point_[i] - x_[i]) > reach * unit_[i]) return false;
      }
      if (largest > rest::converged) continue;
      SB_ROLLED_IF_LARGE
      for (int i = 0; i < n; ++i) {
        if (fabs(point_[i]) < rest::zero * unit_[i]) point_[i] = 0;
        if (M::is_species(i) && point_[i] < 0) return false;
      }
      return true;
    }
    return false;
  }

  // Whether the modes hold at the point, and within `reach` of it.
  [[nodiscard]] SB_INLINE bool is_clear_of_switches(double reach) const {
    if constexpr (M::surfaces > 0) {
      double x[2 * n] = {};
      double margins[count_guards<M>] = {};
      Guards<M, double> still;
      Guards<M, double> moving;
      for (int i = 0; i < n; ++i) x[i] = point_[i];
      still.read(time_, x, p_);
      for (int i = 0; i < n; ++i) {
        x[n + i] = pinned_[i] ? 0 : unit_[i];
        moving.read(time_, x, p_);
        x[n + i] = 0;
        for (int q = 0; q < count_guards<M>; ++q) margins[q] += reach * fabs(moving.slope(q) - still.slope(q));
      }
      for (int q = 0; q < count_guards<M>; ++q) {
        if (is_of_kind<M>(q, of_time_kind)) continue;
        if (still.value(q) - margins[q] < member_.own.bounds.low[q] ||
            still.value(q) + margins[q] > member_.own.bounds.high[q])
          return false;
      }
    }
    return true;
  }

  SB_INLINE bool is_stable_unpinned() {
    bool any_pinned = false;
    SB_ROLLED_IF_LARGE
    for (int i = 0; i < n; ++i) any_pinned = any_pinned || pinned_[i];
    if (!any_pinned) return true;
    share_out_pull(true);
    linearise(point_, work_.a, false);
    return measure_decay(work_.a, work_.b).stable;
  }

  // Whether a rate is no more than a tiny shift of the state explains, as against a drift too slow for the step.
  [[nodiscard]] SB_INLINE bool is_balanced(int i) const {
    double explained = 0;
    for (int j = 0; j < n; ++j) explained += fabs(work_.a(i, j));
    return fabs(rate_[i]) <= (rest::balanced + 16 * Precision<typename M::Scalar>::tie) * explained;
  }

  [[nodiscard]] SB_INLINE bool is_lost(int i) const { return M::is_species(i) && point_[i] == 0; }

  [[nodiscard]] SB_INLINE bool order_is_final(int pair, double swell, double distance) const {
    const bool swapped = x_[M::first(pair)] < x_[M::second(pair)];
    const int upper = swapped ? M::second(pair) : M::first(pair);
    const int lower = swapped ? M::first(pair) : M::second(pair);
    if (is_lost(upper) && is_lost(lower)) {
      const double doubt = swell * (invasion_doubt_[upper] + invasion_doubt_[lower]);
      return x_[lower] == 0 || (x_[upper] > 2 * x_[lower] && invasion_[upper] - invasion_[lower] >= doubt);
    }
    const auto stray = [&](int i) { return pinned_[i] ? 0 : (is_lost(i) ? x_[i] : swell * distance * unit_[i]); };
    const double gap = point_[upper] - point_[lower];
    const double tie = tie_of(member_, pair, fabs(point_[upper])) / 2;
    return gap - stray(upper) - stray(lower) >= -tie;
  }

  SB_INLINE void declare(Ending ending) {
    const Record record = member_.record();
    const double precision = ending == Ending::resting ? rest::balanced : rest::converged;
    member_.settle_as(ending, member_.t);
    for (int i = 0; i < n; ++i) {
      record.low()[i] = record.high()[i] = record.mean()[i] = point_[i];
      record.spread()[i] = record.correlation()[i] = 0;
      record.blur()[i] = precision * (1000 * fabs(point_[i]) + member_.size[i]);
      if (M::is_angle(i)) place_angle(record, i, false);
    }
  }

  Member<M>& member_;
  Workspace<M>& work_;
  double time_ = member_.t + member_.delay;
  double p_[at_least_one(M::constants)]{};
  double x_[n]{};
  double rate_[n]{};
  double point_[n]{};
  double last_move_[n]{};
  double unit_[n]{};
  double invasion_[n]{};
  double invasion_doubt_[n]{};
  bool pinned_[n]{};
  double pull_ = 0;
  TotalsPlane<M> plane_{};
};

}  // namespace synbasin::kernels
