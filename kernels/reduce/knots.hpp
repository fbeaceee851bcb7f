// Bins that follow a pilot's own quantiles, so that a few serve any shape and any number of decades.
#pragma once

#include "kernels/math/real.hpp"

namespace synbasin::kernels {

// The gaps between `Count` knots, in rising order, are each cut in `Parts`. The first and the last bin take the rest.
template <int Count, int Parts>
struct Knots {
  static constexpr int count = Count;
  static constexpr int bins = (Count - 1) * Parts + 2;

  const double* at;

  [[nodiscard]] SB_INLINE int bin_of(double value) const {
    if (value < at[0] || value >= at[Count - 1]) return value < at[0] ? 0 : bins - 1;
    int gap = 0;
    for (int stride = (Count - 1) / 2; stride > 0; stride /= 2) gap += at[gap + stride] <= value ? stride : 0;
    return 1 + gap * Parts +
           (Parts > 1 ? min(static_cast<int>((value - at[gap]) / (at[gap + 1] - at[gap]) * Parts), Parts - 1) : 0);
  }

  [[nodiscard]] SB_INLINE double bin_start(int bin) const {
    if (bin == 0 || bin >= bins - 1) return bin == 0 ? -infinity() : (bin == bins ? infinity() : at[Count - 1]);
    const int gap = (bin - 1) / Parts;
    return at[gap] + (at[gap + 1] - at[gap]) * ((bin - 1) % Parts) / Parts;
  }
};

using BandKnots = Knots<65, 16>;
using PointKnots = Knots<65, 8>;
using InputKnots = Knots<17, 1>;

}  // namespace synbasin::kernels
