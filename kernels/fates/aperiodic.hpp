// Decides whether a member that never settled is on a torus or a chaotic attractor. docs/fates.md gives the reasoning.
#pragma once

#include "kernels/fates/cycle.hpp"
#include "kernels/fates/totals.hpp"
#include "kernels/math/series.hpp"
#include "kernels/observers/lyapunov.hpp"

namespace synbasin::kernels {

namespace aperiodic {
constexpr double stretching = 3;  // the least growth of the tangent, as a logarithm, in each half of a chaotic path
constexpr double chaotic_overlap = 0.5;
constexpr double torus_overlap = 0.97;
constexpr double least_roughness = 0.04;  // of correlations, whose mix is scaled by extremes that are seldom reached
}  // namespace aperiodic

// Scales the tangent back to the variables' own sizes, and returns its growth.
template <class M>
SB_INLINE double renormalise(Member<M>& member) {
  using Scalar = typename M::Scalar;
  auto& lyapunov = member.own.lyapunov;
  double norm = 0;
  for (int i = 0; i < M::variables; ++i)
    norm = member.size[i] > 0 ? max(fabs(lyapunov.tangent[i]) / member.size[i], norm) : norm;
  const bool lost = !(norm > 1e-30 && norm < 1e30);
  for (int i = 0; i < M::variables; ++i) {
    lyapunov.tangent[i] = static_cast<Scalar>(M::is_held(i) || M::is_ignored(i) ? 0
                                              : lost                            ? mix_weight(i) * member.size[i]
                                                                                : lyapunov.tangent[i] / norm);
    lyapunov.low[i] = lyapunov.high[i] = member.own.x[i];
    lyapunov.sum[i] = lyapunov.invasion[i] = 0;
  }
  if constexpr (M::totals > 0) keep_tangent_within_totals(member);
  lyapunov.sums = {};
  return series_log(min(max(norm, 1e-30), 1e30));
}

template <class M>
SB_INLINE void begin_long_run(Member<M>& member) {
  auto& seen = member.long_run;
  seen = LongRun<M::variables>{};
  seen.began = seen.seen_until = seen.part_began = member.t;
  for (int i = 0; i < M::variables; ++i) {
    seen.origin[i] = member.own.x[i];
    seen.low[0][i] = seen.low[1][i] = seen.recent_low[i] = Precision<double>::largest;
    seen.high[0][i] = seen.high[1][i] = seen.recent_high[i] = -Precision<double>::largest;
  }
  member.own.lyapunov = {};
  renormalise(member);
  member.own.measuring = 1;
}

// At half way, when each variable has shown its swing.
template <class M>
SB_INLINE void begin_covariances(Member<M>& member) {
  auto& seen = member.long_run;
  auto& lyapunov = member.own.lyapunov;
  seen.mixed_since = member.t;
  for (int i = 0; i < M::variables; ++i) lyapunov.origin[i] = member.own.x[i];
  set_up_mix(lyapunov.mix, lyapunov.origin, member.t + member.delay, member.forcing_period, [&](int i) {
    const double range = seen.high[0][i] - seen.low[0][i];
    return Swing{(seen.low[0][i] + seen.high[0][i]) / 2 + (M::is_angle(i) ? seen.origin[i] : 0), range,
                 scale_of(member, i, range), M::is_angle(i) && range >= full_turn};
  });
}

// Takes in what the last window gathered. Extents are measured from `origin`.
template <class M>
SB_OUTLINE void gather_long_run(const Plan& plan, Member<M>& member) {
  auto& seen = member.long_run;
  const auto& lyapunov = member.own.lyapunov;
  const int half = 2 * seen.part / seen.parts;
  for (int i = 0; i < M::variables; ++i) {
    // Only an angle's origin moves, and a scarce species would lose its digits.
    const double origin = M::is_angle(i) ? seen.origin[i] : 0;
    seen.recent_low[i] = min(seen.recent_low[i], lyapunov.low[i] - origin);
    seen.recent_high[i] = max(seen.recent_high[i], lyapunov.high[i] - origin);
    seen.low[half][i] = min(seen.low[half][i], seen.recent_low[i]);
    seen.high[half][i] = max(seen.high[half][i], seen.recent_high[i]);
    seen.part_sum[i] += lyapunov.sum[i] - seen.origin[i] * (member.t - seen.seen_until);
    if (half == 1) seen.invasion[i] += lyapunov.invasion[i];
  }
  if (half == 1) seen.covariances.add(lyapunov.sums, has_own_steps<M> ? 1 : plan.dt);
  seen.seen_until = member.t;
  seen.growth[half] += renormalise(member);

  const int part = static_cast<int>(seen.parts * (member.t - seen.began) / (plan.t_end - seen.began));
  if (part == seen.part) return;
  for (int i = 0; i < M::variables; ++i) {
    const double mean = seen.part_sum[i] / (member.t - seen.part_began);
    seen.sum[i] += seen.part_sum[i];
    seen.means[i] += mean;
    seen.squares[i] += mean * mean;
    seen.part_sum[i] = 0;
    if (part >= seen.parts) continue;
    seen.recent_low[i] = Precision<double>::largest;
    seen.recent_high[i] = -Precision<double>::largest;
  }
  seen.part = min(part, seen.parts - 1);
  if (half == 0 && 2 * seen.part >= seen.parts) begin_covariances(member);
  seen.part_began = member.t;
  ++seen.parts_done;
}

template <class M>
class AperiodicTest {
 public:
  SB_INLINE explicit AperiodicTest(Member<M>& member) : member_(member), seen_(member.long_run) {}

  SB_INLINE void judge() {
    if (seen_.parts_done < seen_.parts) return;
    double overlap = 1;
    double recent = 0;
    bool still = true;
    // A jump can do what takes a flow another dimension.
    int dimensions = (M::forced ? 1 : 0) + (M::events > 0 ? 1 : 0);
    for (int i = 0; i < M::variables; ++i) {
      if (M::is_species(i) && member_.own.x[i] == 0 && member_.moved[i] && !(seen_.invasion[i] < 0)) {
        member_.record().end_as(Ending::underflow);
        return;
      }
      still = still && late_range(i) <= (1e-8 + Precision<typename M::Scalar>::tie) * member_.size[i] &&
              (!may_be_scarce<M>(i) || is_lost(i) || late_range(i) <= 1e-4 * seen_.high[1][i]);
      if (is_lost(i) || is_faint(i)) continue;
      // The plane has room for no torus, but a pair of angles is one.
      dimensions += goes_round(i) ? 2 : 1;
      recent = max(recent, (seen_.recent_high[i] - seen_.recent_low[i]) /
                               min(high(i) - low(i), goes_round(i) ? full_turn : high(i) - low(i)));
      if (goes_round(i)) continue;
      const double shared = min(seen_.high[0][i], seen_.high[1][i]) - max(seen_.low[0][i], seen_.low[1][i]);
      overlap = min(overlap, shared / (high(i) - low(i)));
    }
    const double least = min(seen_.growth[0], seen_.growth[1]);
    const double most = max(seen_.growth[0], seen_.growth[1]);
    if (still) {
      // Newton's method finds the equilibria of unforced systems.
      if (M::forced && most < -1) declare(Ending::equilibrium);
    } else if (dimensions >= 3 && recent > aperiodic::chaotic_overlap / 2) {
      if (least > aperiodic::stretching && overlap > aperiodic::chaotic_overlap) {
        declare(Ending::chaotic);
      } else if (max(-least, seen_.growth[1]) < aperiodic::stretching && overlap > aperiodic::torus_overlap &&
                 member_.record().ending() == Ending::moving) {
        declare(Ending::quasiperiodic);
      }
    }
  }

 private:
  [[nodiscard]] SB_INLINE double low(int i) const { return min(seen_.low[0][i], seen_.low[1][i]); }
  [[nodiscard]] SB_INLINE double high(int i) const { return max(seen_.high[0][i], seen_.high[1][i]); }
  [[nodiscard]] SB_INLINE double late_range(int i) const { return seen_.high[1][i] - seen_.low[1][i]; }
  [[nodiscard]] SB_INLINE bool goes_round(int i) const { return M::is_angle(i) && high(i) - low(i) >= full_turn; }

  [[nodiscard]] SB_INLINE bool is_lost(int i) const {
    if (!may_be_scarce<M>(i)) return false;
    return member_.own.x[i] == 0 || ((!M::is_species(i) || seen_.invasion[i] < 0) &&
                                     seen_.high[1][i] <= lap::faint * min(member_.size[i], seen_.high[0][i]));
  }

  // It hardly moves, and no more than it did.
  [[nodiscard]] SB_INLINE bool is_faint(int i) const {
    const double size = may_be_scarce<M>(i) ? seen_.high[1][i] : member_.size[i];
    return late_range(i) <= lap::faint * size && late_range(i) <= 2 * (seen_.high[0][i] - seen_.low[0][i]);
  }

  SB_INLINE void declare(Ending ending) {
    const Record record = member_.record();
    const double duration = member_.t - seen_.began;
    member_.settle_as(ending, member_.t);
    if (is_aperiodic(ending)) record.lyapunov() = (seen_.growth[0] + seen_.growth[1]) / duration;
    for (int i = 0; i < M::variables; ++i) {
      const double origin = M::is_angle(i) ? seen_.origin[i] : 0;
      const double mean = seen_.means[i] / seen_.parts;
      const double doubt = sqrt(max(seen_.squares[i] / seen_.parts - mean * mean, 0.0) / (seen_.parts - 1));
      record.low()[i] = low(i) + origin;
      record.high()[i] = high(i) + origin;
      record.mean()[i] = seen_.origin[i] + seen_.sum[i] / duration;
      record.spread()[i] = record.correlation()[i] = 0;
      if (is_aperiodic(ending) && !is_lost(i)) {
        const Signature signature = signature_of(seen_.covariances, member_.own.lyapunov.mix, i,
                                                 member_.t - seen_.mixed_since, scale_of(member_, i, high(i) - low(i)));
        record.correlation()[i] = signature.correlation;
        // Correlations are as uncertain as the least certain mean.
        const bool counts = !is_faint(i) && !goes_round(i) && signature.spread > 0;
        record.roughness() =
            max(record.roughness(), aperiodic::least_roughness + (counts ? doubt / signature.spread : 0));
      }
      record.blur()[i] = 3 * doubt + 0.01 * (high(i) - low(i)) + lap::faint * lap::faint * member_.size[i];
      if (is_lost(i) || is_point(ending)) {
        const double x = member_.own.x[i];
        record.low()[i] = record.high()[i] = record.mean()[i] =
            is_lost(i) || (!M::is_species(i) && fabs(x) < 1e-8 * member_.size[i]) ? 0 : x;
      }
      if (M::is_angle(i)) place_angle(record, i, goes_round(i));
    }
  }

  Member<M>& member_;
  const LongRun<M::variables>& seen_;
};

}  // namespace synbasin::kernels
