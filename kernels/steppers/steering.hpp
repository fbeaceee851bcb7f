// Lets a search for rare events choose a member's noise, without changing its law: see `Steering` in plan.hpp.
//
// A *score* is the sum of a noise's draws over a block of steps, as a standard normal value. Within the block the
// draws follow the Brownian bridge, one after another. From the first step of each *branch* they have another key, so
// two members can share a path up to there and then part.
#pragma once

#include "kernels/contracts/plan.hpp"
#include "kernels/math/random.hpp"

namespace synbasin::kernels {

template <int Noises>
class SteeredNoise {
 public:
  SB_INLINE void begin(const Steering& steering, u64 member) {
    scores_ = steering.rows != nullptr ? steering.rows + member * steering.width() : nullptr;
    branch_ = scores_ != nullptr ? scores_ + steering.scores : nullptr;
    step_ = never;
    block_ends_ = 0;
  }

  // The steps come in order, and one may come again. `key` changes where a branch begins.
  SB_INLINE void move_to(const Steering& steering, u64 step, u64& key) {
    if (scores_ == nullptr || step == step_) return;
    step_ = step;
    for (; *branch_ <= static_cast<double>(step); branch_ += 2) key = stream_at(bit_cast<u64>(branch_[1]), u64{0});
    const bool begins_block = step >= block_ends_ && step < steering.steps;
    if (begins_block) block_ends_ = step + steering.block_at(step);
    for (int j = 0; j < steering.noises; ++j)
      rest_[j] = begins_block ? sqrt(static_cast<double>(block_ends_ - step)) * *scores_++ : rest_[j] - draws_[j];
  }

  // The step's draw of noise j, given the one that its key gives.
  SB_INLINE double steer(const Steering& steering, int j, double draw) {
    if (scores_ == nullptr || j >= steering.noises || step_ >= block_ends_) return draw;
    const double share = 1 / static_cast<double>(block_ends_ - step_);
    return draws_[j] = fma(rest_[j], share, sqrt(1 - share) * draw);
  }

 private:
  const double* scores_;  // of the next block
  const double* branch_;  // the next. The last begins at infinity
  u64 step_;
  u64 block_ends_;
  double rest_[Noises];  // of the block's sum
  double draws_[Noises];
};

}  // namespace synbasin::kernels
