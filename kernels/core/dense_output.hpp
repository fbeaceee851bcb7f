// The last few steps of one vector, kept so that observers can look at a block of them at once.
#pragma once

#include "kernels/observers/separation.hpp"
#include "kernels/core/simulation.hpp"

namespace synbasin::kernels {

// What RK4 on a CPU keeps as it goes, while its arithmetic waits on itself. The extremes cost more, unless a division
// leaves time for them, and fates always need them. The length of the path is nearly free: see block_bound.hpp.
template <class M, int Steps>
constexpr bool keeps_travel = Steps > 1 && !M::adaptive && !is_judged<M> && !M::divides;
template <class M, int Steps>
constexpr bool keeps_extremes = Steps > 1 && !M::adaptive && !keeps_travel<M, Steps>;

// Blocks are at most this long while they hold something to observe.
constexpr int busy_steps = 16;

template <class M, class Real, int Steps>
struct Path {
  static constexpr int own_steps = M::adaptive ? Steps : 1;

  Real x[Steps + 1][M::variables];
  Real f[Steps + 1][M::variables];
  Real low[M::variables];  // over the nodes
  Real high[M::variables];
  Real travel;        // the sum of the squares of all changes from node to node, in units of `sixth`, and of the slopes
  Real h[own_steps];  // 0 for a step that was rejected
  Real elapsed[own_steps + 1];
  Real bulge[own_steps][M::adaptive ? M::variables : 1];  // the method's dense output beyond the cubic
  // Worked out once: most GPUs are slow at anything in double precision.
  Real half;  // of RK4's step
  Real sixth;
  Real dt;
  Real bound;
  Real rtol;
  Real atol;
  int offset;  // of node 0 within the window
  int steps;
  bool quiet;  // the last block was
  RootQueue<Real> roots;

  [[nodiscard]] SB_INLINE int length() const { return Steps == 1 ? 1 : steps; }
  [[nodiscard]] SB_INLINE Real step(int k) const { return h[M::adaptive ? k : 0]; }

  // Then the curve between the nodes is a cubic, and their slopes tell how far it strays.
  [[nodiscard]] SB_INLINE static constexpr bool has_equal_steps() { return !M::adaptive; }

  // Since the window began, where step k starts.
  [[nodiscard]] SB_INLINE Real before(int k) const {
    if constexpr (M::adaptive) return elapsed[k];
    return splat<Real>(offset + k) * dt;
  }

  // Where step k is taken to be, in an integral. Over equal steps their ends will do; unequal ones need their means.
  SB_INLINE void place_in_step(int k, Real* place) const {
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      const Real sag = (f[k][i] - f[k + 1][i]) * step(k);
      place[i] =
          M::adaptive ? fma(sag, splat<Real>(1.0 / 12), (x[k][i] + x[k + 1][i]) * splat<Real>(0.5)) : x[k + 1][i];
    }
  }
  [[nodiscard]] SB_INLINE Real time_of_place(int k) const {
    return fma(step(k), splat<Real>(M::adaptive ? 0.5 : 1), before(k));
  }

  // The time of node k in one lane.
  [[nodiscard]] SB_INLINE double time(const Plan& plan, const Member<M>& member, int k, int lane) const {
    if constexpr (M::adaptive) return min(member.t + get(elapsed[k], lane), plan.t_end);
    return plan.time(member.step + offset + k);
  }

  // Over step k in one lane, of a linear function of the variables: `pick` takes it from an array of them.
  template <class Pick>
  [[nodiscard]] SB_INLINE Curve curve(int k, int lane, Pick pick) const {
    const double length = get(step(k), lane);
    const Curve cubic = Curve::through(pick(x[k]), length * pick(f[k]), pick(x[k + 1]), length * pick(f[k + 1]));
    if constexpr (M::adaptive) return cubic.with_bulge(pick(bulge[k]));
    return cubic;
  }
};

}  // namespace synbasin::kernels
