// Observer: an expression's greatest value, the first time at which a condition holds, or a value at a given time.
// All are found on the dense output. It needs more of the model:
//   measures, measure_kind(m)
//   measure(coordinates, numbers, t, x, out)   the outcomes, with each measure's value and time after the state in x
//   further_branches, owner(b)   the greatest of several values is watched as each of them, and has no kinks to find.
//                          These come after the measures in `watch`, and each raises the peak of its owner
//   outlasts_path(k)       outcome k asks only when conditions first held, so a member that diverges has one too
//   watch(t, x, p, out)    given the slope after the state in x, for each: a value, its slope, and a third number.
//                          For a condition, the value is positive where it holds, and the third is whether it does.
//                          For a moment, the third is its time
// and with noise:
//   has_walled_measures, rises_to_wall(m)
//   at_walls(t, x, p, out)   for each: its value at the wall that it rises to, the inflow there, and its third number
#pragma once

#include "kernels/contracts/frame.hpp"
#include "kernels/observers/bridge.hpp"

namespace synbasin::kernels {

constexpr double located_share = 1e-9;  // of a step: well under the error of its dense output

template <class M>
struct PathMeasures : Part {
  static constexpr Hooks hooks = hook::start | hook::copy | hook::observe | hook::conclude;
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.measures > 0 ? used | dense_output_need | time_need : (features.outcomes > 0 ? used : 0);
  }

  using Scalar = typename M::Scalar;
  static constexpr int count = at_least_one(M::measures);

  template <class Real>
  struct Found {
    Real value[count];
    Real time[count];  // infinite until a condition has held or a moment has come
  };
  template <class Real>
  struct Lane {
    Found<Real> found;
  };
  struct Kept {};

  SB_INLINE static void start(const Plan& plan, Member<M>& member) {
    if constexpr (M::measures > 0) {
      for (int m = 0; m < count; ++m) {
        member.scalar.found.value[m] = static_cast<Scalar>(-infinity());
        member.scalar.found.time[m] =
            static_cast<Scalar>(M::measure_kind(m) == peak_measure ? plan.t_start : infinity());
      }
    }
  }

  template <class To, class From>
  SB_INLINE static void copy(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
    if constexpr (M::measures > 0) copy_reals<To, From>(to.found, to_lane, from.found, from_lane);
  }

  template <class Real, int Steps>
  SB_INLINE static void observe(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                Member<M>* members) {
    if constexpr (M::measures > 0) {
      if constexpr (is_smooth<M>) watch_steps(lanes, path, members);
      if constexpr (!is_smooth<M>) watch_nodes(lanes, path);
      for (Bits ended = path.sound & ~lanes.live; ended != 0; ended &= ended - 1)
        conclude_early(plan, lanes, path, members[lowest_lane(ended)], lowest_lane(ended));
    }
  }

  SB_INLINE static void conclude(const Plan& plan, const Member<M>& member) {
    SB_LOCAL(coordinates, double[at_least_one(M::coordinates)]);
    SB_LOCAL(x, double[n + 2 * M::measures]);
    member_coordinates(plan, member, coordinates);
    for (int i = 0; i < n; ++i) x[i] = member.record().state()[i];
    give_measures(plan, member, x + n);
    M::measure(coordinates, plan.numbers, plan.t_end, x, member.record().outcomes());
  }

 private:
  // For a member that has diverged in this block. What the later steps of the block show did not happen.
  template <class Real, int Steps>
  SB_OUTLINE static void conclude_early(const Plan& plan, const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                        const Member<M>& member, int lane) {
    const Record record = member.record();
    if (!member.is_in(Phase::run) || record.ending() != Ending::diverged) return;
    const int k = static_cast<int>(static_cast<u64>(record.steps()) - 1 - member.step) - path.offset;
    const auto latest = static_cast<Scalar>(get(time_at(lanes, path, k, 1), lane));
    SB_LOCAL(coordinates, double[at_least_one(M::coordinates)]);
    SB_LOCAL(x, double[n + 2 * count]);
    set_to_zero<double>(x);
    double outcomes[at_least_one(M::outcomes)];
    for (int m = 0; m < count; ++m)
      x[n + 2 * m + 1] = get(lanes.found.time[m], lane) <= latest ? get(lanes.found.time[m], lane) : not_a_number();
    member_coordinates(plan, member, coordinates);
    M::measure(coordinates, plan.numbers, plan.t_end, x, outcomes);
    for (int j = 0; j < M::outcomes - (M::has_shock ? 1 : 0); ++j)
      record.outcomes()[j] = M::outlasts_path(j) != 0 ? outcomes[j] : not_a_number();
  }

  // Each one's value, and its time.
  SB_INLINE static void give_measures(const Plan& plan, const Member<M>& member, double* out) {
    if constexpr (M::measures > 0) {
      const Readings<Scalar> last = read_own(member, plan.t_end);
      for (int m = 0; m < count; ++m) {
        const double time = member.scalar.found.time[m];
        out[2 * m] = member.scalar.found.value[m];
        out[2 * m + 1] = time < infinity() ? min(time, plan.t_end) : not_a_number();
        if (M::measure_kind(m) != moment_measure) continue;
        if (time == infinity()) out[2 * m] = last.value(m);
        if (!(last.third(m) >= static_cast<Scalar>(plan.t_start) && last.third(m) <= static_cast<Scalar>(plan.t_end)))
          out[2 * m] = not_a_number();
      }
    }
  }

  static constexpr int n = M::variables;
  SB_INLINE static constexpr int owner_of(int m) {
    if constexpr (M::further_branches > 0) return m < count ? m : M::owner(m - count);
    return m;
  }
  SB_INLINE static constexpr int kind_of(int m) { return M::measure_kind(owner_of(m)); }

  // A step is looked at in so many parts that none holds two turns.
  static constexpr int parts = M::Stepper::adaptive ? M::Stepper::degree / 2 : 1;

  template <class Real>
  struct Readings {
    Real all[3 * (count + M::further_branches)];

    [[nodiscard]] SB_INLINE Real value(int m) const { return all[3 * m]; }
    [[nodiscard]] SB_INLINE Real slope(int m) const { return all[3 * m + 1]; }
    [[nodiscard]] SB_INLINE Real third(int m) const { return all[3 * m + 2]; }
  };

  SB_OUTLINE static Readings<Scalar> read_own(const Member<M>& member, double t) {
    SB_LOCAL(x, Scalar[2 * n]);
    set_to_zero<Scalar>(x);
    for (int i = 0; i < n; ++i) x[i] = member.scalar.x[i];
    Readings<Scalar> readings;
    M::watch(static_cast<Scalar>(t), x, member.scalar.p, readings.all);
    return readings;
  }

  template <class Real, int Steps>
  SB_INLINE static Real time_at(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k, double s) {
    return lanes.t + fma(splat<Real>(s), path.step(k), path.before(k));
  }

  template <class Real, int Steps>
  SB_STEPS static void watch_steps(Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, const Member<M>* members) {
    for (int k = 0; k < path.length(); ++k) {
      SB_LOCAL(from, Readings<Real>);
      SB_LOCAL(to, Readings<Real>);
      SB_ROLLED
      for (int part = 0; part <= parts; ++part) {
        const double s = static_cast<double>(part) / parts;
        SB_LOCAL(x, Real[2 * n]);
        if (part > 0 && part < parts) {
          path.interpolate(k, s, x);
          path.interpolate_slope(k, s, x + n);
        }
        for (int i = 0; i < n && (part == 0 || part == parts); ++i) {
          x[i] = path.x[part == 0 ? k : k + 1][i];
          x[n + i] = part == 0 ? path.departure(k)[i] : path.f[k + 1][i];
        }

        M::watch(time_at(lanes, path, k, s), x, lanes.p, to.all);
        for (int m = 0; m < count + M::further_branches; ++m) {
          if (part == 0) take_start(lanes, m, time_at(lanes, path, k, 0), to);
          if (part > 0) take_part(lanes, path, members, {k, m, s - 1.0 / parts, s}, from, to);
        }
        assign(from.all, to.all);
      }
    }
  }

  // For a path that is not smooth. It takes no scalar work.
  template <class Real, int Steps>
  SB_STEPS static void watch_nodes(Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path) {
    SB_LOCAL(from, Readings<Real>);
    SB_LOCAL(to, Readings<Real>);
    SB_LOCAL(x, Real[2 * n]);
    set_to_zero<Real>(x);
    const auto read = [&](int node, Real t, Readings<Real>& readings) SB_LAMBDA {
      SB_UNROLL
      for (int i = 0; i < n; ++i) x[i] = path.x[node][i];
      M::watch(t, x, lanes.p, readings.all);
    };
    read(0, time_at(lanes, path, 0, 0), from);
    SB_UNROLL
    for (int m = 0; m < count + M::further_branches; ++m) take_start(lanes, m, time_at(lanes, path, 0, 0), from);
    BridgesOf<M, Real> bridges;
    bridges.begin(lanes, path);
    Found<Real>& found = lanes.found;
    for (int k = 0; k < path.length(); ++k) {
      const Real start = time_at(lanes, path, k, 0);
      const Real end = time_at(lanes, path, k, 1);
      read(k + 1, end, to);
      bridges.take_step(lanes, path, k);
      SB_UNROLL
      for (int m = 0; m < count + M::further_branches; ++m) {
        const Wall<Real> wall = wall_of(lanes, path, k, bridges, m, from.value(m), to.value(m));
        if (kind_of(m) == peak_measure) {
          Real peak = bridges.peak(M::pairs + m, from.value(m), to.value(m));
          if (has_wall(m)) {
            // A Brownian bridge may pass a wall that the path has only come near.
            const Real short_of_wall = fma(max(from.value(m), to.value(m)) - wall.value, splat<Real>(0.01), wall.value);
            peak = wall.is_touched > Real{} ? wall.value : min(short_of_wall, peak);
          }
          raise_peak(found, owner_of(m), peak > to.value(m) ? time_at(lanes, path, k, 0.5) : end, peak);
        } else if (kind_of(m) == first_time_measure) {
          const Real leeway = bridges.leeway(M::pairs + m, from.value(m), to.value(m));
          Real passes = leeway > Real{} ? leeway - from.value(m) * to.value(m) : Real{};
          if (has_wall(m)) passes = max(wall.value > Real{} ? passes : Real{}, wall.is_touched * wall.third);
          const Real holds = max(to.third(m), passes);
          if (less(Real{}, holds) == 0) continue;
          const Real then = fma(bridges.place_of_zero(from.value(m), to.value(m)), path.step(k), start);
          found.time[m] = holds > Real{} ? min(found.time[m], then) : found.time[m];
        } else {
          const Real share = bridges.is_noisy ? (to.third(m) - start) / path.step(k) : Real{};
          for (Bits due = is_passed(to.third(m), end) & ~less(found.time[m], splat<Real>(infinity())); due != 0;
               due &= due - 1) {
            put(found.value[m], lowest_lane(due),
                get(fma(share, to.value(m) - from.value(m), from.value(m)), lowest_lane(due)));
            put(found.time[m], lowest_lane(due), get(start, lowest_lane(due)));
          }
        }
      }
      assign(from.all, to.all);
    }
  }

  template <class Real>
  struct Wall {
    Real value;
    Real third;
    Real is_touched;
  };

  SB_INLINE static constexpr bool has_any_wall() {
    if constexpr (M::Stepper::motion == noisy_motion) return M::has_walled_measures;
    return false;
  }

  SB_INLINE static constexpr bool has_wall([[maybe_unused]] int m) {
    if constexpr (has_any_wall()) return M::rises_to_wall(m) != 0;
    return false;
  }

  template <class Real, int Steps, class AnyBridges>
  SB_INLINE static Wall<Real> wall_of(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k,
                                      const AnyBridges& bridges, int m, Real from, Real to) {
    if constexpr (has_any_wall()) {
      if (has_wall(m)) {
        SB_LOCAL(there, Readings<Real>);
        M::at_walls(time_at(lanes, path, k, 0.5), path.x[k], lanes.p, there.all);
        const Real value = there.value(m);
        return {value, there.third(m),
                bridges.touches_wall(path, k, M::pairs + m, value - from, value - to, there.slope(m))};
      }
    }
    return {Real{}, Real{}, Real{}};
  }

  // After a switch, a step need not begin with the values that the last one ended with.
  template <class Real>
  SB_INLINE static void take_start(Lanes<M, Real>& lanes, int m, Real now, const Readings<Real>& here) {
    if (kind_of(m) == peak_measure) raise_peak(lanes.found, owner_of(m), now, here.value(m));
    if (kind_of(m) == first_time_measure)
      lanes.found.time[m] = here.third(m) > Real{} ? min(lanes.found.time[m], now) : lanes.found.time[m];
  }

  template <class Real>
  SB_INLINE static void raise_peak(Found<Real>& found, int m, Real now, Real value) {
    found.time[m] = value > found.value[m] ? now : found.time[m];
    // A NaN anywhere on the path leaves no value.
    found.value[m] = found.value[m] == found.value[m] ? max(found.value[m], value) : found.value[m];
  }

  struct Stretch {
    int k;
    int m;
    double left;
    double right;
  };

  template <class Real, int Steps>
  SB_INLINE static void take_part(Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, const Member<M>* members,
                                  const Stretch& stretch, const Readings<Real>& from, const Readings<Real>& to) {
    const int m = stretch.m;
    const int kind = kind_of(m);
    Found<Real>& found = lanes.found;
    const Real now = time_at(lanes, path, stretch.k, stretch.right);
    // It can rise no further between two turns than its slopes would carry it.
    const Real top = fma(from.slope(m) - to.slope(m), path.step(stretch.k) * splat<Real>(1.0 / parts),
                         max(from.value(m), to.value(m)));
    const Bits turns = less(Real{}, from.slope(m)) & less(to.slope(m), Real{}) &
                       less(kind == peak_measure ? found.value[owner_of(m)] : Real{}, top);
    Bits wanted = turns;
    if (kind != peak_measure) {
      wanted = kind == moment_measure ? is_passed(to.third(m), now) : turns | less(Real{}, to.third(m));
      wanted &= ~less(found.time[m], splat<Real>(infinity()));
    }
    for (wanted &= path.sound; wanted != 0; wanted &= wanted - 1)
      search(lanes, path, members[lowest_lane(wanted)], lowest_lane(wanted), stretch,
             has_lane(turns, lowest_lane(wanted)));
    if (kind == peak_measure) raise_peak(found, owner_of(m), now, to.value(m));
  }

  template <class Real, int Steps>
  SB_OUTLINE static void search(Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, const Member<M>& member,
                                int lane, Stretch stretch, bool turns) {
    const int m = stretch.m;
    const double h = get(path.step(stretch.k), lane);
    const double start = static_cast<double>(get(lanes.t, lane)) + get(path.before(stretch.k), lane);
    const auto read = [&](double s) {
      SB_LOCAL(x, Scalar[2 * n]);
      Readings<Scalar> readings;
      path.state_in_lane(stretch.k, lane, s, x);
      M::watch(static_cast<Scalar>(start + s * h), x, member.scalar.p, readings.all);
      return readings;
    };
    double s = stretch.right;
    if (kind_of(m) == moment_measure) {
      const double wait = read(0).third(m) - start;
      s = min(wait > 0 ? wait / h : 0, 1.0);
    } else if (turns) {
      s = far_side(stretch.left, s, [&](double at) { return -read(at).slope(m); });
    }
    const Readings<Scalar> there = read(s);
    if (kind_of(m) == peak_measure && !(there.value(m) > get(lanes.found.value[owner_of(m)], lane))) return;
    if (kind_of(m) == first_time_measure) {
      if (turns && there.third(m) == 0) return;
      s = far_side(stretch.left, s, [&](double at) {
        const Readings<Scalar> here = read(at);
        const double size = max<double>(fabs(here.value(m)), above_zero);
        return here.third(m) != 0 ? size : -size;
      });
    }
    put(lanes.found.value[owner_of(m)], lane, there.value(m));
    put(lanes.found.time[owner_of(m)], lane, static_cast<Scalar>(start + s * h));
  }

  // Where a function turns positive, by the Illinois method. Every third guess is the middle, in case it jumps.
  template <class Function>
  SB_INLINE static double far_side(double left, double right, Function function) {
    double left_value = function(left);
    double right_value = function(right);
    if (left_value > 0) return left;
    for (int pass = 0, kept = 0; pass < 90 && right - left > located_share; ++pass) {
      double s = left + (right - left) * left_value / (left_value - right_value);
      s = pass % 3 == 2 || s != s ? (left + right) / 2
                                  : min(max(s, left + 0.4 * located_share), right - 0.4 * located_share);
      const double value = function(s);
      const int side = value > 0 ? 1 : -1;
      (side > 0 ? right : left) = s;
      (side > 0 ? right_value : left_value) = value;
      if (side == kept) (side > 0 ? left_value : right_value) /= 2;
      kept = side;
    }
    return right;
  }
};

}  // namespace synbasin::kernels
