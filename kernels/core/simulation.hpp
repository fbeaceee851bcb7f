// A member's run, put together from its parts: see part.hpp and stepper.hpp.
#pragma once

#include "kernels/core/frame.hpp"
#include "kernels/fates/capture.hpp"
#include "kernels/fates/legs.hpp"
#include "kernels/fates/scales.hpp"
#include "kernels/observers/bands.hpp"
#include "kernels/observers/health.hpp"
#include "kernels/observers/lyapunov.hpp"
#include "kernels/observers/path_measures.hpp"
#include "kernels/observers/poincare_section.hpp"
#include "kernels/observers/reversals.hpp"
#include "kernels/observers/settling.hpp"
#include "kernels/observers/tracing.hpp"
#include "kernels/steppers/automatic.hpp"
#include "kernels/steppers/rk4.hpp"
#include "kernels/steppers/rosenbrock.hpp"
#include "kernels/steppers/taylor.hpp"
#include "kernels/steppers/tsit5.hpp"
#include "kernels/switches/switches.hpp"

namespace synbasin::kernels {

// They observe in this order.
template <class M>
using Parts = PartList<Health<M>, Reversals<M>, PathMeasures<M>, Bands<M>, Tracing<M>, Switches<M>, Legs<M>, Capture<M>,
                       Ignoring<M, PoincareSection<M>, Lyapunov<M>, Settling<M>, Scales<M>>>;

template <class M, class Real>
struct Lanes : Parts<M>::template Lane<Real> {
  Real x[M::variables];
  Real p[at_least_one(M::constants)];
  Real t;  // at the start of the window
  StepControl<Real> control;
};

// Scalar code works on `own`, a copy of the member's lane.
template <class M>
struct Member : Parts<M>::Own {
  Lanes<M, typename M::Scalar> own;
  double* row;
  u64 index;
  u64 step;  // at the start of the window
  double t;  // likewise
  u64 next_review;
  bool may_stop;  // its fate is certain and no first reversal can still come
  int idle_windows;
  u64 paced_step;  // when its pace was last judged
  double paced_t;

  double rtol;
  double atol;
  double forcing_period;
  double delay;  // added to the time that the equations see, on a later leg

  [[nodiscard]] SB_INLINE Record whole_record() const { return {row, record_shape<M>()}; }
  [[nodiscard]] SB_INLINE Record record() const { return whole_record().leg(M::legs > 1 ? this->leg : 0); }

  SB_INLINE void settle_as(Ending ending, double when) const {
    const Record found = record();
    found.end_as(ending);
    found.period() = found.lyapunov() = found.roughness() = found.loops() = 0;
    if (found.settled_at() != found.settled_at()) found.settled_at() = when;
  }
};

// Copies all that both the steps and a review change.
template <class M, class To, class From>
SB_INLINE void copy_lane(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
  copy_reals<To, From>(to.x, to_lane, from.x, from_lane);
  if constexpr (has_own_steps<M>) copy_reals<To, From>(to.control, to_lane, from.control, from_lane);
  Parts<M>::copy(to, to_lane, from, from_lane);
}

}  // namespace synbasin::kernels
