// Whether a member of a map has come to a fixed point or a cycle, by Newton's method on its iterates.
#pragma once

#include "kernels/contracts/place.hpp"
#include "kernels/contracts/scales.hpp"
#include "kernels/contracts/totals.hpp"
#include "kernels/math/irregular.hpp"

namespace synbasin::kernels {

constexpr double step_remnant = 1e-3;         // of a step, if the species is on its way to zero
constexpr double unit_rounding = 1e-15;       // as a share of a variable's unit
constexpr double exact_return = 1e-13;        // an orbit that comes back so near has differed only by rounding
constexpr double marginal_multiplier = 1e-6;  // one within this of the unit circle is not shown to repel

template <class M>
class PeriodicPoint {
 public:
  SB_INLINE PeriodicPoint(Member<M>& member, Workspace<M>& work) : member_(member), work_(work) {
    for (int k = 0; k < M::constants; ++k) p_[k] = member.scalar.p[k];
    for (int i = 0; i < n; ++i) unit_[i] = unit_of(member, i);
    if constexpr (M::totals > 0) plane_.set(p_, [&](int i) { return unit_[i] * unit_[i]; });
  }

  SB_INLINE static double unit_of(const Member<M>& member, int i) {
    const double size = M::is_angle(i) ? 1 : fabs(member.scalar.x[i]) + extent_of(member, i);
    return size > 0 ? size : 1;
  }

  // Tries the first few periods, up to `longest`, after which the member is back within `near` of its units.
  SB_OUTLINE void look(u64 longest, double near, bool is_last) {
    constexpr int most_tries = 3;
    State y = own_state();
    for (int k = 1, tries = 0; static_cast<u64>(k) <= longest && tries < most_tries; ++k) {
      advance(y, k - 1);
      if (k % forcing_steps() != 0 || !(gap(y, own_state()) < near)) continue;
      period_ = k;
      ++tries;
      if (polish()) return declare(Ending::equilibrium, Ending::cycle);
      if (is_last && is_stuck(y)) return declare_stuck();
    }
  }

 private:
  static constexpr int n = M::variables;

  // Of a unit. Newton's method ends well within it, and the points of a cycle are further apart.
  static constexpr double placed = 1e-9;

  struct State {
    double x[n];
  };

  [[nodiscard]] SB_INLINE int forcing_steps() const {
    return M::forced ? static_cast<int>(member_.forcing_period + 0.5) : 1;
  }

  [[nodiscard]] SB_INLINE State own_state() const {
    State state;
    for (int i = 0; i < n; ++i) state.x[i] = member_.scalar.x[i];
    return state;
  }

  SB_OUTLINE void advance(State& state, int k) const {
    double given[n + M::Stepper::noises] = {};
    for (int i = 0; i < n; ++i) given[i] = state.x[i];
    M::iterate(member_.equation_time() + k, given, p_, state.x);
    for (int i = 0; i < n; ++i) state.x[i] = M::is_ignored(i) ? 0 : state.x[i];
  }

  [[nodiscard]] SB_INLINE double gap(const State& one, const State& other) const {
    double sum = 0;
    for (int i = 0; i < n; ++i) sum += fabs(difference(M::is_angle(i), one.x[i], other.x[i])) / unit_[i];
    return sum;
  }

  // Leaves the monodromy matrix in the first of the workspace, and how far the lap misses in `miss`. Both are in units.
  SB_OUTLINE void take_lap(double* miss) {
    Matrix<n>& product = work_.matrices[0];
    Matrix<n>& factor = work_.matrices[1];
    for (int k = 0; k < n * n; ++k)
      product.at[k] = k % (n + 1) == 0 && !M::is_ignored(k / n) && !M::is_held(k / n) ? 1 : 0;
    State y = point_;
    for (int k = 0; k < period_; ++k) {
      for (double& entry : factor.at) entry = 0;
      M::jacobian(member_.equation_time() + k, y.x, p_, factor.at);
      for (int i = 0; i < n; ++i) {
        for (int j = 0; j < n; ++j)
          factor(i, j) =
              M::is_ignored(i) || M::is_held(i) ? 0 : (factor(i, j) + (i == j ? 1 : 0)) * (unit_[j] / unit_[i]);
      }
      multiply(factor, product, work_.matrices[2]);
      assign(product, work_.matrices[2]);
      advance(y, k);
    }
    // The totals are drawn back to their values, and so have no multiplier of 1.
    double excess[n] = {};
    if constexpr (M::totals > 0) plane_.excess(point_.x, true, excess);
    for (int i = 0; i < n; ++i) {
      miss[i] = (difference(M::is_angle(i), y.x[i], point_.x[i]) - excess[i]) / unit_[i];
      for (int j = 0; j < n && M::totals > 0; ++j) product(i, j) -= plane_.slope(i, j) * (unit_[j] / unit_[i]);
    }
  }

  // Whether it converges at once, and the lap contracts all the way from the member to the point.
  SB_INLINE bool polish() {
    point_ = own_state();
    double last = 0.04;
    for (int pass = 0; pass < 8; ++pass) {
      double step[n];
      take_lap(step);
      assign(work_.matrices[3], work_.matrices[0]);
      if (!powers_vanish(work_.matrices[3], work_.matrices[4])) return false;
      if (last < placed / 16) return true;
      for (int i = 0; i < n; ++i) work_.matrices[0](i, i) -= 1;
      if (!solve<n, 1>(work_.matrices[0], step)) return false;
      double size = 0;
      for (int i = 0; i < n; ++i) {
        point_.x[i] -= step[i] * unit_[i];
        // What the step has all but taken away is on its way to zero.
        if (fabs(point_.x[i]) <= max(step_remnant * fabs(step[i]) * unit_[i] * (M::is_species(i) ? 1 : 0),
                                     pass > 0 && !M::is_species(i) ? unit_rounding * unit_[i] : 0))
          point_.x[i] = 0;
        size += fabs(step[i]);
      }
      if (!(size < max(last / 4, placed / 16))) return false;
      last = size;
    }
    return false;
  }

  // Whether it repeats to its last digits, but for species that are dying out.
  [[nodiscard]] SB_INLINE bool is_stuck(const State& later) {
    point_ = own_state();
    for (int i = 0; i < n; ++i) {
      if (M::is_species(i) && later.x[i] < point_.x[i] && point_.x[i] < placed * unit_[i]) {
        point_.x[i] = 0;
      } else if (!(fabs(difference(M::is_angle(i), later.x[i], point_.x[i])) <=
                   exact_return * (M::is_species(i) ? point_.x[i] : unit_[i]))) {
        return false;
      }
    }
    return true;
  }

  SB_INLINE void declare_stuck() {
    double miss[n];
    take_lap(miss);
    for (int i = 0; i < n; ++i) {
      if (!M::is_species(i) || point_.x[i] != 0 || extent_of(member_, i) == 0 || !(work_.matrices[0](i, i) > 1))
        continue;
      member_.claim(Ending::underflow, member_.t);
      return;
    }
    for (double& entry : work_.matrices[0].at) entry *= 1 - marginal_multiplier;
    if (!powers_vanish(work_.matrices[0], work_.matrices[1]))
      return declare(Ending::unstable_equilibrium, Ending::unstable_cycle);
    declare(Ending::resting, Ending::circling);
  }

  // Calls `visit` with each point of the lap, and how many iterations on it is.
  template <class Visit>
  SB_INLINE void each_point(Visit visit) const {
    State y = point_;
    for (int k = 0; k < period_; advance(y, k++)) visit(y, k);
  }

  SB_OUTLINE void declare(Ending at_rest, Ending in_cycle) {
    int least = period_;
    bool moves = false;
    each_point([&](const State& y, int k) {
      const bool is_back = gap(y, point_) < placed;
      moves = moves || !is_back;
      if (is_back && k > 0 && k % forcing_steps() == 0) least = min(least, k);
    });
    period_ = least;
    const Ending ending = moves ? in_cycle : at_rest;
    if (!member_.claim(ending, member_.t) || !is_settled(ending)) return;
    describe(member_.record(), moves);
    const auto keeps_order = [&](int upper, int lower, double tie) {
      bool keeps = true;
      each_point([&](const State& y, int /*k*/) {
        keeps = keeps && y.x[upper] - y.x[lower] > 4 * gap(own_state(), point_) * (unit_[upper] + unit_[lower]) - tie;
      });
      return keeps;
    };
    member_.may_stop =
        (ending == Ending::equilibrium || ending == Ending::cycle) && !Parts<M>::objects_to_stop(member_, keeps_order);
  }

  // A cycle is known by the one of its points that is furthest in a direction which no symmetry favours.
  SB_INLINE void describe(const Record& record, bool moves) const {
    State end = point_;
    for (int i = 0; i < n; ++i) {
      record.low()[i] = record.high()[i] = point_.x[i];
      record.mean()[i] = 0;
    }
    each_point([&](const State& y, int k) {
      for (int i = 0; i < n; ++i) {
        record.low()[i] = min(record.low()[i], y.x[i]);
        record.high()[i] = max(record.high()[i], y.x[i]);
        record.mean()[i] += y.x[i] / period_;
      }
      advance(end, k);
    });
    double furthest = -infinity();
    each_point([&](const State& y, int k) {
      double height = 0;
      for (int i = 0; i < n; ++i) {
        const double swing = record.high()[i] - record.low()[i];
        height +=
            irregular_weight(i) *
            (M::is_angle(i) ? sin(y.x[i] + 1) : (swing > placed * unit_[i] ? (y.x[i] - record.low()[i]) / swing : 0));
      }
      const double t = member_.equation_time() + k;
      if (!(height > furthest) || (M::forced && floor(t / forcing_steps()) * forcing_steps() != floor(t))) return;
      furthest = height;
      record.point_time() = t;
      for (int i = 0; i < n; ++i) record.point()[i] = difference(M::is_angle(i), y.x[i], 0.0);
    });
    for (int i = 0; i < n; ++i) {
      record.turns()[i] = M::is_angle(i) ? floor((end.x[i] - point_.x[i]) / full_turn + 0.5) : 0;
      record.error()[i] = M::is_species(i) ? placed * record.point()[i]
                                           : placed * (fabs(record.point()[i]) + record.high()[i] - record.low()[i]) +
                                                 10 * unit_rounding * unit_[i];
      record.rounding()[i] = 0;
      if (!moves) record.low()[i] = record.high()[i] = record.mean()[i] = record.point()[i];
      if (M::is_angle(i)) place_angle(record, i, moves && record.turns()[i] != 0);
    }
    record.section() = 0;
    record.period() = record.loops() = moves ? period_ : 0;
  }

  Member<M>& member_;
  Workspace<M>& work_;
  double p_[at_least_one(M::constants)];
  double unit_[n];
  State point_;
  int period_ = 1;
  TotalsPlane<M> plane_;
};

}  // namespace synbasin::kernels
