// Where each statistic lies in the two arrays of tally.hpp.
#pragma once

#include "kernels/contracts/record.hpp"
#include "kernels/reduce/bins.hpp"
#include "kernels/reduce/knots.hpp"

namespace synbasin::kernels {

// A sum of doubles as a fixed-point number that spans their whole range: limb k counts units of 2^(32k - 1088).
// A limb holds 2^31 additions before it overflows.
constexpr int limbs = 67;
constexpr int limb_origin = 34;

// Where one quantity is kept: its count, sum and sum of squares in `sums`; minus its least, and its most, in `peaks`.
struct Cells {
  u64 sums;
  u64 peaks;
};

constexpr int most_outcomes = 64;

// Each entry keeps a few of its members, picked at random but alike however the run is scheduled: those with the
// largest keys. The audit repeats them.
constexpr int witnesses = 8;

SB_INLINE u64 witness_key(u64 member) {
  const u64 key = (member + 1) * 0x9E3779B97F4A7C15ULL;
  return (key ^ key >> 32) * 0x9E3779B97F4A7C15ULL;
}

SB_INLINE u64 witness_of(u64 key) {
  constexpr u64 inverse = 0xF1DE83E19937733DULL;
  key *= inverse;
  return (key ^ key >> 32) * inverse - 1;
}

// An angle at t_end is also tallied as each of these.
enum AnglePart : int { angle_cosine, angle_sine, angle_from_zero, angle_parts };  // the last runs from 0 to 2 pi

// Each statistic: its name, how many items it has, and each item's cells in `sums` and in `peaks`. Offsets follow from
// this list, and a checkpoint stores them by name, so a new one needs no new format. Entries come last, since they
// grow.
// clang-format off
#define SB_STATISTICS(F)                                                                                               \
  F(counts,        1,                                   2 + shape.remarks,                                    0)       \
  F(final_state,   shape.variables,                     moments,                                              2)       \
  F(final_angle,   angles * angle_parts,                moments,                                              2)       \
  F(reversal,      2 * shape.pairs,                     moments + time_bins,                                  2)       \
  F(outcome,       shape.outcomes,                      moments + even_bins + 2 * replicates + relative_bins, 2)       \
  F(point_outcome, outcome_points * shape.outcomes,     moments,                                              2)       \
  F(band,          shape.bands * shape.variables,       mean + BandKnots::bins,                               2)       \
  F(input,         input_entries() * shape.inputs,      moments + InputKnots::bins,                           2)       \
  F(point_spread,  spread_points * spread_columns,      mean + PointKnots::bins,                              2)       \
  F(entry,         0,            replicates + (differs ? described() * limbs : 0), witnesses + 2 * described())

#define SB_STATISTIC_NAME(name, items, sums, peaks) name,
enum class Statistic : int { SB_STATISTICS(SB_STATISTIC_NAME) };
#undef SB_STATISTIC_NAME
// clang-format on

struct TallyLayout {
  RecordShape shape;
  double t_start = 0;
  double t_end = 0;
  double time_span = 0;  // of the bins of t*
  bool differs = false;  // members of one entry do, so their descriptions are summed too
  u64 samples = 1;
  u64 replicates = 1;  // counts are kept for each
  int angles = 0;
  u64 outcome_points = 0;  // of the sweep, if outcomes are tallied for each
  u64 spread_points = 0;   // likewise, if each has quantiles
  int spread_columns = 0;  // see `column_of`
  // Pointers, since a GPU would copy arrays in here to the stack of every thread.
  const BinRange* outcome_ranges = nullptr;
  const double* knots = nullptr;  // those of each input, then of each band's variables, then of each point's columns

  // The cells of `counts`.
  static constexpr u64 steps = 0;
  static constexpr u64 stopped_early = 1;
  static constexpr u64 stiff_members = 2;  // if the record has remarks
  // An item begins with one of these, and its bins follow: a count and a sum, or those and a sum of squares.
  static constexpr u64 mean = 1 + limbs;
  static constexpr u64 moments = 1 + 2 * limbs;
  static constexpr int extras = 2;  // described after the variables: the period and the Lyapunov exponent

  [[nodiscard]] SB_INLINE u64 described() const { return shape.described + extras; }
  // Only so many entries have their inputs tallied, since all their cells are there from the start.
  [[nodiscard]] SB_INLINE int input_entries() const { return shape.inputs == 0 ? 0 : min(512, 4096 / shape.inputs); }

  [[nodiscard]] SB_INLINE Cells at(Statistic which, u64 item) const {
    Cells cells{0, 0};
#define SB_PASS(name, items, each_sums, each_peaks)                                   \
  if (Statistic::name <= which) {                                                     \
    const u64 passed = Statistic::name == which ? item : static_cast<u64>(items);     \
    cells = {cells.sums + passed * (each_sums), cells.peaks + passed * (each_peaks)}; \
  }
    SB_STATISTICS(SB_PASS)
#undef SB_PASS
    return cells;
  }

  [[nodiscard]] SB_INLINE Cells final_state(int i) const { return at(Statistic::final_state, i); }
  // Of the k-th angle.
  [[nodiscard]] SB_INLINE Cells final_angle(int k, int part) const {
    return at(Statistic::final_angle, k * angle_parts + part);
  }
  [[nodiscard]] SB_INLINE Cells reversal(int ordered_pair) const { return at(Statistic::reversal, ordered_pair); }

  [[nodiscard]] SB_INLINE Cells outcome(int k) const { return at(Statistic::outcome, k); }
  [[nodiscard]] SB_INLINE u64 outcome_even_bins(int k) const { return outcome(k).sums + moments; }
  // By replicate: how many members have a value, then how many have one that is not zero.
  [[nodiscard]] SB_INLINE u64 outcome_counts(int k) const { return outcome_even_bins(k) + even_bins; }
  [[nodiscard]] SB_INLINE u64 outcome_relative_bins(int k) const { return outcome_counts(k) + 2 * replicates; }
  [[nodiscard]] SB_INLINE Cells point_outcome(u64 point, int k) const {
    return at(Statistic::point_outcome, point * shape.outcomes + k);
  }

  // Number k of the record's bands.
  [[nodiscard]] SB_INLINE Cells band(int k) const { return at(Statistic::band, k); }
  [[nodiscard]] SB_INLINE BandKnots band_knots(int k) const {
    return {knots + shape.inputs * InputKnots::count + k * BandKnots::count};
  }

  [[nodiscard]] SB_INLINE Cells input(int e, int k) const { return at(Statistic::input, e * shape.inputs + k); }
  [[nodiscard]] SB_INLINE InputKnots input_knots(int k) const { return {knots + k * InputKnots::count}; }

  // A point's columns are the record's outcomes, then its bands, then its reversals, as far as there is room for each.
  [[nodiscard]] SB_INLINE int band_column(int k) const { return shape.outcomes + k; }
  [[nodiscard]] SB_INLINE int reversal_column(int ordered_pair) const {
    return band_column(shape.bands * shape.variables) + ordered_pair;
  }
  [[nodiscard]] SB_INLINE double column_of(const ConstRecord& record, int column) const {
    if (column >= reversal_column(0)) return record.reversals()[column - reversal_column(0)];
    return column >= band_column(0) ? record.bands()[column - band_column(0)] : record.outcomes()[column];
  }
  [[nodiscard]] SB_INLINE Cells point_spread(u64 point, int column) const {
    return at(Statistic::point_spread, point * spread_columns + column);
  }
  [[nodiscard]] SB_INLINE PointKnots point_knots(u64 point, int column) const {
    return {band_knots(shape.bands * shape.variables).at + (point * spread_columns + column) * PointKnots::count};
  }

  // The entry's counts, and its witnesses. One past the last entry gives the arrays' lengths.
  [[nodiscard]] SB_INLINE Cells entry(u64 e) const { return at(Statistic::entry, e); }
  // The extremes of variable i over the entry's members, and if they move the sum of their means.
  [[nodiscard]] SB_INLINE Cells description(u64 e, int i) const {
    const Cells base = entry(e);
    return {base.sums + replicates + static_cast<u64>(i) * limbs, base.peaks + witnesses + 2ULL * i};
  }
};

}  // namespace synbasin::kernels
