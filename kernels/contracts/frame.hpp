// The state as it is integrated, and as the detectors see it. It needs more of the model:
//   ignores, is_ignored(i)        some variables go on for ever and act on nothing: clocks, counters, and the common
//                                 phase of angles
//   has_counters, is_counter(i)
//   reference(i)                  the angle from which angle i is measured, or else i
#pragma once

#include "kernels/contracts/path.hpp"
#include "kernels/math/angles.hpp"

namespace synbasin::kernels {

// `sign` is -1 from the user's angles to their differences, and 1 back.
template <class M>
SB_INLINE void change_frame(double* x, int sign, int stride = 1) {
  if constexpr (M::ignores) {
    for (int i = 0; i < M::variables; ++i) {
      if (M::reference(i) != i) x[i * stride] += sign * x[M::reference(i) * stride];
    }
  }
}

// From a state as it is integrated to the one that a user is given.
template <class M>
SB_INLINE void publish_state(double* x) {
  change_frame<M>(x, 1);
  for (int i = 0; i < M::variables; ++i) x[i] = difference(M::is_angle(i), x[i], 0.0);
}

// Where the member is as a phase ends, at time `t`. If it has not settled, its record's point is that too.
template <class M>
SB_INLINE void leave_state(Member<M>& member, double t) {
  const Record record = member.record();
  SB_LOCAL(x, double[M::variables]);
  for (int i = 0; i < M::variables; ++i) x[i] = member.scalar.x[i];
  publish_state<M>(x);
  if (!member.is_in(Phase::wait)) {
    for (int i = 0; i < M::variables; ++i) record.state()[i] = x[i];
    record.time() = t;
  }
  if constexpr (M::judged) {
    const bool settled = is_settled(record.ending());
    if (!settled) record.point_time() = t;
    for (int i = 0; i < M::variables; ++i) {
      if (!settled) record.point()[i] = x[i];
      // Its limit, if it has one.
      if (M::is_counter(i) && is_point(record.ending())) record.mean()[i] = record.low()[i] = record.high()[i] = x[i];
    }
  }
}

// While `look` runs, the ignored variables of the member are zero.
template <class M, class Look>
SB_INLINE void while_ignoring(Member<M>& member, Look look) {
  SB_LOCAL(kept, typename M::Scalar[M::ignores ? M::variables : 1]);
  for (int i = 0; i < M::variables && M::ignores; ++i) {
    kept[i] = member.scalar.x[i];
    if (M::is_ignored(i)) member.scalar.x[i] = 0;
  }
  look();
  for (int i = 0; i < M::variables && M::ignores; ++i) {
    if (M::is_ignored(i)) member.scalar.x[i] = kept[i];
  }
}

// Likewise those of a path. Only its last node gets them back, since no other is needed again.
template <class M, class Real, int Steps, class Look>
SB_INLINE void while_ignoring(Path<M, Real, Steps>& path, Look look) {
  SB_LOCAL(last, Real[M::ignores ? M::variables : 1][2]);
  SB_UNROLL
  for (int i = 0; i < (M::ignores ? M::variables : 0); ++i) {
    if (!M::is_ignored(i)) continue;
    last[i][0] = path.x[path.length()][i];
    last[i][1] = path.f[path.length()][i];
    path.erase(i);
  }
  look();
  SB_UNROLL
  for (int i = 0; i < (M::ignores ? M::variables : 0); ++i) {
    if (!M::is_ignored(i)) continue;
    path.x[path.length()][i] = last[i][0];
    path.f[path.length()][i] = last[i][1];
  }
}

}  // namespace synbasin::kernels
