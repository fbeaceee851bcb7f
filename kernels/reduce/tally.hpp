// Statistics as two arrays of integers: `sums`, which are added, and `peaks`, of which the largest is kept.
// Both operations are exact, so no grouping of members can change a digit.
#pragma once

#include "kernels/math/functions.hpp"
#include "kernels/reduce/catalog_search.hpp"
#include "kernels/reduce/layout.hpp"

namespace synbasin::kernels {

// Orders doubles as unsigned integers, with 0 left for "nothing yet".
SB_INLINE u64 to_peak(double value) {
  const u64 bits = bit_cast<u64>(value + 0.0);
  return (bits >> 63) != 0 ? ~bits : bits | 1ULL << 63;
}
SB_INLINE double from_peak(u64 peak) { return bit_cast<double>((peak >> 63) != 0 ? peak ^ 1ULL << 63 : ~peak); }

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

template <class Sink, class AnyKnots>
SB_INLINE void tally_spread(Sink& sink, const Cells& cells, const AnyKnots& knots, double value) {
  if (!(fabs(value) <= largest_outcome)) return;
  sink.add(cells.sums, 1);
  add_exactly(sink, cells.sums + 1, value);
  add_range(sink, cells, value, value);
  sink.add(cells.sums + TallyLayout::mean + knots.bin_of(value), 1);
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
SB_INLINE void tally_point_spreads(Sink& sink, const TallyLayout& layout, const ConstRecord& record, u64 point) {
  for (int column = 0; column < layout.spread_columns; ++column) {
    const bool is_band = column >= layout.band_column(0) && column < layout.reversal_column(0);
    if (!is_band || has_whole_path(layout, record))
      tally_spread(sink, layout.point_spread(point, column), layout.point_knots(point, column),
                   layout.column_of(record, column));
  }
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
  const int bands = has_whole_path(layout, record) ? layout.shape.bands * layout.shape.variables : 0;
  for (int k = 0; k < bands; ++k) tally_spread(sink, layout.band(k), layout.band_knots(k), record.bands()[k]);
  if (layout.spread_points > 0) tally_point_spreads(sink, layout, record, catalog.point_of(member));
  for (int k = 0; k < layout.shape.inputs && entry < layout.input_entries(); ++k)
    tally_input(sink, layout.input(entry, k), layout.input_knots(k), record.inputs()[k]);
  if (is_settled(record.ending()) && (layout.differs || is_pool(catalog.entries[entry].match)))
    tally_description(sink, catalog, layout, record, entry);
}

// A member that matches no entry is left to the host.
template <class Sink>
SB_INLINE int label_and_tally(Sink& sink, const CatalogView& catalog, const TallyLayout& layout,
                              const ConstRecord& record, u64 member) {
  const int entry = label(catalog, record, member);
  if (entry != unmatched) tally(sink, catalog, layout, record, member, entry);
  return entry;
}

}  // namespace synbasin::kernels
