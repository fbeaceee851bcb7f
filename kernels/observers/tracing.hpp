// Observer: hands one member's whole history to the host. CPU only.
#pragma once

#include "kernels/contracts/frame.hpp"

namespace synbasin::kernels {

template <class M>
struct Tracing : Part {
#if defined(__CUDACC__)
  static constexpr Hooks hooks = 0;
  SB_INLINE static constexpr int needs(const Features& /*features*/) { return 0; }
#else
  static constexpr Hooks hooks = hook::observe;
  // Dense output is kept for a trace alone: see Path::keeps_tails.
  SB_INLINE static constexpr int needs(const Features& /*features*/) { return used; }

  template <class Real, int Steps>
  SB_INLINE static void observe(const Plan& plan, const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                const Member<M>* members) {
    if (plan.tracer != nullptr && members->course().phase >= Phase::run)
      hand_over(plan, path, *members, lanes.live != 0);
  }

 private:
  template <class Real, int Steps>
  SB_OUTLINE static void hand_over(const Plan& plan, const Path<M, Real, Steps>& path, const Member<M>& member,
                                   bool live) {
    const Tracer& tracer = *plan.tracer;
    for (int k = member.step + path.offset == 0 ? 0 : 1; k <= path.length(); ++k) {
      if (!live && static_cast<double>(member.step + path.offset + k) >= member.record().steps()) return;
      double state[M::variables];
      StepCurve<M> curves[M::variables];
      const double h = k > 0 ? get(path.step(k - 1), 0) : 0;
      bool is_new = k == 0 || h > 0;
      for (int i = 0; i < M::variables; ++i) {
        state[i] = get(path.x[k][i], 0);
        is_new = is_new || get(path.x[k][i], 0) != get(path.x[k - 1][i], 0);
        if (h > 0) curves[i] = path.curve_of(i, k - 1, 0);
      }
      if (h > 0) {
        double terms[M::variables * (Path<M, Real, Steps>::degree + 1)];
        copy_bytes<sizeof(terms)>(terms, curves);
        for (int j = 0; j <= path.degree; ++j) change_frame<M>(terms + j, 1, path.degree + 1);
        tracer.step(tracer.context, path.time(plan, member, k - 1, 0), h, terms, path.degree + 1);
      }
      publish_state<M>(state);
      if (is_new) tracer.node(tracer.context, path.time(plan, member, k, 0), state);
    }
  }
#endif
};

}  // namespace synbasin::kernels
