// The cells of a grid from which a known attractor captures. host/fates/capture/capture.cpp makes and tries them.
//
// A region is a run of the plan's numbers, so that it reaches a GPU with them.
#pragma once

#include "kernels/contracts/record.hpp"
#include "kernels/math/angles.hpp"

namespace synbasin::kernels {

// How a variable is placed on the grid. A species that survives is placed by its logarithm, so that no cell holds zero.
enum Spacing : int { linear_spacing, logarithmic_spacing, circular_spacing };

// Nearly log2, and alike on all hardware.
SB_INLINE double rough_log2(double x) { return static_cast<double>(bit_cast<i64>(x)) * 0x1p-52 - 1023; }

// `Number` is double, or const double for reading.
template <class Number>
struct RegionView {
  Number* at;
  RecordShape shape;

  [[nodiscard]] SB_INLINE Number& length() const { return at[0]; }
  [[nodiscard]] SB_INLINE Number& dwell() const { return at[1]; }      // the time that a member must stay in it
  [[nodiscard]] SB_INLINE Number& frequency() const { return at[2]; }  // of a forcing, whose phase is on the grid too
  [[nodiscard]] SB_INLINE Number& phases() const { return at[3]; }
  [[nodiscard]] SB_INLINE Number& slots() const { return at[4]; }  // a power of two
  [[nodiscard]] SB_INLINE Number* spacing() const { return at + 5; }
  [[nodiscard]] SB_INLINE Number* origin() const { return spacing() + shape.variables; }
  [[nodiscard]] SB_INLINE Number* density() const { return origin() + shape.variables; }  // cells to a unit
  [[nodiscard]] SB_INLINE Number* half_widths() const {
    return density() + shape.variables;
  }  // in cells from the origin
  // No member in it goes below the first or above the second from here on.
  [[nodiscard]] SB_INLINE Number* floors() const { return half_widths() + shape.variables; }
  [[nodiscard]] SB_INLINE Number* ceilings() const { return floors() + shape.variables; }
  // A member that ran until it had settled here. Only its first leg is kept.
  [[nodiscard]] SB_INLINE RecordView<Number> exemplar() const { return {ceilings() + shape.variables, shape}; }
  [[nodiscard]] SB_INLINE Number* table() const { return exemplar().row + shape.leg_size(); }

  [[nodiscard]] SB_INLINE bool is_spaced(int i, Spacing kind) const { return static_cast<int>(spacing()[i]) == kind; }

  [[nodiscard]] SB_INLINE bool keeps_order(int upper, int lower) const { return floors()[upper] > ceilings()[lower]; }

  // In cells from the origin.
  [[nodiscard]] SB_INLINE double place(int i, double x) const {
    const double warped = is_spaced(i, logarithmic_spacing) ? rough_log2(x) : x;
    return difference(is_spaced(i, circular_spacing), warped, origin()[i]) * density()[i];
  }

  // Of the cell that holds a state. 0 if that is out of reach.
  template <class Scalar>
  [[nodiscard]] SB_INLINE double key(const Scalar* x, double t) const {
    const double turns = t * frequency();
    auto hash = static_cast<u64>(static_cast<i64>((turns - floor(turns)) * phases()));
    for (int i = 0; i < shape.variables; ++i) {
      const double cells = place(i, x[i]);
      if (!(fabs(cells) <= half_widths()[i])) return 0;
      hash = (hash ^ hash >> 29) * 0x9E3779B97F4A7C15ULL + static_cast<u64>(static_cast<i64>(floor(cells + 0.5)));
    }
    return static_cast<double>(static_cast<i64>((hash ^ hash >> 29) * 0x9E3779B97F4A7C15ULL >> 12) + 1);
  }

  // Where the key is in the table, or else the empty place for it.
  [[nodiscard]] SB_INLINE Number& slot(double key) const {
    const i64 mask = static_cast<i64>(slots()) - 1;
    i64 k = static_cast<i64>(key) & mask;
    while (table()[k] != 0 && table()[k] != key) k = (k + 1) & mask;
    return table()[k];
  }
};

using Region = RegionView<const double>;

}  // namespace synbasin::kernels
