// Statistics as two arrays of integers: `sums`, which are added, and `peaks`, of which the largest is kept.
// Both operations are exact, so no grouping of members can change a digit.
#pragma once

#include "kernels/math/functions.hpp"
#include "kernels/reduce/bins.hpp"
#include "kernels/reduce/catalog_search.hpp"
#include "kernels/reduce/knots.hpp"

namespace synbasin::kernels {

// A sum of doubles as a fixed-point number that spans their whole range: limb k counts units of 2^(32k - 1088).
// A limb holds 2^31 additions before it overflows.
constexpr int limbs = 67;
constexpr int limb_origin = 34;

// Orders doubles as unsigned integers, with 0 left for "nothing yet".
SB_INLINE u64 to_peak(double value) {
  const u64 bits = bit_cast<u64>(value + 0.0);
  return (bits >> 63) != 0 ? ~bits : bits | 1ULL << 63;
}
SB_INLINE double from_peak(u64 peak) { return bit_cast<double>((peak >> 63) != 0 ? peak ^ 1ULL << 63 : ~peak); }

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
  // Pointers, since a GPU would copy arrays in here to the stack of every thread.
  const BinRange* outcome_ranges = nullptr;
  const double* knots = nullptr;  // those of each input, and then those of each band's variables

  static constexpr u64 steps = 0;
  static constexpr u64 stopped_early = 1;
  static constexpr u64 stiff_members = 2;  // if the record has remarks
  static constexpr u64 moments = 1 + 2 * limbs;
  static constexpr int extras = 2;  // described after the variables: the period and the Lyapunov exponent

  [[nodiscard]] SB_INLINE Cells final_state(int i) const { return {2 + shape.remarks + i * moments, 2ULL * i}; }
  // Of the k-th angle.
  [[nodiscard]] SB_INLINE Cells final_angle(int k, int part) const {
    return final_state(shape.variables + k * angle_parts + part);
  }
  // Its moments are followed by its bins.
  [[nodiscard]] SB_INLINE Cells reversal(int ordered_pair) const {
    const Cells base = final_angle(angles, 0);
    return {base.sums + ordered_pair * (moments + time_bins), base.peaks + 2ULL * ordered_pair};
  }
  [[nodiscard]] SB_INLINE Cells outcome(int k) const {
    const Cells base = reversal(2 * shape.pairs);
    return {base.sums + k * (moments + even_bins + 2 * replicates + relative_bins), base.peaks + 2ULL * k};
  }
  [[nodiscard]] SB_INLINE u64 outcome_even_bins(int k) const { return outcome(k).sums + moments; }
  // By replicate: how many members have a value, then how many have one that is not zero.
  [[nodiscard]] SB_INLINE u64 outcome_counts(int k) const { return outcome_even_bins(k) + even_bins; }
  [[nodiscard]] SB_INLINE u64 outcome_relative_bins(int k) const { return outcome_counts(k) + 2 * replicates; }

  [[nodiscard]] SB_INLINE Cells point_outcome(u64 point, int k) const {
    const Cells base = outcome(shape.outcomes);
    const u64 index = point * shape.outcomes + k;
    return {base.sums + index * moments, base.peaks + 2 * index};
  }
  // Number k of the record's bands: its count, its sum, and its bins.
  [[nodiscard]] SB_INLINE Cells band(int k) const {
    const Cells base = point_outcome(outcome_points, 0);
    return {base.sums + k * u64{1 + limbs + BandKnots::bins}, base.peaks + 2ULL * k};
  }
  [[nodiscard]] SB_INLINE BandKnots band_knots(int k) const {
    return {knots + shape.inputs * InputKnots::count + k * BandKnots::count};
  }
  // Only so many entries have their inputs tallied, since all their cells are there from the start.
  [[nodiscard]] SB_INLINE int input_entries() const { return shape.inputs == 0 ? 0 : min(512, 4096 / shape.inputs); }
  // Its moments are followed by its bins.
  [[nodiscard]] SB_INLINE Cells input(int e, int k) const {
    const Cells base = band(shape.bands * shape.variables);
    const u64 index = e * shape.inputs + k;
    return {base.sums + index * (moments + InputKnots::bins), base.peaks + 2 * index};
  }
  [[nodiscard]] SB_INLINE InputKnots input_knots(int k) const { return {knots + k * InputKnots::count}; }
  // The entry's counts, and its witnesses. One past the last entry gives the arrays' lengths.
  [[nodiscard]] SB_INLINE Cells entry(u64 e) const {
    const Cells base = input(input_entries(), 0);
    const u64 described = shape.described + extras;
    return {base.sums + e * (replicates + (differs ? described * limbs : 0)),
            base.peaks + e * (witnesses + 2 * described)};
  }
  // The extremes of variable i over the entry's members, and if they move the sum of their means.
  [[nodiscard]] SB_INLINE Cells description(u64 e, int i) const {
    const Cells base = entry(e);
    return {base.sums + replicates + static_cast<u64>(i) * limbs, base.peaks + witnesses + 2ULL * i};
  }
};

// A `Sink` has add(cell, amount) and raise(cell, peak), and may have an `add_moments` of its scalar.
template <class Sink>
SB_INLINE void add_exactly(Sink& sink, u64 cell, double value) {
  const u64 bits = bit_cast<u64>(value);
  const int exponent = static_cast<int>(bits >> 52 & 0x7ff);
  if (exponent == 0) return;
  const u64 mantissa = (bits & 0xfffffffffffffULL) | 1ULL << 52;
  const int position = exponent - 1075 + 32 * limb_origin;
  const int shift = position % 32;
  const i64 sign = (bits >> 63) != 0 ? -1 : 1;
  const u64 upper = mantissa >> (32 - shift);
  cell += position / 32;
  sink.add(cell, sign * static_cast<i64>(mantissa << shift & 0xffffffffU));
  sink.add(cell + 1, sign * static_cast<i64>(upper & 0xffffffffU));
  sink.add(cell + 2, sign * static_cast<i64>(upper >> 32));
}

template <class Sink>
SB_INLINE void add_range(Sink& sink, const Cells& cells, double low, double high) {
  sink.raise(cells.peaks, to_peak(-low));
  sink.raise(cells.peaks + 1, to_peak(high));
}

template <class Sink>
SB_INLINE void add_moments(Sink& sink, const Cells& cells, double value) {
  // The square as a rounded part and its error, or a small spread about a large mean would be lost.
  const double square = value * value;
  sink.add(cells.sums, 1);
  add_exactly(sink, cells.sums + 1, value);
  add_exactly(sink, cells.sums + 1 + limbs, square);
  add_exactly(sink, cells.sums + 1 + limbs, SB_LIBM(fma)(value, value, -square));
  add_range(sink, cells, value, value);
}

template <class Sink>
SB_INLINE void tally_reversals(Sink& sink, const TallyLayout& layout, const ConstRecord& record) {
  const double* times = record.reversals();
  // Listed first, since a branch for each would often be mispredicted.
  for (int first = 0; first < 2 * layout.shape.pairs; first += 64) {
    u64 happened = 0;
    for (int k = min(first + 64, 2 * layout.shape.pairs) - 1; k >= first; --k)
      happened = 2 * happened + static_cast<u64>(times[k] == times[k]);
    for (; happened != 0; happened &= happened - 1) {
      const int k = first + lowest_bit(happened);
      const double t = times[k];
      const Cells cells = layout.reversal(k);
      add_moments(sink, cells, t);
      sink.add(cells.sums + TallyLayout::moments + time_bin_of((t - layout.t_start) / layout.time_span), 1);
    }
  }
}

template <class Sink>
SB_INLINE void tally_outcomes(Sink& sink, const TallyLayout& layout, const ConstRecord& record, u64 replicate) {
  for (int k = 0; k < layout.shape.outcomes; ++k) {
    const double value = record.outcomes()[k];
    if (!(fabs(value) <= largest_outcome)) continue;
    add_moments(sink, layout.outcome(k), value);
    sink.add(layout.outcome_even_bins(k) + layout.outcome_ranges[k].bin_of(value), 1);
    sink.add(layout.outcome_relative_bins(k) + relative_bin_of(value), 1);
    sink.add(layout.outcome_counts(k) + replicate, 1);
    if (value != 0) sink.add(layout.outcome_counts(k) + layout.replicates + replicate, 1);
  }
}

template <class Sink>
SB_INLINE void tally_bands(Sink& sink, const TallyLayout& layout, const ConstRecord& record) {
  for (int k = 0; k < layout.shape.bands * layout.shape.variables; ++k) {
    const double value = record.bands()[k];
    const Cells cells = layout.band(k);
    if (!(fabs(value) <= largest_outcome)) continue;
    sink.add(cells.sums, 1);
    add_exactly(sink, cells.sums + 1, value);
    add_range(sink, cells, value, value);
    sink.add(cells.sums + 1 + limbs + layout.band_knots(k).bin_of(value), 1);
  }
}

// These two name the general `add_moments`, since a sink's own is only for the few quantities of the whole run.
template <class Sink>
SB_INLINE void tally_input(Sink& sink, const Cells& cells, const InputKnots& knots, double value) {
  if (!(fabs(value) <= largest_outcome)) return;
  add_moments<Sink>(sink, cells, value);
  sink.add(cells.sums + TallyLayout::moments + knots.bin_of(value), 1);
}

template <class Sink>
SB_INLINE void tally_point_outcomes(Sink& sink, const TallyLayout& layout, const ConstRecord& record, u64 point) {
  for (int k = 0; k < layout.shape.outcomes; ++k) {
    if (fabs(record.outcomes()[k]) <= largest_outcome)
      add_moments<Sink>(sink, layout.point_outcome(point, k), record.outcomes()[k]);
  }
}

template <class Sink>
SB_INLINE void tally_final_state(Sink& sink, const unsigned char* roles, const TallyLayout& layout, const double* x) {
  for (int i = 0; i < layout.shape.variables; ++i) add_moments(sink, layout.final_state(i), x[i]);
  for (int i = 0, k = 0; k < layout.angles; ++i) {
    if (roles[i] != angle_role) continue;

    add_moments(sink, layout.final_angle(k, angle_cosine), elementary::cos(x[i]));
    add_moments(sink, layout.final_angle(k, angle_sine), elementary::sin(x[i]));
    add_moments(sink, layout.final_angle(k++, angle_from_zero), x[i] < 0 ? x[i] + full_turn : x[i]);
  }
}

template <class Sink>
SB_INLINE void tally_description(Sink& sink, const CatalogView& catalog, const TallyLayout& layout,
                                 const ConstRecord& record, int entry) {
  const int described = layout.shape.described;
  const ConstRecord founder = catalog.record(catalog.founders, entry);
  for (int i = 0; i < described; ++i) {
    // Angles are averaged in the founder's turn.
    const double turns = catalog.roles[i] == angle_role ? whole_turns(record.mean()[i] - founder.mean()[i]) : 0;
    if (layout.differs) add_exactly(sink, layout.description(entry, i).sums, record.mean()[i] - turns);
    add_range(sink, layout.description(entry, i), record.low()[i] - turns, record.high()[i] - turns);
  }
  for (int k = 0; k < TallyLayout::extras; ++k) {
    const double value = k == 0 ? record.period() : record.lyapunov();
    if (layout.differs) add_exactly(sink, layout.description(entry, described + k).sums, value);
    add_range(sink, layout.description(entry, described + k), value, value);
  }
}

// It may have broken only after t_end, as it waited for its fate.
SB_INLINE bool has_whole_path(const TallyLayout& layout, const ConstRecord& record) {
  return !is_broken(record.ending()) || (record.ending() != Ending::negative && record.time() >= layout.t_end);
}

template <class Sink>
SB_INLINE void tally(Sink& sink, const CatalogView& catalog, const TallyLayout& layout, const ConstRecord& record,
                     u64 member, int entry) {
  const u64 replicate = layout.replicates == 1 ? 0 : member % layout.samples % layout.replicates;
  const u64 key = witness_key(member);
  sink.raise(layout.entry(entry).peaks + (key >> 32) % witnesses, key);
  sink.add(TallyLayout::steps, static_cast<i64>(record.steps()));
  sink.add(layout.entry(entry).sums + replicate, 1);
  if (layout.shape.remarks > 0 && record.was_stiff() != 0) sink.add(TallyLayout::stiff_members, 1);
  if (has_whole_path(layout, record)) {
    if (record.time() < layout.t_end) {
      sink.add(TallyLayout::stopped_early, 1);
    } else {
      tally_final_state(sink, catalog.roles, layout, record.state());
    }
  }
  tally_reversals(sink, layout, record);
  tally_outcomes(sink, layout, record, replicate);
  if (layout.outcome_points > 0) tally_point_outcomes(sink, layout, record, catalog.point_of(member));
  if (has_whole_path(layout, record)) tally_bands(sink, layout, record);
  for (int k = 0; k < layout.shape.inputs && entry < layout.input_entries(); ++k)
    tally_input(sink, layout.input(entry, k), layout.input_knots(k), record.inputs()[k]);
  if (is_settled(record.ending()) && (layout.differs || catalog.entries[entry].match == Match::family))
    tally_description(sink, catalog, layout, record, entry);
}

// For slot `slot` of a chunk that begins at member `first`. A member that matches no entry is left to the host.
template <class Sink>
SB_INLINE int label_and_tally(Sink& sink, const CatalogView& catalog, const TallyLayout& layout, const double* rows,
                              u64 first, u64 slot) {
  const ConstRecord record = catalog.record(rows, slot);
  const int entry = label(catalog, record, first + slot);
  if (entry != unmatched) tally(sink, catalog, layout, record, first + slot, entry);
  return entry;
}

}  // namespace synbasin::kernels
