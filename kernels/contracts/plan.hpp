// What the host hands a kernel at run time. None of it is compiled in, so changing it reuses the cached kernel.
#pragma once

#include "kernels/math/portable.hpp"

namespace synbasin::kernels {

constexpr u64 never = ~0ULL;

// Members are reviewed, retired and replaced only at multiples of this many steps, on every back end.
constexpr int window_steps = 128;

// Sobol and Latin samples are dealt in turn to this many independent designs, whose spread gives their intervals.
constexpr int replicates = 16;

// A member that ends irregularly at parameters of its own runs this many times as long again: see
// fates/continuation.hpp.
constexpr int trial_runs = 8;

// One direction in which members differ. The model's `inputs` function maps coordinates to parameters and starts.
struct Coordinate {
  enum Kind : u64 {
    draw,      // uniform on (0, 1), as are the next two
    sobol,     // its 32 direction numbers begin at numbers[table], and its twin's follow
    latin,     //
    position,  // 0, 1, 2... along an axis
    lookup,    // numbers[table + position]
  };
  Kind kind = draw;
  u64 key = 0;  // the hash of the input's name
  u64 table = 0;
  u64 stride = 1;  // so many members in a row share a position, or samples a draw
  u64 count = 1;
  u64 variant = 0;  // see Plan::variants. A lookup has one if its rows are draws
};

// What one variable's errors are measured against. Its absolute tolerance is the plan's times its `unit`.
struct Scale {
  double unit = 1;
  double origin = 0;  // where it ranges, if that is far from zero beside how far it ranges

  // No step can tell apart less than a few of the origin's last places.
  [[nodiscard]] SB_INLINE double absolute(double atol, double epsilon) const {
    return atol * unit + 64 * epsilon * (origin < 0 ? -origin : origin);
  }

  // What a relative tolerance applies to.
  [[nodiscard]] SB_INLINE double size(double x) const {
    const double from_zero = x < 0 ? -x : x;
    const double from_origin = x < origin ? origin - x : x - origin;
    return from_origin < from_zero ? from_origin : from_zero;
  }
};

// Receives one member's whole history. CPU only.
struct Tracer {
  void* context;
  void (*node)(void* context, double t, const double* state);
  // Before the node that ends a step: each variable's polynomial in the share of the step, of `terms` terms.
  void (*step)(void* context, double t, double h, const double* coefficients, int terms);
  void (*reversal)(void* context, int ordered_pair, double t);
};

// A member that the host makes up: one row of a table. `Number` is double, or const double for reading.
template <class Number>
struct ProbeView {
  Number* at;
  int variables;

  [[nodiscard]] SB_INLINE static constexpr u64 size(int variables, int coordinates) {
    return 2 + 2 * variables + coordinates;
  }
  [[nodiscard]] SB_INLINE Number& time() const { return at[0]; }  // at which it had `state`. NaN to take its own start
  [[nodiscard]] SB_INLINE Number* aim() const {
    return at + 1;
  }  // see Member::aim. It has none if this begins with NaN
  [[nodiscard]] SB_INLINE Number* state() const { return at + 2 + variables; }
  [[nodiscard]] SB_INLINE Number* coordinates() const { return state() + variables; }
};

// How the rows of a search steer the noise of their members: see steppers/steering.hpp. The steps of the run are cut
// into blocks, which shrink towards t_end since the last steps decide most about the state there.
struct Steering {
  static constexpr int most_branches = 64;
  u64 steps = 0;
  u64 longest_block = 1;
  u64 shortest_block = 1;
  int noises = 0;                // the first so many are steered
  int scores = 0;                // one for each of those in each block
  const double* rows = nullptr;  // for each probe: its scores, and then the first step and the key of each branch

  [[nodiscard]] SB_INLINE u64 block_at(u64 step) const {
    const u64 half = (steps - step) / 2;
    const u64 length = half > longest_block ? longest_block : (half < shortest_block ? shortest_block : half);
    return length < steps - step ? length : steps - step;
  }
  [[nodiscard]] SB_INLINE u64 width() const { return scores + 2 * (most_branches + 1); }
};

// Set by one thread and read by others. Not a std::atomic, since kernel sources include no standard header.
class StopFlag {
 public:
#if !defined(__CUDACC__)
  void raise() { __atomic_store_n(&raised_, true, __ATOMIC_RELAXED); }
  explicit operator bool() const { return __atomic_load_n(&raised_, __ATOMIC_RELAXED); }
#endif

 private:
  bool raised_ = false;
};

// Detectors look between windows, and need this many steps in a run to have enough of those.
constexpr int fewest_judged_steps = 16 * window_steps;

struct Plan {
  double t_start = 0;
  double t_end = 0;
  double dt = 0;  // with a step of its own for each member, the first
  double last_dt = 0;
  double rtol = 0;
  double atol = 0;
  double max_step = 0;
  double bound = 0;
  u64 steps = 0;  // with a step of its own for each member, the most

  // A member that waits for its fate takes at most so many steps; 0 if none does. See assembly/waiting.hpp.
  u64 wait_steps = 0;
  u64 settle_steps = 0;   // likewise as it settles before a shock
  double far_end = 0;     // of the wait. If t_end is earlier, a member begins to wait there
  double time_scale = 0;  // the shortest of the model's at its starts

  u64 samples = 1;
  u64 seed = 0;
  // Saltelli's design repeats each sample. In variant 1 every draw is replaced by its twin, in later variants one is.
  u64 variants = 1;
  const Coordinate* coordinates = nullptr;
  const double* numbers = nullptr;  // the coordinates' tables, the centre, then the constants of `inputs`
  const double* data = nullptr;     // see math/data.hpp
  u64 centre = 0;                   // where it begins: a value for each coordinate, or NaN to keep the member's own

  u64 first_region = 0;  // likewise: see fates/region.hpp
  u64 start_sizes = 0;   // likewise: the largest size of each variable's starts
  u64 scales = 0;        // likewise: each variable's unit and origin, if the model `is_scaled`
  u64 noise_names = 0;   // likewise: a key for each
  u64 first_home = 0;    // likewise: see fates/shock.hpp
  int regions = 0;
  int homes = 0;
  double return_time = 0;  // within which a return to a home shows, or 0: see fates/stillness.hpp
  double least_age = 0;    // no verdict is given sooner

  // See steppers/noise_draws.hpp and steppers/brownian_tree.hpp.
  double step_share = 0;           // of a member's local time scale: the most that one of its own steps may take
  int noise_halvings = 0;          // 1 if each step is half of one of the study's, and else 0
  u64 noisy_steps_before = never;  // a probe that has a state goes on from so many steps of its run, with its noise
  Steering steering;
  double* dynkin = nullptr;  // a centre for each variable, and then each member's sums: see observers/dynkin.hpp
  const Tracer* tracer = nullptr;
  const double* probes = nullptr;       // a Probe for each member, in place of the study's
  const u64* chosen = nullptr;          // the study's members, in place of all in order
  const StopFlag* cancelled = nullptr;  // read on the host only; the rows of a cancelled call mean nothing
  bool paces = false;                   // a member that is too slow to finish within `steps` does not use them up
  bool times_settling = false;          // if the model does: see observers/settling.hpp
  bool lifts_step_limit = false;        // see `fewest_judged_steps`
  bool stop_early = true;
  bool judges = true;   // if the model is judged
  bool follows = true;  // if the model has legs: see fates/continuation.hpp

  [[nodiscard]] SB_INLINE Scale scale_of(int i) const { return {numbers[scales + 2 * i], numbers[scales + 2 * i + 1]}; }

  // From the step count: a running sum would drift.
  [[nodiscard]] SB_INLINE double time(u64 step) const {
    return step >= steps ? t_end : t_start + static_cast<double>(static_cast<i64>(step)) * dt;
  }
};

}  // namespace synbasin::kernels
