// Detector: an equilibrium, found with no matrix, so that it serves a model of any size. The host then tests its
// stability. It needs more of the model:
//   arrays, array_of(i)   the elements of an array have one unit, and so share their rounding
#pragma once

#include "kernels/contracts/place.hpp"
#include "kernels/contracts/scales.hpp"
#include "kernels/contracts/stepper.hpp"

namespace synbasin::kernels {
namespace stillness {

// Distances are root mean squares, in units of the solver's tolerance. An explicit method that is held by its
// stability keeps a member trembling by some tens of those.
constexpr double still_distance = 100;
// The last move and all that is still to come must be that short, at so many reviews in a row.
constexpr int still_reviews = 2;
// A drift that does not slow down is taken to go on for so many more reviews. Rounding alone then passes.
constexpr double longest_drift = 1e4;
// Fixed steps state no tolerance, and a tighter one than this would be lost in rounding.
constexpr double least_rtol = 1e-10;
// So many reviews span about the last three fifths of a member's steps. It keeps moving if it has turned during them,
// and one of the recent moves is at least this share of the longest.
constexpr int remembered_moves = 8;
constexpr int recent_moves = 2;
constexpr double lasting_share = 0.25;
// A move has turned if its cosine with the last one is under this. A slow drift keeps nearly straight.
constexpr double turning_cosine = 0.7;

}  // namespace stillness

template <class M>
struct Stillness : Part {
  static constexpr Hooks hooks = hook::start | hook::review | hook::last_look;
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.judged && features.finds_only_equilibria ? used : 0;
  }

  struct Kept {
    double seen[M::variables];  // the state at the last review
    double last_move[M::variables];
    double array_sizes[at_least_one(M::arrays)];
    double seen_at;
    double last_interval;
    int times_still;
    double moves[stillness::remembered_moves];  // the latest first
    int reviews_since_turn;
    bool is_unsteady;
  };

  SB_OUTLINE static void start(const Plan& plan, Member<M>& member) {
    for (double& size : member.array_sizes) size = 0;
    for (int i = 0; i < n; ++i) {
      member.seen[i] = M::is_ignored(i) ? 0 : member.scalar.x[i];
      member.last_move[i] = 0;
    }
    member.seen_at = plan.t_start;
    member.last_interval = 0;
    member.times_still = 0;
    for (double& move : member.moves) move = infinity();
    member.reviews_since_turn = 0;
    member.is_unsteady = false;
  }

  SB_INLINE static void review(const Plan& plan, Member<M>& member, Workspace<M>& /*work*/) {
    if (!member.is_review_due()) return;
    look(plan, member);
    if (member.course().waits) give_up_if_unsteady(plan, member);
  }

  SB_INLINE static void last_look(const Plan& plan, Member<M>& member, Workspace<M>& /*work*/) {
    if (member.is_review_due()) look(plan, member);
    give_up_if_unsteady(plan, member);
  }

 private:
  static constexpr int n = M::variables;
  using Scalar = typename M::Scalar;

  SB_INLINE static double tolerance_of(const Plan& plan, const Member<M>& member, int i) {
    const Scale scale = M::is_scaled ? plan.scale_of(i) : Scale{};
    const double size = M::is_angle(i) ? 1 : scale.size(member.scalar.x[i]);
    return fma(size, max(plan.rtol, stillness::least_rtol), scale.absolute(plan.atol, Precision<Scalar>::epsilon)) +
           max<double>(8 * Precision<Scalar>::epsilon * member.array_sizes[M::array_of(i)],
                       Precision<Scalar>::underflow);
  }

  // It first has as long as a return takes. Where that is unknown, or no t_end says how long a transient may last, it
  // also gets an eighth of its wait.
  SB_INLINE static void give_up_if_unsteady(const Plan& plan, Member<M>& member) {
    const bool is_patient = plan.return_time == 0 || (member.is_in(Phase::run) && member.course().waits);
    const bool has_had_time =
        member.t - plan.t_start >= plan.return_time && (!is_patient || member.step >= plan.wait_steps / 8);
    if (has_had_time && member.is_unsteady && member.claim(Ending::unsteady, member.t)) member.may_stop = true;
  }

  SB_INLINE static double move_of(const Member<M>& member, int i) {
    return difference<double>(M::is_angle(i), member.scalar.x[i], member.seen[i]);
  }

  SB_OUTLINE static void look(const Plan& plan, Member<M>& member) {
    const double interval = member.t - member.seen_at;
    if (!(interval > 0)) return;
    for (int i = 0; i < n; ++i)
      member.array_sizes[M::array_of(i)] = max<double>(member.array_sizes[M::array_of(i)], fabs(member.scalar.x[i]));
    double square = 0;
    double last_square = 0;
    double product = 0;
    double relative_square = 0;  // of the move, in the sizes of the arrays
    for (int i = 0; i < n; ++i) {
      const double per_tolerance = 1 / tolerance_of(plan, member, i);
      const double now = move_of(member, i) * per_tolerance;
      const double before = member.last_move[i] * per_tolerance;
      const double size = M::is_angle(i) ? 1 : member.array_sizes[M::array_of(i)];
      const double relative = size > 0 ? move_of(member, i) / size : 0;
      square = fma(now, now, square);
      last_square = fma(before, before, last_square);
      product = fma(now, before, product);
      relative_square = fma(relative, relative, relative_square);
    }
    const double move = sqrt(square / n);
    const double relative_move = sqrt(relative_square / n);
    // Along a line of equilibria nothing undoes the rounding of the rates.
    const bool is_rounding =
        relative_move * plan.time_scale < 16 * Precision<Scalar>::epsilon * interval && plan.time_scale > 0;
    // The share of its speed that it has kept. What is still to come is then a geometric series.
    const double kept = last_square > 0 && !is_rounding ? product / last_square * member.last_interval / interval : 0;
    const double moves_to_come =
        kept < 1 ? min(1 / (1 - max(kept, 0.0)), stillness::longest_drift) : stillness::longest_drift;
    const bool is_still = member.last_interval > 0 && move * moves_to_come <= stillness::still_distance;
    member.times_still = is_still ? member.times_still + 1 : 0;
    note_move(member, move > stillness::still_distance ? relative_move : 0,
              product <= stillness::turning_cosine * sqrt(square * last_square));
    if (member.certainty < sure_rank) {
      member.withdraw();
      if (member.times_still >= stillness::still_reviews) declare(plan, member, moves_to_come);
    }
    for (int i = 0; i < n; ++i) {
      member.last_move[i] = move_of(member, i);
      member.seen[i] = member.scalar.x[i];
    }
    member.seen_at = member.t;
    member.last_interval = interval;
  }

  SB_INLINE static void note_move(Member<M>& member, double move, bool has_turned) {
    double longest = move;
    double longest_recent = move;
    for (int k = stillness::remembered_moves - 1; k > 0; --k) {
      member.moves[k] = member.moves[k - 1];
      longest = max(longest, member.moves[k]);
      if (k < stillness::recent_moves) longest_recent = max(longest_recent, member.moves[k]);
    }
    member.moves[0] = move;
    member.reviews_since_turn = has_turned ? 0 : member.reviews_since_turn + 1;
    member.is_unsteady =
        member.reviews_since_turn < stillness::remembered_moves && longest_recent > stillness::lasting_share * longest;
  }

  // It gives no verdict if a scarce species would grow, or if the reviews have only met one phase of a short cycle.
  SB_INLINE static void declare(const Plan& plan, Member<M>& member, double moves_to_come) {
    const Record record = member.record();
    const auto t = static_cast<Scalar>(member.equation_time());
    SB_LOCAL(x, Scalar[n]);
    SB_LOCAL(rates, Scalar[n]);
    SB_LOCAL(invasion, Scalar[n]);
    M::rates(t, member.scalar.x, member.scalar.p, rates);
    double step_square = 0;
    for (int i = 0; i < n; ++i) {
      const double tolerance = tolerance_of(plan, member, i);
      double& error = record.error()[i];
      error = stillness::still_distance * tolerance +
              4 * moves_to_come * max(fabs(move_of(member, i)), fabs(member.last_move[i]));
      if (!M::Stepper::adaptive && !M::is_ignored(i)) {
        step_square += rates[i] * plan.dt / tolerance * (rates[i] * plan.dt / tolerance);
        // Rounding stalls short steps before they reach the point.
        error += fabs(rates[i]) * (member.t - plan.t_start);
      }
      x[i] = M::is_species(i) && member.scalar.x[i] <= error ? static_cast<Scalar>(scarce_level<Scalar>)
                                                             : member.scalar.x[i];
    }
    if (!(sqrt(step_square / n) <= stillness::still_distance)) {
      member.is_unsteady = true;
      return;
    }
    M::rates(t, x, member.scalar.p, invasion);
    Ending ending = Ending::equilibrium;
    for (int i = 0; i < n; ++i) {
      const double own = member.scalar.x[i];
      const bool is_scarce = x[i] != member.scalar.x[i];
      x[i] = is_scarce && invasion[i] < 0 ? 0 : member.scalar.x[i];
      if (!is_scarce || invasion[i] < 0) continue;
      if (extent_of(member, i) == 0 && own == 0) {
        ending = Ending::unstable_equilibrium;
      } else if (!(2 * rates[i] / own < invasion[i] / scarce_level<Scalar>)) {
        return;
      }
    }
    member.claim(ending, member.t);
    record.point_time() = member.equation_time();
    for (int i = 0; i < n; ++i) {
      record.low()[i] = record.high()[i] = record.mean()[i] =
          M::is_species(i) || fabs(x[i]) > record.error()[i] ? x[i] : 0;
      if (M::is_angle(i)) place_angle(record, i, false);
      record.point()[i] = record.mean()[i];
    }
    member.may_stop = !Parts<M>::objects_to_stop(member, [&](int upper, int lower, double tie) {
      return record.point()[upper] - record.point()[lower] + tie > record.error()[upper] + record.error()[lower];
    });
  }
};

}  // namespace synbasin::kernels
