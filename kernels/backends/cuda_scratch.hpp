// Where a GPU keeps the arrays of a member: in registers, in global memory for one thread, or on the chip for a team.
#pragma once

#include "kernels/assembly/parts.hpp"
#include "kernels/backends/launch.hpp"

#if defined(SB_TEAM) && defined(__CUDACC__)
extern __shared__ double team_memory[];
#endif

namespace synbasin::kernels {

#if defined(SB_SCRATCH) && !defined(SB_TEAM)
template <class M>
using ThreadReal = Strided<typename M::Scalar>;
#else
template <class M>
using ThreadReal = typename M::Scalar;
#endif

#if defined(SB_SCRATCH)

template <class M>
SB_INLINE constexpr u64 scratch_of_noise() {
  if constexpr (M::Stepper::motion == noisy_motion) return 3 * M::noises + 4 * u64{M::variables} + 4 * M::poles + 8;
  return 3 * M::Stepper::noises;
}

// The most that a member's two stacks hold. `SB_SCRATCH` is the most numbers that a function of the model takes.
template <class M>
struct ScratchSize {
  using Real = ThreadReal<M>;
  static constexpr u64 watched = 6 * (M::measures + M::further_branches + M::surfaces + 2 * M::slides) + SB_SCRATCH;
  // The lanes; the path and two trials; and a stepper's stages and factors.
  static constexpr u64 in_steps = sizeof(Lanes<M, Real>) / sizeof(Real) +
                                  (4 * M::Stepper::degree + (M::is_scaled ? 26 : 24)) * u64{M::variables} + M::factors +
                                  scratch_of_noise<M>() + watched + 128;
  static constexpr u64 in_reviews =
      12 * u64{M::variables} + M::Stepper::noises + 2 * (M::constants + M::coordinates) + watched + 16;

  static constexpr u64 step_bytes = (in_steps + 1) / 2 * 2 * sizeof(typename M::Scalar);
  static constexpr u64 review_bytes = in_reviews * sizeof(double);
  static constexpr u64 bytes = step_bytes + review_bytes;
};

#endif

#if defined(SB_TEAM)

// What an explicit step takes. Asking for more would leave room for fewer teams.
template <class M>
constexpr u64 bytes_on_chip = (sizeof(Lanes<M, ThreadReal<M>>) + sizeof(Path<M, ThreadReal<M>, 1>) +
                               (has_own_steps<M> ? sizeof(Trial<M, ThreadReal<M>>) : 0) +
                               ((M::Stepper::adaptive ? 5 : 4) * u64{M::variables} +
                                (SB_SCRATCH > M::variables ? SB_SCRATCH : M::variables) + 32) *
                                   sizeof(ThreadReal<M>)) /
                              8 * 8;

template <class M>
constexpr u64 scratch_bytes = ScratchSize<M>::bytes + bytes_on_chip<M>;

template <class M>
SB_INLINE void open_scratch(const Launch& launch, u32 slot) {
  char* const on_chip = reinterpret_cast<char*>(team_memory);
  char* const off_chip = launch.scratch + slot * scratch_bytes<M>;
  scratch_stack(true) = {on_chip, on_chip + launch.shared_bytes};
  scratch_stack(false) = {off_chip, off_chip + ScratchSize<M>::bytes};
}

// Shared memory does not outlast a launch, so a member that pauses within a window takes it along.
template <class M>
SB_OUTLINE void move_scratch(const Launch& launch, u32 slot, bool off_chip) {
  auto* const chip = reinterpret_cast<u64*>(team_memory);
  auto* const kept = reinterpret_cast<u64*>(launch.scratch + slot * scratch_bytes<M> + ScratchSize<M>::bytes);
  share_passes(static_cast<int>(launch.shared_bytes / 8), true,
               [to = off_chip ? kept : chip, from = off_chip ? chip : kept](int k) SB_LAMBDA { to[k] = from[k]; });
}

#else

template <class M>
constexpr u64 bytes_on_chip = 0;

template <class M>
SB_INLINE void move_scratch(const Launch& /*launch*/, u32 /*slot*/, bool /*off_chip*/) {}

#if defined(SB_SCRATCH)

template <class M>
constexpr u64 scratch_bytes = ScratchSize<M>::bytes;

// A warp's strided stacks lie in one another's gaps, and its plain ones follow.
template <class M>
SB_INLINE void open_scratch(const Launch& launch, u32 slot) {
  using Size = ScratchSize<M>;
  const u32 lane = slot % warp_threads;
  char* const of_warp = launch.scratch + (slot - lane) * Size::bytes;
  char* const strided = of_warp + lane * sizeof(typename M::Scalar);
  char* const plain = of_warp + warp_threads * Size::step_bytes + lane * Size::review_bytes;
  scratch_stack(true) = {strided, strided + warp_threads * Size::step_bytes};
  scratch_stack(false) = {plain, plain + Size::review_bytes};
}

#else

template <class M>
constexpr u64 scratch_bytes = 0;

template <class M>
SB_INLINE void open_scratch(const Launch& /*launch*/, u32 /*slot*/) {}

#endif
#endif

}  // namespace synbasin::kernels
