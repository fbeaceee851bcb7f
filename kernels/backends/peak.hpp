// The rate at which a device can issue fused multiply-adds: chains that wait on nothing but themselves.
#pragma once

#include "kernels/backends/launch.hpp"
#include "kernels/math/real.hpp"

namespace synbasin::kernels {

// Enough to cover a latency of six cycles on two pipes, and few enough for sixteen registers.
constexpr int peak_chains = 12;

// The values wander chaotically, since a chip whose bits stand still runs at a higher clock.
template <class Real>
SB_INLINE double spin(u64 rounds, double seed) {
  Real chains[peak_chains];
  SB_UNROLL
  for (int k = 0; k < peak_chains; ++k) chains[k] = splat<Real>(seed / (k + 2));
  for (u64 round = 0; round < rounds; round += 4) {
    SB_UNROLL
    for (int pass = 0; pass < 4; ++pass) {
      SB_UNROLL
      for (Real& chain : chains) chain = fma(chain, chain, splat<Real>(-1.9));
    }
  }
  SB_UNROLL
  for (int k = 1; k < peak_chains; ++k) chains[0] += chains[k];
  return get(chains[0], 0);
}

}  // namespace synbasin::kernels

#if defined(SB_VECTOR_BYTES)
// Returns how many scalar operations it did.
extern "C" __attribute__((visibility("default"))) double synbasin_peak(synbasin::kernels::u64 rounds, double* seed) {
  using namespace synbasin::kernels;
  *seed = spin<VectorOf<SB_SCALAR>>(rounds, *seed);
  return static_cast<double>(rounds) * peak_chains * LaneTraits<VectorOf<SB_SCALAR>>::width;
}
#elif defined(SB_SCALAR)
using synbasin::kernels::Launch;

extern "C" __global__ void synbasin_peak(const __grid_constant__ Launch launch) {
  launch.rows[blockIdx.x * blockDim.x + threadIdx.x] =
      synbasin::kernels::spin<SB_SCALAR>(launch.plan.steps, 1.0 / (threadIdx.x + 1));
}
#endif
