// Carries what is too scarce for a number to hold, so that it returns when it should.
//
// Such a species is 0 in the state, and its logarithm follows its rate of invasion. A group that vanishes together is
// linear there, so it is held in a band by powers of two, and the logarithm of what that hides is kept.
#pragma once

#include "kernels/contracts/path.hpp"
#include "kernels/math/functions.hpp"

namespace synbasin::kernels {

// The error that a step may make in a logarithm by the trapezoid rule, as a share of it. Simpson's rule is then used.
constexpr double depth_tolerance = 1e-4;
// A returning species may rise by this many factors of e in the step that brings it back. It still acts on nothing.
constexpr double most_overshoot_in_depth = 20;
// A group costs steps for as long as it is held, so one that sinks this many factors of e further is let go.
constexpr double deepest_group = -10'000;

template <class M>
struct Scarcity : Part {
  static constexpr Hooks hooks =
      hook::start | hook::copy | hook::limit_step | hook::after_step | hook::observe | hook::end_window;
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.has_scarce_variables && features.motion == smooth_motion ? used | invasion_need : 0;
  }

  using Scalar = typename M::Scalar;
  static constexpr int n = M::variables;
  template <class Real>
  struct Depths {
    Real of[n];  // a logarithm, and so negative; 0 for what is in the state as it is. A group's is that of its first
    Real pace;   // the longest next step
  };
  template <class Real>
  struct Lane {
    Depths<Real> depths;  // see `slow_lanes`
    BitsOf<Real> sunk;    // the lanes that have any
  };
  struct Kept {
    double jumps_counted[M::events > 0 ? n : 1];
  };

  SB_INLINE static void start(const Plan& /*plan*/, Member<M>& member) { member.scalar.sunk = 0; }

  template <class To, class From>
  SB_INLINE static void copy(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
    set_lane(to.sunk, to_lane, has_lane(from.sunk, from_lane));
    if (copies_slow_state<To, From> && has_lane(from.sunk, from_lane))
      copy_reals<To, From>(to.depths, to_lane, from.depths, from_lane);
  }

  template <class Real>
  SB_INLINE static void limit_step(Lanes<M, Real>& lanes, Member<M>* members, Real& room) {
    for (Bits sunk = lanes.sunk & lanes.live; sunk != 0; sunk &= sunk - 1) {
      const int lane = lowest_lane(sunk);
      put(room, lane, min(get(room, lane), get(slow_lanes(lanes, members).depths.pace, lane)));
    }
  }

  template <class Real, int Steps>
  SB_INLINE static void after_step(Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, int k, Member<M>* members) {
    if ((lanes.sunk & lanes.live) != 0) follow_step(lanes, slow_lanes(lanes, members).depths, path, k);
    sort_lanes(lanes, members, path.x[k + 1], path.f[k + 1], path.step(k));
  }

  // Equal steps are taken in pairs, by the midpoint rule. Its errors cancel over a lap.
  template <class Real, int Steps>
  SB_INLINE static void observe(const Plan& /*plan*/, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                Member<M>* members) {
    if constexpr (!has_own_steps<M>) {
      if ((lanes.sunk & lanes.live) != 0) follow_block(lanes, slow_lanes(lanes, members).depths, path);
    }
  }

  template <class Real>
  SB_INLINE static void end_window(Lanes<M, Real>& lanes, Member<M>* members) {
    if constexpr (!has_own_steps<M>) {
      SB_LOCAL(slopes, Real[n]);
      set_to_zero<Real>(slopes);
      sort_lanes(lanes, members, lanes.x, slopes, Real{});
    }
  }

 private:
  static constexpr double level = scarce_level<Scalar>;
  static constexpr double scarce_depth = (sizeof(Scalar) == 8 ? -700 : -100) * 0.6931471805599453;  // its logarithm

  template <class Real, int Steps>
  SB_STEPS static void follow_block(const Lanes<M, Real>& lanes, Depths<Real>& depths,
                                    const Path<M, Real, Steps>& path) {
    // A copy can stay in registers.
    SB_LOCAL(depth, Real[n]);
    assign(depth, depths.of);
    for (int next = path.offset % 2; next < path.length(); next += 2) {
      const int k = Steps == 1 ? 0 : next;  // a path with a variable index would leave a GPU's registers
      SB_LOCAL(rates, Real[n]);
      M::invasion(lanes.t + (path.before(k) + path.step(k)), path.x[k + 1], lanes.p, rates);
      SB_UNROLL
      for (int i = 0; i < n; ++i) {
        // What is sunk stays so until the window ends, however fast it rises.
        if (M::is_species(i)) depth[i] = min(fma(rates[i], path.step(k) + path.step(k), depth[i]), splat<Real>(-1));
      }
    }
    SB_UNROLL
    for (int i = 0; i < n; ++i) depths.of[i] = depths.of[i] < Real{} ? depth[i] : Real{};
  }

  template <class Real, int Steps>
  SB_STEPS static void follow_step(const Lanes<M, Real>& lanes, Depths<Real>& depths, const Path<M, Real, Steps>& path,
                                   int k) {
    const Real h = path.step(k);
    SB_LOCAL(rates, Real[3][n]);
    SB_ROLLED
    for (int place = 0; place < 3; ++place) {
      SB_LOCAL(x, Real[n]);
      for (int i = 0; i < n; ++i) {
        const Real sag = (path.departure(k)[i] - path.f[k + 1][i]) * h;
        x[i] = place != 1 ? path.x[k + place / 2][i]
                          : fma(sag, splat<Real>(0.125), (path.x[k][i] + path.x[k + 1][i]) * splat<Real>(0.5));
      }
      M::invasion(lanes.t + fma(h, splat<Real>(0.5 * place), path.before(k)), x, lanes.p, rates[place]);
    }
    // A step that something else cut short says nothing against a longer one.
    Real pace = max(depths.pace, h * splat<Real>(2));
    const auto surface = static_cast<Scalar>(scarce_depth + most_overshoot_in_depth);
    for (int i = 0; i < n; ++i) {
      if (!M::is_species(i)) continue;
      Real& depth = depths.of[i];
      const auto is_sunk = depth < Real{};
      const Real ends = (rates[0][i] + rates[2][i]) * splat<Real>(0.5);
      const Real correction = (rates[1][i] - ends) * h * splat<Real>(2.0 / 3);
      depth = is_sunk ? fma(ends, h, depth) + correction : Real{};
      // The error grows with the cube of the step.
      const Real spare = sqrt(sqrt(fabs(depth * splat<Real>(depth_tolerance) / correction)));
      const Real accurate = spare < splat<Real>(2) ? h * max(spare, splat<Real>(0.25)) : pace;
      const Real rising = max(surface - depth, splat<Real>(1)) / max(rates[2][i], splat<Real>(level));
      pace = is_sunk ? min(min(accurate, rising), pace) : pace;
    }
    depths.pace = pace;
  }

  // Moves what has passed the level, either way, between the state `x` and the depths.
  template <class Real>
  SB_INLINE static void sort_lanes(Lanes<M, Real>& lanes, Member<M>* members, Real* x, Real* slopes, Real h) {
    Bits due = any_of<n>([x](int i) SB_LAMBDA {
      return may_be_scarce<M>(i) ? less(x[i] > Real{} ? x[i] : splat<Real>(1), splat<Real>(level)) : 0;
    });
    if (lanes.sunk != 0) due |= lanes.sunk & lanes_to_lift(slow_lanes(lanes, members).depths);
    for (due &= lanes.live; due != 0; due &= due - 1) {
      const int lane = lowest_lane(due);
      Scalar state[2 * n];
      SB_UNROLL
      for (int i = 0; i < n; ++i) {
        state[i] = get(x[i], lane);
        state[n + i] = get(slopes[i], lane);
      }
      Depths<Real>& depths = slow_lanes(lanes, members).depths;
      if (!has_lane(lanes.sunk, lane)) clear(depths, lane, get(h, lane));
      set_lane(lanes.sunk, lane, sort_lane(depths, lane, members[lane], state));
      SB_UNROLL
      for (int i = 0; i < n; ++i) {
        put(x[i], lane, state[i]);
        put(slopes[i], lane, state[n + i]);
      }
    }
  }

  template <class Real>
  SB_INLINE static Bits lanes_to_lift(const Depths<Real>& depths) {
    Bits near = M::events > 0 || M::scarce_groups > 0 ? ~0U : 0;
    for (int i = 0; i < n; ++i) near |= less(depths.of[i], Real{}) & less(splat<Real>(scarce_depth), depths.of[i]);
    return near;
  }

  template <class Real>
  SB_STEPS static void clear(Depths<Real>& depths, int lane, Scalar h) {
    for (int i = 0; i < n; ++i) put(depths.of[i], lane, Scalar{});
    put(depths.pace, lane, h > 0 ? h : static_cast<Scalar>(Precision<Scalar>::largest));
  }

  // `x` holds the state and then its slopes. Returns whether anything is sunk.
  template <class Real>
  SB_STEPS static bool sort_lane(Depths<Real>& depths, int lane, Member<M>& member, Scalar* x) {
    bool any = false;
    for (int i = 0; i < n; ++i) {
      double depth = get(depths.of[i], lane);
      if (M::is_species(i)) {
        depth = sort_species(member, i, depth, x);
      } else if (may_be_scarce<M>(i) && leads_group(i)) {
        depth = sort_group(M::scarce_group(i), depth, x);
      }
      put(depths.of[i], lane, static_cast<Scalar>(depth));
      any = any || depth < 0;
    }
    return any;
  }

  SB_INLINE static double sort_species(Member<M>& member, int i, double depth, Scalar* x) {
    if constexpr (M::events > 0) {
      if (depth < 0 && member.jump_growth[i] != member.jumps_counted[i])
        depth += member.jump_growth[i] - member.jumps_counted[i];
      member.jumps_counted[i] = member.jump_growth[i];
    }
    if (x[i] > 0 && x[i] < level) {
      depth = log<double>(x[i]);
      x[i] = x[n + i] = 0;
    } else if (depth < 0 && depth > scarce_depth + 1) {
      x[i] = static_cast<Scalar>(exp(depth));
      depth = 0;
    }
    return depth;
  }

  SB_INLINE static constexpr bool leads_group(int i) {
    for (int j = 0; j < i; ++j) {
      if (M::scarce_group(j) == M::scarce_group(i)) return false;
    }
    return true;
  }

  SB_INLINE static double sort_group(int group, double depth, Scalar* x) {
    constexpr double lift = sizeof(Scalar) == 8 ? 0x1p75 : 0x1p15;  // half of the band
    double size = 0;
    for (int i = 0; i < n; ++i) size = M::scarce_group(i) == group ? max<double>(size, fabs(x[i])) : size;
    double factor = size > 0 && size < level ? lift : 1;
    if (depth < 0 && size > level * scarce_band<Scalar> / 2) factor = 1 / lift;
    if (factor == 1) return depth;
    depth -= log(factor);
    if (depth < deepest_group) factor = 0;
    for (int i = 0; i < 2 * n; ++i) x[i] *= static_cast<Scalar>(M::scarce_group(i % n) == group ? factor : 1);
    return depth < -1 && factor > 0 ? depth : 0;
  }
};

}  // namespace synbasin::kernels
