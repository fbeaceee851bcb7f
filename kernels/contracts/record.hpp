// What a finished member leaves behind: one row of doubles, read by the reductions.
#pragma once

#include "kernels/math/portable.hpp"

namespace synbasin::kernels {

enum class Ending : int {
  equilibrium,
  unstable_equilibrium,  // reached because a variable never left its start
  resting,               // stopped moving at a point that is not shown to attract
  cycle,
  unstable_cycle,  // open to a species that started at zero
  quasiperiodic,
  chaotic,
  diverged,
  not_a_number,
  negative,   // a step drove a species below zero
  stiff,      // used up its steps, which stability kept short
  exhausted,  // used up its steps otherwise
  stalled,    // its step shrank to nothing
  piled,      // events came ever faster
  moving,     // not settled at t_end
  awaiting,   // a switch or an event that comes only once is still ahead
  circling,   // nearly periodic at t_end, but not shown to attract
  underflow,  // a species that could return is too scarce to be seen
  transient,  // irregular at t_end, but not when run on
  unsteady,   // it keeps moving, and only equilibria are looked for
  unjudged,   // fates are off
};

SB_INLINE bool is_point(Ending ending) { return ending <= Ending::resting; }
SB_INLINE bool is_cycle(Ending ending) { return ending == Ending::cycle || ending == Ending::unstable_cycle; }
SB_INLINE bool is_aperiodic(Ending ending) { return ending == Ending::quasiperiodic || ending == Ending::chaotic; }
SB_INLINE bool is_settled(Ending ending) { return ending < Ending::diverged; }
SB_INLINE bool is_broken(Ending ending) { return ending >= Ending::diverged && ending < Ending::moving; }

// Where detectors disagree, the verdict of higher rank stands.
SB_INLINE int rank_of(Ending ending) {
  if (is_cycle(ending)) return 7;
  if (is_point(ending)) return ending == Ending::resting ? 4 : 6;
  if (is_aperiodic(ending)) return ending == Ending::chaotic ? 3 : 1;
  return ending == Ending::underflow ? 5 : (ending == Ending::circling ? 2 : 0);
}

// A member that ends on a torus or in chaos leaves so many of its late points.
constexpr int late_points = 8;

// A held variable is a parameter that only events change.
enum Role : unsigned char { plain_role, species_role, angle_role, held_role };

// What is asked of an expression along the path: see observers/path_measures.hpp.
enum MeasureKind : int { peak_measure, first_time_measure, moment_measure };

SB_INLINE double band_time(double t_start, double t_end, int band, int bands) {
  return band + 1 >= bands ? t_end : t_start + (t_end - t_start) * band / (bands - 1);
}

// The fields of a record, in order, each with its length. The first list is repeated for each leg. Offsets, and the
// names that a checkpoint stores, follow from these.
// clang-format off
#define SB_LEG_FIELDS(F)                                                                                               \
  F(ending, 1) F(steps, 1) F(time, 1) F(state, variables)                                                              \
  F(low, described) F(high, described) F(mean, described) F(turns, described)                                          \
  F(section, if_described(1)) F(point, described) F(error, described) F(rounding, described)                           \
  F(late_points, if_described(late * (1 + described))) F(point_time, if_described(1)) F(period, if_described(1))       \
  F(lyapunov, if_described(1)) F(loops, if_described(1)) F(settled_at, if_described(1)) F(closed, if_described(1))
#define SB_RUN_FIELDS(F)                                                                                               \
  F(reversals, 2 * pairs) F(outcomes, outcomes) F(remarks, remarks) F(inputs, inputs) F(bands, bands * variables)

#define SB_FIELD_NAME(name, length) name,
enum class Field : int { SB_LEG_FIELDS(SB_FIELD_NAME) SB_RUN_FIELDS(SB_FIELD_NAME) end };
#undef SB_FIELD_NAME
// clang-format on

struct RecordShape {
  int variables = 0;
  int described = 0;  // variables with a description of the attractor: all, or none when fates are off
  int pairs = 0;
  int outcomes = 0;
  int legs = 1;     // 3 where parameters vary within a point of the sweep: see fates/continuation.hpp
  int remarks = 0;  // 2 with events or a choice of methods
  int inputs = 0;   // that vary, where they are tallied by fate
  int bands = 0;    // times at which the state is kept
  int late = late_points;

  [[nodiscard]] SB_INLINE constexpr int if_described(int length) const { return described > 0 ? length : 0; }

#define SB_LENGTH_BEFORE(name, length) +(Field::name < field ? (length) : 0)  // NOLINT(bugprone-macro-parentheses)
  [[nodiscard]] SB_INLINE constexpr int offset(Field field) const {
    return (field < Field::reversals ? 1 : legs) * (0 SB_LEG_FIELDS(SB_LENGTH_BEFORE))SB_RUN_FIELDS(SB_LENGTH_BEFORE);
  }
  [[nodiscard]] SB_INLINE constexpr int leg_size(Field field = Field::end) const {
    return 0 SB_LEG_FIELDS(SB_LENGTH_BEFORE);
  }
#undef SB_LENGTH_BEFORE
  [[nodiscard]] SB_INLINE constexpr int size() const { return offset(Field::end); }
};

// `Number` is double, or const double for reading.
template <class Number>
struct RecordView {
  Number* row;
  RecordShape shape;

  [[nodiscard]] SB_INLINE Number* at(Field field) const { return row + shape.offset(field); }

  [[nodiscard]] SB_INLINE Ending ending() const { return static_cast<Ending>(static_cast<int>(row[0])); }
  SB_INLINE void end_as(Ending ending) const { row[0] = static_cast<int>(ending); }
  [[nodiscard]] SB_INLINE Number& steps() const { return *at(Field::steps); }
  [[nodiscard]] SB_INLINE Number& time() const { return *at(Field::time); }  // of the last state
  [[nodiscard]] SB_INLINE Number* state() const { return at(Field::state); }

  // The attractor, if fates are on. These describe it. A lost species has high == 0; a point has low == high == mean.
  // An angle that goes round has low == -pi, high == pi and mean == 0.
  [[nodiscard]] SB_INLINE Number* low() const { return at(Field::low); }
  [[nodiscard]] SB_INLINE Number* high() const { return at(Field::high); }
  [[nodiscard]] SB_INLINE Number* mean() const { return at(Field::mean); }
  [[nodiscard]] SB_INLINE Number* turns() const { return at(Field::turns); }  // of each angle, in a period

  // These say where it is: see place.hpp. `point` is on it. On a cycle, that is where variable `section` passes a
  // level.
  [[nodiscard]] SB_INLINE Number& section() const { return *at(Field::section); }
  [[nodiscard]] SB_INLINE Number* point() const { return at(Field::point); }
  [[nodiscard]] SB_INLINE Number* error() const { return at(Field::error); }        // how far off its place may be
  [[nodiscard]] SB_INLINE Number* rounding() const { return at(Field::rounding); }  // see scales.hpp
  // A time, as the equations see it, and then the state.
  [[nodiscard]] SB_INLINE Number* late_point(int k) const { return at(Field::late_points) + k * (1 + shape.described); }
  [[nodiscard]] SB_INLINE Number& point_time() const { return *at(Field::point_time); }
  [[nodiscard]] SB_INLINE Number& period() const { return *at(Field::period); }
  [[nodiscard]] SB_INLINE Number& lyapunov() const { return *at(Field::lyapunov); }
  // Of a cycle, where parameters vary. It doubles when the period does.
  [[nodiscard]] SB_INLINE Number& loops() const { return *at(Field::loops); }
  [[nodiscard]] SB_INLINE Number& settled_at() const { return *at(Field::settled_at); }
  [[nodiscard]] SB_INLINE Number& closed() const { return *at(Field::closed); }  // 1 if no t* can still come

  // Leg 1 is the attractor at the central parameters. It has not settled if the member's does not continue there.
  [[nodiscard]] SB_INLINE RecordView leg(int k) const { return {row + k * shape.leg_size(), shape}; }

  // t* of pair p: at 2p the first falls below the second, at 2p + 1 the reverse. NaN where it did not happen.
  [[nodiscard]] SB_INLINE Number* reversals() const { return at(Field::reversals); }
  [[nodiscard]] SB_INLINE Number* outcomes() const { return at(Field::outcomes); }
  [[nodiscard]] SB_INLINE Number& was_stiff() const { return at(Field::remarks)[0]; }  // 1 or 0
  [[nodiscard]] SB_INLINE Number& last_event() const { return at(Field::remarks)[1]; }
  [[nodiscard]] SB_INLINE Number* inputs() const { return at(Field::inputs); }
  [[nodiscard]] SB_INLINE Number* bands() const { return at(Field::bands); }  // a state for each time

  [[nodiscard]] SB_INLINE RecordView<const double> read() const { return {row, shape}; }
};

using Record = RecordView<double>;
using ConstRecord = RecordView<const double>;

}  // namespace synbasin::kernels
