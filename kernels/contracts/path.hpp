// The last few steps of one vector, kept so that observers can look at a block of them at once.
#pragma once

#include "kernels/contracts/root_queue.hpp"
#include "kernels/contracts/stepper.hpp"

namespace synbasin::kernels {

// What equal steps on a CPU keep as they go, while their arithmetic waits on itself. The extremes cost more, unless a
// division leaves time for them, and some parts always need them. The length of the path is nearly free: see
// block_bound.hpp.
template <class M, int Steps>
constexpr bool keeps_travel =
    Steps > 1 && is_smooth<M> && !has_own_steps<M> && !is_needed<M, extremes_need> && !M::divides;
template <class M, int Steps>
constexpr bool keeps_extremes = Steps > 1 && is_smooth<M> && !has_own_steps<M> && !keeps_travel<M, Steps>;

// Blocks are at most this long while they hold something to observe.
constexpr int busy_steps = 16;

template <class M>
using StepCurve = Curve<M::Stepper::degree>;

// What drives a block of steps, in a model with noise. It is off in a lane that is not in its run.
template <int Noises, int Variables, class Real, int Steps>
struct Kicks {
  SB_LARGE(normals, Real[Steps][2][Noises]);  // for each half of a step
  Real exponential[Steps];                    // a draw that decides how far the bridge strays
  Real is_on;
  SB_LARGE(slack, Real[Variables]);  // an error of the drift that the kicks would hide
};

template <int Variables, class Real, int Steps>
struct Kicks<0, Variables, Real, Steps> {};

// A step of no length is one that was rejected, or else a jump.
template <class M, class Real, int Steps>
struct Path : Kicks<M::Stepper::noises, M::variables, Real, Steps> {
  static constexpr int n = M::variables;
  static constexpr bool has_equal_steps = !has_own_steps<M>;
  static constexpr int degree = M::Stepper::degree;
  static constexpr int tails = M::Stepper::adaptive ? degree - 3 : 0;
  static constexpr int own_steps = at_least_one(has_equal_steps ? 0 : Steps);

  SB_LARGE(x, Real[Steps + 1][n]);
  SB_LARGE(f, Real[Steps + 1][n]);
  SB_LARGE(low, Real[n]);  // over the nodes
  SB_LARGE(high, Real[n]);
  Real travel;  // the sum of the squares of all changes from node to node, in units of `sixth`, and of the slopes
  Real h[own_steps];
  Real elapsed[own_steps + 1];
  SB_LARGE(tail, Real[own_steps][at_least_one(tails)][(tails > 0 ? n : 1)]);
  SB_LARGE(departures,
           Real[at_least_one(M::Stepper::breaks_slopes ? Steps : 0)][at_least_one(M::Stepper::breaks_slopes ? n : 0)]);
  // Worked out once: most GPUs are slow at anything in double precision.
  Real half;  // of an equal step
  Real sixth;
  Real dt;
  Real bound;
  Real rtol;
  Real atol;
  static constexpr bool has_scales = M::is_scaled && M::Stepper::adaptive;
  SB_LARGE(units, Real[has_scales ? n : 1]);
  SB_LARGE(origins, Real[has_scales ? n : 1]);
  int offset;  // of node 0 within the window
  int steps;
  Bits sound;        // the lanes that were when the block began
  bool uneventful;   // see block_bound.hpp
  bool may_be_slow;  // false where every part has said that this step takes no scalar work
  bool is_traced;
  RootQueue<Real, degree> roots;

  // A single one of a few variables costs less to keep than to ask about.
  [[nodiscard]] SB_INLINE bool keeps_tails() const {
    return is_needed<M, dense_output_need> || (tails <= 1 && n <= 64) || is_traced;
  }
  // As `Scale` has them.
  [[nodiscard]] SB_INLINE Real size_of(int i, Real value) const {
    if constexpr (has_scales) return min(fabs(value - origins[i]), fabs(value));
    return fabs(value);
  }
  [[nodiscard]] SB_INLINE Real atol_of(int i) const {
    if constexpr (has_scales)
      return fma(atol, units[i],
                 fabs(origins[i]) * splat<Real>(Scale{0, 1}.absolute(0, Precision<ScalarOf<Real>>::epsilon)));
    return atol;
  }

  [[nodiscard]] SB_INLINE int length() const { return Steps == 1 ? 1 : steps; }
  [[nodiscard]] SB_INLINE Real step(int k) const { return h[has_equal_steps ? 0 : k]; }

  // The slopes with which step k begins. It ends with f[k + 1].
  [[nodiscard]] SB_INLINE const Real* departure(int k) const {
    return M::Stepper::breaks_slopes ? departures[k] : f[k];
  }

  // Since the window began, where step k starts.
  [[nodiscard]] SB_INLINE Real before(int k) const {
    if constexpr (!has_equal_steps) return elapsed[k];
    return splat<Real>(offset + k) * dt;
  }

  SB_INLINE void erase(int i) {
    low[i] = high[i] = x[0][i] = f[0][i] = Real{};
    for (int k = 0; k < length(); ++k) {
      x[k + 1][i] = f[k + 1][i] = Real{};
      if constexpr (M::Stepper::breaks_slopes) departures[k][i] = Real{};
      for (int j = 0; j < tails; ++j) tail[k][j][i] = Real{};
    }
  }

  // Where step k is taken to be, in an integral. Over equal steps their ends will do; unequal ones need their means.
  SB_INLINE void place_in_step(int k, Real* place) const {
    SB_UNROLL
    for (int i = 0; i < n; ++i) {
      const Real sag = (departure(k)[i] - f[k + 1][i]) * step(k);
      place[i] =
          has_equal_steps ? x[k + 1][i] : fma(sag, splat<Real>(1.0 / 12), (x[k][i] + x[k + 1][i]) * splat<Real>(0.5));
    }
  }
  [[nodiscard]] SB_INLINE Real time_of_place(int k) const {
    return fma(step(k), splat<Real>(has_equal_steps ? 1 : 0.5), before(k));
  }

  // The time of node k in one lane.
  [[nodiscard]] SB_INLINE double time(const Plan& plan, const Member<M>& member, int k, int lane) const {
    if constexpr (!has_equal_steps) return min(member.t + get(elapsed[k], lane), member.course().t_end);
    return member.time_of_step(plan, member.step + offset + k);
  }

  // The state at a fixed place in step k. A rough one leaves out a short tail.
  template <bool Rough = false>
  SB_INLINE void interpolate(int k, double s, Real* state) const {
    const Real forward = step(k) * splat<Real>(s * (1 - s) * (1 - s));
    const Real backward = step(k) * splat<Real>(s * s * (s - 1));
    SB_UNROLL
    for (int i = 0; i < n; ++i) {
      const Real along = fma(splat<Real>(s * s * (3 - 2 * s)), x[k + 1][i] - x[k][i], x[k][i]);
      state[i] = fma(forward, departure(k)[i], fma(backward, f[k + 1][i], along));
    }
    SB_UNROLL
    for (int j = 0; j < (Rough && tails == 1 ? 0 : tails); ++j) {
      SB_UNROLL
      for (int i = 0; i < n; ++i) state[i] = fma(splat<Real>(tail_at(j + 4, s)), tail[k][j][i], state[i]);
    }
  }

  // Likewise its slope. A step of no length has that of its end.
  SB_INLINE void interpolate_slope(int k, double s, Real* slope) const {
    const Real per_step = splat<Real>(1) / step(k);
    for (int i = 0; i < n; ++i) {
      Real rise = splat<Real>(6 * s * (1 - s)) * (x[k + 1][i] - x[k][i]);
      for (int j = 0; j < tails; ++j) rise = fma(splat<Real>(tail_slope_at(j + 4, s)), tail[k][j][i], rise);
      const Real ends =
          fma(splat<Real>((1 - s) * (1 - 3 * s)), departure(k)[i], splat<Real>(s * (3 * s - 2)) * f[k + 1][i]);
      slope[i] = step(k) > Real{} ? fma(rise, per_step, ends) : f[k + 1][i];
    }
  }

  // The next two are of a linear function of the variables over step k: `pick` takes it from an array of them.

  // 16 times the most by which it strays from the cubic.
  template <class Pick>
  [[nodiscard]] SB_INLINE Real excursion(int k, Pick pick) const {
    Real sum = fabs(pick(tail[k][0]));
    SB_UNROLL
    for (int j = 1; j < tails; ++j) sum = fma(fabs(pick(tail[k][j])), splat<Real>(tail_reach(j + 4)), sum);
    return sum;
  }

  template <class Pick>
  [[nodiscard]] SB_INLINE StepCurve<M> curve(int k, int lane, Pick pick) const {
    if constexpr (is_iterated<M>) return {{pick(x[k])}};
    const double length = get(step(k), lane);
    auto found =
        StepCurve<M>::through(pick(x[k]), length * pick(departure(k)), pick(x[k + 1]), length * pick(f[k + 1]));
    SB_UNROLL
    for (int j = 0; j < tails; ++j) found.add_tail(j + 4, pick(tail[k][j]));
    return found;
  }

  // One lane's state at any place in step k, and then its slope.
  template <class Scalar>
  SB_OUTLINE void state_in_lane(int k, int lane, double s, Scalar* state) const {
    const double length = get(step(k), lane);
    for (int i = 0; i < n; ++i) {
      const StepCurve<M> found = curve_of(i, k, lane);
      state[i] = static_cast<Scalar>(found.at(s));
      state[n + i] = static_cast<Scalar>(length > 0 ? found.slope(s) / length : 0);
    }
  }

  [[nodiscard]] SB_INLINE StepCurve<M> curve_of(int i, int k, int lane) const {
    return curve(k, lane, [&](const Real* values) -> double { return get(values[i], lane); });
  }
};

template <class M, class Real, int Steps>
SB_INLINE void find_extremes(Path<M, Real, Steps>& path) {
  if constexpr (Steps == 1) {
    return each_of<M::variables>([&path](int i) SB_LAMBDA {
      path.low[i] = min(path.x[0][i], path.x[1][i]);
      path.high[i] = max(path.x[0][i], path.x[1][i]);
    });
  }
  SB_LOCAL(low, Real[M::variables]);
  SB_LOCAL(high, Real[M::variables]);
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) low[i] = high[i] = path.x[0][i];
  for (int k = 1; k <= path.length(); ++k) {
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      // In this order a NaN at the last node, where any NaN ends up, reaches the result.
      low[i] = min(low[i], path.x[k][i]);
      high[i] = max(high[i], path.x[k][i]);
    }
  }
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    path.low[i] = low[i];
    path.high[i] = high[i];
  }
}

// Whether `moment` is before the end of a step, by more than rounding. So what happens at a moment is seen after it.
template <class Real>
SB_INLINE Bits is_passed(Real moment, Real step_end) {
  return less(fma(fabs(moment), splat<Real>(64 * Precision<ScalarOf<Real>>::epsilon), moment), step_end);
}

}  // namespace synbasin::kernels
