// What a finished member leaves behind: one row of doubles, read by the reductions.
#pragma once

#include "kernels/portable.hpp"

namespace synbasin::kernels {

enum class Ending : int {
  equilibrium,
  unstable_equilibrium,  // reached because a variable never left its start
  resting,               // stopped moving at a point that is not shown to attract
  cycle,
  unstable_cycle,  // open to a species that started at zero
  diverged,
  not_a_number,
  negative,   // a step drove a species below zero
  moving,     // not settled at t_end
  circling,   // nearly periodic at t_end, but not shown to attract
  underflow,  // a species that could invade became too small to represent
  unjudged,   // fates are off
};

SB_INLINE bool is_point(Ending ending) { return ending <= Ending::resting; }
SB_INLINE bool is_cycle(Ending ending) { return ending == Ending::cycle || ending == Ending::unstable_cycle; }
SB_INLINE bool is_settled(Ending ending) { return ending < Ending::diverged; }
SB_INLINE bool is_broken(Ending ending) { return ending >= Ending::diverged && ending <= Ending::negative; }

struct RecordShape {
  int variables = 0;
  int described = 0;  // variables with a description of the attractor: all, or none when fates are off
  int pairs = 0;

  [[nodiscard]] SB_INLINE constexpr int size() const { return 5 + variables + 5 * described + 2 * pairs; }
};

// `Number` is double, or const double for reading.
template <class Number>
struct RecordView {
  Number* row;
  RecordShape shape;

  [[nodiscard]] SB_INLINE Ending ending() const { return static_cast<Ending>(static_cast<int>(row[0])); }
  SB_INLINE void end_as(Ending ending) const { row[0] = static_cast<int>(ending); }
  [[nodiscard]] SB_INLINE Number& steps() const { return row[1]; }
  [[nodiscard]] SB_INLINE Number& time() const { return row[2]; }  // of the last state
  [[nodiscard]] SB_INLINE Number& period() const { return row[3]; }
  [[nodiscard]] SB_INLINE Number& roughness() const { return row[4]; }  // relative error of a cycle's description
  [[nodiscard]] SB_INLINE Number* state() const { return row + 5; }

  // The attractor. A lost species has high == 0; a point has low == high == mean.
  [[nodiscard]] SB_INLINE Number* low() const { return state() + shape.variables; }
  [[nodiscard]] SB_INLINE Number* high() const { return low() + shape.described; }
  [[nodiscard]] SB_INLINE Number* mean() const { return high() + shape.described; }
  [[nodiscard]] SB_INLINE Number* area() const { return mean() + shape.described; }  // see area_weight
  [[nodiscard]] SB_INLINE Number* blur() const { return area() + shape.described; }  // how far off `mean` may be

  // t* of pair p: at 2p the first falls below the second, at 2p + 1 the reverse. NaN where it did not happen.
  [[nodiscard]] SB_INLINE Number* reversals() const { return blur() + shape.described; }
};

using Record = RecordView<double>;
using ConstRecord = RecordView<const double>;

// A cycle's area i is the loop integral of x_i against this fixed mix of all variables. It tells apart
// cycles with equal periods and means, such as two oscillators in phase and in opposite phase.
SB_INLINE constexpr double area_weight(int variable) { return 1 / (variable + 1.4142135623730951); }

}  // namespace synbasin::kernels
