// Most blocks hold nothing to observe, and their ends and their length are enough to show it.
#pragma once

#include "kernels/contracts/path.hpp"

namespace synbasin::kernels {

// The most or the least, as a tree: a chain would keep the core waiting.
template <bool Most, int Count, class Real>
SB_INLINE Real extreme(const Real* values) {
  if constexpr (Count == 1) {
    return *values;
  } else {
    const Real one = extreme<Most, Count / 2>(values);
    const Real other = extreme<Most, Count - Count / 2>(values + Count / 2);
    return Most ? max(one, other) : min(one, other);
  }
}

// Whether the path is too short to have reached the bound, a species' zero or a reversal. A NaN is an event.
template <class M, class Real, int Steps>
SB_INLINE bool is_uneventful(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path) {
  if constexpr (!keeps_travel<M, Steps>) {
    return false;
  } else {
    using Limits = Precision<typename M::Scalar>;
    // Twice a variable's value stays within the path's length of the sum of its ends.
    Real ends[M::variables];
    Real sizes[M::variables];
    Real rooms[M::variables + M::pairs];
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      ends[i] = path.x[0][i] + path.x[path.steps][i];
      sizes[i] = M::is_species(i) ? ends[i] : fabs(ends[i]);
      rooms[i] = M::is_species(i) ? ends[i] : path.bound;
    }
    SB_UNROLL
    for (int pair = 0; pair < M::pairs; ++pair) {
      rooms[M::variables + pair] = fabs(ends[M::first(pair)] - ends[M::second(pair)]);
    }
    const Real largest = extreme<true, M::variables>(sizes);
    const Real room = min(extreme<false, M::variables + M::pairs>(rooms), path.bound - largest);
    // The square of how far twice a gap can stray, by Cauchy and Schwarz: 2 for each step, and the rest for the four
    // slopes that bend the curve between two nodes.
    constexpr double between_nodes = 4 * (12 * most_overshoot) * (12 * most_overshoot);
    const Real stray_square = (path.travel + splat<Real>(Limits::underflow)) * path.sixth *
                              (path.sixth * splat<Real>(2 * path.steps + between_nodes));
    const Bits clear = less(stray_square, room * room) & less(largest * splat<Real>(16 * Limits::tie), room);
    return (lanes.live & ~clear) == 0;
  }
}

}  // namespace synbasin::kernels
