// Decides whether a member that never settled is on a torus or a chaotic attractor. docs/fates.md gives the reasoning.
#pragma once

#include "kernels/contracts/place.hpp"
#include "kernels/fates/long_run.hpp"

namespace synbasin::kernels {

namespace aperiodic {
constexpr double stretching = 3;  // the least growth of the tangent, as a logarithm, in each half of a chaotic path
// How much of each variable's range the two halves must share.
constexpr double chaotic_overlap = 0.5;
constexpr double torus_overlap = 0.97;
constexpr double jitter = 3;       // in resolutions: a variable that ranges less is at rest
constexpr double dwindled = 1e-3;  // from the first half to the last, of what is on its way to a limit
}  // namespace aperiodic

template <class M>
class AperiodicTest {
 public:
  SB_INLINE explicit AperiodicTest(Member<M>& member) : member_(member), seen_(member.long_run) {}

  SB_INLINE void judge() {
    // A window may cover several parts.
    if (seen_.seen_until < seen_.ends_at || 2 * seen_.parts_done <= seen_.parts) return;
    double overlap = 1;
    double recent = 0;
    // A jump can do what takes a flow another dimension, and a map what takes it two.
    const int besides = (M::forced ? 1 : 0) + (M::events > 0 ? 1 : 0) + (is_iterated<M> ? 2 : 0);
    int dimensions = 0;
    for (int i = 0; i < M::variables; ++i) {
      if (M::is_species(i) && seen_.high[1][i] == 0 && extent_of(member_, i) > 0 && !(invasion(i) < 0)) {
        member_.claim(Ending::underflow, member_.t);
        return;
      }
      if (is_lost(i) || is_at_rest(i)) continue;
      // The plane has room for no torus, but a pair of angles is one.
      dimensions += goes_round(i) ? 2 : 1;
      recent = max(recent, recent_range(i) / (goes_round(i) ? full_turn : high(i) - low(i)));
      if (goes_round(i)) continue;
      const double shared = min(seen_.high[0][i], seen_.high[1][i]) - max(seen_.low[0][i], seen_.low[1][i]);
      overlap = min(overlap, shared / (high(i) - low(i)));
    }
    // The first half has one part fewer.
    const double early = seen_.growth[0] * 4 / 3;
    const double least = min(early, seen_.growth[1]);
    if (dimensions == 0) {
      // Newton's method finds the equilibria of unforced systems.
      if (M::forced && max(early, seen_.growth[1]) < -1) declare(Ending::equilibrium);
    } else if (dimensions + besides >= 3 && recent > aperiodic::chaotic_overlap / 2) {
      if (least > aperiodic::stretching && overlap > aperiodic::chaotic_overlap) {
        declare(Ending::chaotic);
      } else if (max(-least, seen_.growth[1]) < aperiodic::stretching && overlap > aperiodic::torus_overlap) {
        declare(Ending::quasiperiodic);
      }
    }
  }

 private:
  [[nodiscard]] SB_INLINE double low(int i) const { return min(seen_.low[0][i], seen_.low[1][i]); }
  [[nodiscard]] SB_INLINE double high(int i) const { return max(seen_.high[0][i], seen_.high[1][i]); }
  [[nodiscard]] SB_INLINE double range(int half, int i) const { return seen_.high[half][i] - seen_.low[half][i]; }
  [[nodiscard]] SB_INLINE double recent_range(int i) const { return seen_.recent_high[i] - seen_.recent_low[i]; }
  [[nodiscard]] SB_INLINE bool goes_round(int i) const { return M::is_angle(i) && high(i) - low(i) >= full_turn; }
  [[nodiscard]] SB_INLINE double invasion(int i) const { return seen_.invasion[i] + member_.growth_in_jumps(i); }

  [[nodiscard]] SB_INLINE bool is_lost(int i) const {
    if (!may_be_scarce<M>(i)) return false;
    const bool cannot_invade = !M::is_species(i) || invasion(i) < 0;
    return is_out_of_sight<M>(i, seen_.high[1][i]) ||
           (cannot_invade && seen_.high[1][i] <= aperiodic::dwindled * seen_.high[0][i]);
  }

  [[nodiscard]] SB_INLINE double jitter(int i) const {
    const double resolved = aperiodic::jitter * resolution(member_, i, member_.scalar.x[i]);
    return may_be_scarce<M>(i) ? min(resolved, aperiodic::dwindled * seen_.high[1][i]) : resolved;
  }

  // It ranges no more than the solver resolves, and is not growing out of that.
  [[nodiscard]] SB_INLINE bool is_at_rest(int i) const {
    if (range(1, i) <= jitter(i)) return aperiodic::dwindled * range(1, i) <= range(0, i) + member_.scales.rounding[i];
    return recent_range(i) <= jitter(i) && range(1, i) <= aperiodic::dwindled * range(0, i);
  }

  SB_INLINE void declare(Ending ending) {
    if (!member_.claim(ending, member_.t)) return;
    const Record record = member_.record();
    member_.is_suspect = is_aperiodic(ending);
    if (is_aperiodic(ending)) record.lyapunov() = (seen_.growth[0] + seen_.growth[1]) / (member_.t - seen_.aligned_at);
    record.point_time() = member_.equation_time();
    for (int i = 0; i < M::variables; ++i) {
      const double x = member_.scalar.x[i];
      record.turns()[i] = 0;
      record.rounding()[i] = member_.scales.rounding[i];
      record.point()[i] = is_lost(i) ? 0 : difference(M::is_angle(i), x, 0.0);
      if (is_lost(i) || is_at_rest(i)) {
        const double error = 4 * (range(1, i) <= jitter(i) ? range(1, i) : recent_range(i)) + record.rounding()[i];
        if (!M::is_species(i) && fabs(x) <= error) record.point()[i] = 0;
        record.error()[i] = is_lost(i) ? 0 : 2 * error;
        record.low()[i] = record.high()[i] = record.mean()[i] = record.point()[i];
      } else {
        describe_motion(record, i);
      }
      if (M::is_angle(i)) place_angle(record, i, goes_round(i));
    }
  }

  SB_INLINE void describe_motion(const Record& record, int i) const {
    // Extremes are taken at the steps.
    constexpr double share_of_range = 0.01;
    const double origin = M::is_angle(i) ? seen_.origin[i] : 0;
    const double mean = seen_.means[i] / seen_.parts_done;
    const double standard_error =
        sqrt(max(seen_.squares[i] / seen_.parts_done - mean * mean, 0.0) / (seen_.parts_done - 1));
    record.low()[i] = low(i) + origin;
    record.high()[i] = high(i) + origin;
    record.mean()[i] = seen_.origin[i] + seen_.sum[i] / (member_.t - seen_.began);
    record.error()[i] =
        goes_round(i) ? 0 : 3 * standard_error + share_of_range * (high(i) - low(i)) + record.rounding()[i];
  }

  Member<M>& member_;
  const LongRun<M::variables>& seen_;
};

}  // namespace synbasin::kernels
