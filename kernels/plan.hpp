// What the host hands a kernel at run time. None of it is compiled in, so changing it reuses the cached kernel.
#pragma once

#include "kernels/portable.hpp"

namespace synbasin::kernels {

// Members are reviewed, retired and replaced only at multiples of this many steps, on every back end.
constexpr int window_steps = 128;

// One direction in which members differ. The model's `inputs` function maps coordinates to parameters and starts.
struct Coordinate {
  enum Kind : u64 {
    draw,      // uniform on (0, 1)
    position,  // 0, 1, 2... along an axis
    lookup,    // numbers[key + position]
  };
  Kind kind = draw;
  u64 key = 0;  // for a draw, the hash of the input's name
  u64 stride = 1;
  u64 count = 1;
};

// Receives one member's whole history. CPU only.
struct Tracer {
  void* context;
  void (*node)(void* context, double t, const double* state);
  void (*reversal)(void* context, int ordered_pair, double t);
};

struct Plan {
  double t_start = 0;
  double t_end = 0;
  double dt = 0;
  double last_dt = 0;
  double bound = 0;
  u64 steps = 0;
  u64 samples = 1;
  u64 seed = 0;
  const Coordinate* coordinates = nullptr;
  const double* numbers = nullptr;  // the values of lookups, then the constants of `inputs`
  const Tracer* tracer = nullptr;
  const volatile bool* cancelled = nullptr;  // CPU only; the rows of a cancelled call mean nothing
  bool stop_early = true;

  // From the step count: a running sum would drift.
  [[nodiscard]] SB_INLINE double time(u64 step) const {
    return step >= steps ? t_end : t_start + static_cast<double>(step) * dt;
  }
};

}  // namespace synbasin::kernels
