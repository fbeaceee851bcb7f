// Observer: follows a tangent vector, and the extent of the path, for members that are still unsettled at half time.
// fates/aperiodic.hpp judges what it gathers.
#pragma once

#include "kernels/core/dense_output.hpp"
#include "kernels/fates/signature.hpp"

namespace synbasin::kernels {

// Over one window.
template <class M, class Real, int N = judged_variables<M>>
struct LyapunovSums {
  Real tangent[N];
  Real low[N];
  Real high[N];
  Real sum[N];
  Real invasion[N];
  Real origin[N];  // of the mix
  Mix<M, Real, N> mix;
  Covariances<Real, N> sums;
};

// The run's second half, in eighths. Pairs of values are for its first and its last four.
template <int N>
struct LongRun {
  static constexpr int parts = 8;

  double began;
  double seen_until;
  double part_began;
  int part;
  int parts_done;
  double growth[2];  // of the tangent, as a logarithm
  double low[2][N];
  double high[2][N];
  double recent_low[N];  // over this part
  double recent_high[N];
  double part_sum[N];
  double origin[N];  // the sums are measured from here
  double sum[N];
  double squares[N];  // of the parts' means
  double means[N];
  double invasion[N];
  double mixed_since;  // the last half, when the first has shown each variable's swing
  Covariances<double, N> covariances;
};

template <class M, class Real, int Steps>
SB_INLINE void watch_lyapunov(const Lanes<M, Real>& lanes, LyapunovSums<M, Real>& lyapunov,
                              const Path<M, Real, Steps>& path) {
  for (int k = 0; k < path.length(); ++k) {
    M::Stepper::carry_tangent(lanes, path, k, lyapunov.tangent);
    Real place[M::variables];
    path.place_in_step(k, place);
    add_step(lyapunov.sums, lyapunov.mix, lyapunov.origin, place, lanes.t + path.time_of_place(k), path.step(k));
    Real invasion[M::variables];
    M::invasion(lanes.t + path.before(k), path.x[k], lanes.p, invasion);
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      lyapunov.sum[i] = fma(path.x[k][i] + path.x[k + 1][i], path.step(k) * splat<Real>(0.5), lyapunov.sum[i]);
      if (M::is_species(i)) lyapunov.invasion[i] = fma(invasion[i], path.step(k), lyapunov.invasion[i]);
    }
  }
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    lyapunov.low[i] = min(lyapunov.low[i], path.low[i]);
    lyapunov.high[i] = max(lyapunov.high[i], path.high[i]);
  }
}

// A GPU thread leaves its sums in memory, since few members ever need them.
template <class M, class Real>
SB_INLINE LyapunovSums<M, Real>& lyapunov_sums(Lanes<M, Real>& lanes, Member<M>* members) {
  if constexpr (LaneTraits<Real>::width == 1) {
    return members->own.lyapunov;
  } else {
    return lanes.lyapunov;
  }
}

template <class M>
struct Lyapunov : Part {
  template <class Real>
  struct Lane {
    LyapunovSums<M, Real> lyapunov;
    Bits measuring;
  };
  struct Own {
    LongRun<judged_variables<M>> long_run;
  };

  SB_INLINE static void start(const Plan& /*plan*/, Member<M>& member) { member.own.measuring = 0; }

  template <class To, class From>
  SB_INLINE static void copy(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
    if constexpr (M::judged && LaneTraits<To>::width + LaneTraits<From>::width > 2) {
      const bool measuring = has_lane(from.measuring, from_lane);
      set_lane(to.measuring, to_lane, measuring);
      if (measuring) copy_reals<To, From>(to.lyapunov, to_lane, from.lyapunov, from_lane);
    }
  }

  template <class Real, int Steps>
  SB_INLINE static void observe(const Plan& /*plan*/, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                Member<M>* members) {
    if constexpr (M::judged) {
      if ((lanes.measuring & lanes.sound) == 0) return;
      if constexpr (Steps == 1) {
        watch_lyapunov(lanes, lyapunov_sums(lanes, members), path);
      } else {
        // A copy can stay in registers.
        LyapunovSums<M, Real> sums = lyapunov_sums(lanes, members);
        watch_lyapunov(lanes, sums, path);
        lyapunov_sums(lanes, members) = sums;
      }
    }
  }
};

}  // namespace synbasin::kernels
