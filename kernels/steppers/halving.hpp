// Equations with noise, where each member halves its own steps: see kicks.hpp and brownian_tree.hpp.
//
// The drift takes a step of `Drift`, which may be implicit. A member that is past its noise steps as that alone would.
// It needs more of the model:
//   poles, pole_gaps(t, x, p, out)   each changes its sign where a rate passes through infinity
#pragma once

#include "kernels/steppers/brownian_tree.hpp"
#include "kernels/steppers/step_controller.hpp"

namespace synbasin::kernels {

template <class Real>
struct StepTimes {
  Real elapsed;
  Real length;
  Real from;  // as the equations see it
};

template <class M, class Drift>
struct Halving : Drift {
  static constexpr Motion motion = noisy_motion;
  static constexpr int noises = M::noises;
  static constexpr bool breaks_slopes = true;
  using Companion = BrownianTree<M>;

  // Node k + 1 holds the state after the first kick, for the drift to step from.
  template <int Group, class Real, int Steps>
  SB_INLINE static void try_steps(Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, int k, Trial<M, Real>* trials) {
    SB_LOCAL(times, StepTimes<Real>[Group]);
    SB_EACH_VECTOR begin(lanes[g], paths[g], k, trials[g], times[g]);
    Drift::template try_steps<Group>(lanes, paths, k + 1, trials);
    SB_EACH_VECTOR end(lanes[g], paths[g], k, trials[g], times[g]);
  }

 private:
  static constexpr int n = M::variables;
  using Scalar = typename M::Scalar;

  // A rejection depends on the noise, and so brings a bias. Steps are steered to the tolerance, and rejected only at
  // ten times that, which is rare. Errors are squared.
  static constexpr double excused_error = 100;

  // The splitting's own error in a step is about a quarter of the step times the change that the kicks make in a slope.
  // The drift may err by this share of that product. Otherwise it would have to follow a stiff variable's return after
  // every kick.
  static constexpr double excused_share = 0.02;

  // A step is at most so many times as long as the last could have been. It can then always double.
  static constexpr double most_growth = 2.5;

  template <class Real, int Steps>
  SB_INLINE static void begin(Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, int k, Trial<M, Real>& trial,
                              StepTimes<Real>& times) {
    const NextStep<Real>& next = lanes.next_step;
    times.elapsed = lanes.control.elapsed;
    times.length = min(next.length, trial.room);
    if constexpr (M::surfaces > 0)
      times.length = trial.room < next.length * splat<Real>(1 + sliver_share) ? trial.room : next.length;
    Real lead{};
    trial.h = times.length;
    if constexpr (M::has_breakpoints) {
      const Real margin = min(next.margin, times.length * splat<Real>(1.0 / 8));
      lead = margin * lanes.tree.has_broken_off;
      trial.h -= fma(margin, next.breaks_off, lead);
      lanes.control.elapsed += lead;
    }
    times.from = lanes.t + lanes.control.elapsed;
    if (M::judged && less(Real{}, path.is_on) == 0) {
      assign(path.x[k + 1], path.x[k]);
    } else {
      kick<false>(lanes, path, 0, times.from, times.length * splat<Real>(0.5), path.x[k], path.x[k + 1]);
    }
    M::rates(times.from, path.x[k + 1], lanes.p, path.f[k + 1]);
    const Real excused = times.length * splat<Real>(excused_share) * path.is_on;
    SB_UNROLL
    for (int i = 0; i < n; ++i) path.slack[i] = excused * fabs(path.f[k + 1][i] - lanes.last_slope[i]);
  }

  template <class Real, int Steps>
  SB_INLINE static void end(Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k, Trial<M, Real>& trial,
                            const StepTimes<Real>& times) {
    const NextStep<Real>& next = lanes.next_step;
    const Real to = times.from + trial.h;
    lanes.control.elapsed = times.elapsed;
    trial.h = times.length;
    // A step that a breakpoint cut short says nothing against a longer one.
    const Real unchanged = trial.error < splat<Real>(1) ? lanes.control.h : Real{};
    if constexpr (M::has_breakpoints)
      trial.next_h = next.breaks_off > Real{} ? max(trial.next_h, unchanged) : trial.next_h;
    if (M::judged && less(Real{}, path.is_on) == 0) return;

    SB_LOCAL(drifted, Real[n]);
    const auto is_noisy = path.is_on > Real{};
    const auto is_shortest = (is_noisy ? next.share : splat<Real>(1)) <= splat<Real>(least_share<M>);
    // Where even the shortest step is needed, Euler's at least goes the right way.
    SB_UNROLL
    for (int i = 0; i < n; ++i)
      drifted[i] = is_shortest ? fma(times.length, path.f[k + 1][i], path.x[k + 1][i]) : trial.x[i];
    kick<true>(lanes, path, 0, to, times.length * splat<Real>(0.5), drifted, trial.x);
    Real fault{};  // positive or NaN if the step has left the states that the equations allow
    SB_UNROLL
    for (int i = 0; i < n; ++i) fault += trial.x[i] * Real{} + (M::is_species(i) ? max(-trial.x[i], Real{}) : Real{});
    if constexpr (M::poles > 0) keep_off_poles(lanes, path, k, drifted, trial, times.from, to, is_shortest, fault);
    // A rate may be infinite at t_end itself, as where a bridge is pinned.
    const Real sliver = max(lanes.tree.span * splat<Real>(4 * least_share<M>),
                            M::autonomous ? Real{} : fabs(to) * splat<Real>(16 * Precision<Scalar>::epsilon));
    const auto is_held = (is_noisy ? trial.room : splat<Real>(infinity())) <= sliver;

    Real error = fault == Real{} ? trial.error * splat<Real>(1 / excused_error) : splat<Real>(largest_error);
    // The shortest step stands, so that a member that blows up or meets a NaN ends as such.
    error = is_shortest ? Real{} : (is_held ? Real{} : error);
    const Real next_h = min(max(trial.next_h, unchanged), next.affordable * splat<Real>(most_growth));
    const Real after_fault = min(trial.next_h, times.length * splat<Real>(0.75));
    const Real shortest = lanes.tree.span * splat<Real>(least_share<M>);
    trial.next_h = is_noisy ? max(error < splat<Real>(1) ? next_h : after_fault, shortest) : trial.next_h;
    trial.error = is_noisy ? error : trial.error;
    SB_UNROLL
    for (int i = 0; i < n; ++i) {
      if constexpr (!M::autonomous) trial.x[i] = is_held ? path.x[k][i] : trial.x[i];
      lanes.last_slope[i] =
          (times.length > Real{} ? error : splat<Real>(1)) < splat<Real>(1) ? trial.arrival[i] : lanes.last_slope[i];
      // A noisy path has no slopes.
      trial.departure[i] = is_noisy ? Real{} : trial.departure[i];
      trial.arrival[i] = is_noisy ? Real{} : trial.arrival[i];
      if (path.keeps_tails()) trial.tail[0][i] = is_noisy ? Real{} : trial.tail[0][i];
    }
  }

  // A step across a pole is a fault, and so is one that lands so near that the drift throws it far. If the step can be
  // no shorter, then noise is turned back, and a drift into the pole has met its end.
  template <class Real, int Steps, class Mask>
  SB_INLINE static void keep_off_poles(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k,
                                       const Real* drifted, Trial<M, Real>& trial, Real from, Real to, Mask is_shortest,
                                       Real& fault) {
    constexpr double longest_throw = 16;  // times the distance from the pole
    SB_LOCAL(gaps, Real[4][M::poles]);
    M::pole_gaps(from, path.x[k], lanes.p, gaps[0]);
    M::pole_gaps(from, path.x[k + 1], lanes.p, gaps[1]);
    M::pole_gaps(to, drifted, lanes.p, gaps[2]);
    M::pole_gaps(to, trial.x, lanes.p, gaps[3]);
    const Real one = splat<Real>(1);
    Real anywhere{};
    Real in_drift{};
    SB_UNROLL
    for (int q = 0; q < M::poles; ++q) {
      const Real drift = gaps[2][q] / gaps[1][q];
      in_drift += drift < Real{} ? one : Real{};
      anywhere += (gaps[1][q] / gaps[0][q] < Real{} ? one : Real{}) +
                  (gaps[3][q] / gaps[2][q] < Real{} ? one : Real{}) +
                  ((gaps[1][q] == Real{} ? Real{} : drift) > splat<Real>(longest_throw) ? one : Real{});
    }
    anywhere += in_drift;
    fault += anywhere;
    if (less(Real{}, is_shortest ? anywhere : Real{}) == 0) return;
    SB_UNROLL
    for (int i = 0; i < n; ++i) {
      const Real instead = in_drift > Real{} ? splat<Real>(not_a_number()) : path.x[k][i];
      trial.x[i] = (is_shortest ? anywhere : Real{}) > Real{} ? instead : trial.x[i];
    }
  }
};

}  // namespace synbasin::kernels
