// The GPU's schedule: a pool of slots, with a thread or a team for each. As on a CPU, a slot whose member has finished
// claims the next one between windows. So one launch serves a whole chunk, unless its time runs out first or its
// last members are spread too thinly over the warps.
#pragma once

#include "kernels/backends/cuda_window.hpp"
#include "kernels/math/data.hpp"

namespace synbasin::kernels {

// What outlasts a launch.
template <class M>
struct Slot {
  Member<M> member;
  int paused_at;  // the step of its window
};

template <class M>
constexpr bool workspace_fits_thread = dense_variables<M> <= 8;

// The card interleaves its threads' stacks, so a warp reads one field of all its members at once. A shocked member
// points into itself, and so cannot be moved there.
template <class M>
constexpr bool member_fits_thread = M::variables <= small_model && !M::has_shock;

// A compiler would write out each word of `assign`, and hold them all at once.
template <class M>
SB_OUTLINE void move_member(Member<M>& to, const Member<M>& from) {
  SB_ROLLED
  for (u64 at = 0; at < sizeof(Member<M>); at += 8) {
    copy_bytes<8>(__builtin_assume_aligned(reinterpret_cast<char*>(&to) + at, 8),
                  __builtin_assume_aligned(reinterpret_cast<const char*>(&from) + at, 8));
  }
}

// For how many of a warp's threads `own` is true. It also brings them together. A team's leader is alone in its warp.
SB_INLINE int count_in_warp(bool own) {
#if defined(SB_TEAM)
  return own ? 1 : 0;
#else
  return __popc(__ballot_sync(~0U, own));
#endif
}

// At or past `launch.count` if there are no more.
SB_INLINE u32 claim_member(const Launch& launch) {
  return launch.slot_count + atomicAdd(&launch.progress->claimed, 1U);
}

// What one thread does in one launch. Every thread of a warp takes part, whether or not it has a slot. The calls
// between windows are not inlined, so that none of this stays in the registers during the steps.
template <class M>
class Shift {
 public:
  SB_INLINE Shift(u32 thread, u32 slot, Member<M>& member, Workspace<M>& work)
      : thread_(thread), slot_(slot), member_(member), work_(work) {}

  SB_INLINE void run(const Launch& launch) {
    Member<M>& member = member_;  // while the compiler still knows where it is
    // A launch takes some steps however late it is, and ends only where each slot has a member or there are no more.
    for (bool goes_on = begin(launch); goes_on; goes_on = turn(launch)) {
      if (is_live_) paused_at_ = take_window(launch.plan, member, paused_at_, [this]() SB_LAMBDA { return is_late(); });
    }
    end(launch);
  }

 private:
  [[nodiscard]] SB_INLINE bool is_late() const { return clock64() >= deadline_; }
  [[nodiscard]] SB_INLINE Slot<M>& kept(const Launch& launch) const {
    return static_cast<Slot<M>*>(launch.slots)[slot_];
  }

  // A member may be finished as soon as it has begun.
  SB_INLINE void fill(const Launch& launch, u32 next) {
    for (; next < launch.count; next = claim_member(launch)) {
      begin_member(launch.plan, member_, launch.first + next,
                   launch.rows + static_cast<u64>(next) * record_shape<M>().size());
      is_live_ = member_.scalar.live != 0;
      if (is_live_) return;
    }
  }

  SB_OUTLINE bool begin(const Launch& launch) {
    deadline_ = clock64() + launch.cycles;
    if (thread_ < launch.threads_at_work && launch.listed == nullptr) {
      fill(launch, thread_);
    } else if (thread_ < launch.threads_at_work && kept(launch).member.scalar.live != 0) {
      is_live_ = true;
      paused_at_ = kept(launch).paused_at;
      if (member_fits_thread<M>) move_member(member_, kept(launch).member);
      if (paused_at_ != 0) move_scratch<M>(launch, thread_, false);
    }
    return count_in_warp(is_live_) > 0;
  }

  // After the steps. Returns whether the warp takes another window.
  SB_OUTLINE bool turn(const Launch& launch) {
    const bool is_due = is_live_ && paused_at_ == 0;
    if (count_in_warp(is_due) > 0 && is_due && member_.scalar.live != 0) review_window(launch.plan, member_, work_);
    const bool has_ended = is_due && member_.scalar.live == 0;
    if (count_in_warp(has_ended) > 0 && has_ended) {
      is_live_ = false;
      fill(launch, claim_member(launch));
    }
    return count_in_warp(is_live_) >= launch.fewest_lanes && count_in_warp(paused_at_ != 0 || is_late()) == 0;
  }

  SB_OUTLINE void end(const Launch& launch) {
    if (!is_live_) {
      if (thread_ < launch.threads_at_work) kept(launch).member.scalar.live = 0;
      return;
    }
    launch.to_list[atomicAdd(&launch.progress->unfinished, 1U)] = slot_;
    kept(launch).paused_at = paused_at_;
    if (member_fits_thread<M>) move_member(kept(launch).member, member_);
    if (paused_at_ != 0) move_scratch<M>(launch, thread_, true);
  }

  u32 thread_;
  u32 slot_;
  Member<M>& member_;
  Workspace<M>& work_;
  i64 deadline_ = 0;
  int paused_at_ = 0;
  bool is_live_ = false;
};

template <class M>
SB_INLINE void run_thread(const Launch& launch, u32 thread) {
#if defined(SB_STUDY)
  open_data(launch.plan.data);
#endif
  open_scratch<M>(launch, thread);
  const u32 place = min(thread, launch.threads_at_work - 1);
  const u32 slot = M::variables <= small_model && launch.listed != nullptr ? launch.listed[place] : place;
  const auto serve = [&](Workspace<M>& work) SB_LAMBDA {
    if constexpr (member_fits_thread<M>) {
      Member<M> member;
      Shift<M>(thread, slot, member, work).run(launch);
    } else {
      Shift<M>(thread, slot, static_cast<Slot<M>*>(launch.slots)[slot].member, work).run(launch);
    }
  };
  if constexpr (workspace_fits_thread<M>) {
    Workspace<M> work;
    serve(work);
  } else {
    serve(static_cast<Workspace<M>*>(launch.workspaces)[place]);
  }
}

}  // namespace synbasin::kernels

#if defined(SB_MODEL)
using synbasin::kernels::Launch;

extern "C" __global__ void synbasin_sizes(const __grid_constant__ Launch launch) {
  using namespace synbasin::kernels;
  if (blockIdx.x != 0 || threadIdx.x != 0) return;
  *launch.sizes = {sizeof(Slot<SB_MODEL>), workspace_fits_thread<SB_MODEL> ? 0 : sizeof(Workspace<SB_MODEL>),
                   scratch_bytes<SB_MODEL>, bytes_on_chip<SB_MODEL>};
}

// A large model waits on memory, so it needs many threads more than it needs registers.
extern "C" __global__ void __launch_bounds__(synbasin::kernels::most_block_threads,
                                             SB_MODEL::variables > synbasin::kernels::small_model ? 2 : 1)
    synbasin_run(const __grid_constant__ Launch launch) {
  using namespace synbasin::kernels;
#if defined(SB_TEAM)
  if (threadIdx.x != 0) return team::help();
  run_thread<SB_MODEL>(launch, blockIdx.x);
  team::dismiss();
#else
  run_thread<SB_MODEL>(launch, blockIdx.x * blockDim.x + threadIdx.x);
#endif
}
#endif
