// Statistics as two arrays of integers: `sums`, which are added, and `peaks`, of which the largest is kept.
// Both operations are exact, so no grouping of members can change a digit.
#pragma once

#include "kernels/label.hpp"

namespace synbasin::kernels {

// A sum of doubles as a fixed-point number that spans their whole range: limb k counts units of 2^(32k - 1088).
// A limb holds 2^31 additions before it overflows.
constexpr int limbs = 67;
constexpr int limb_origin = 34;

// Bins of t*, as a share of the run: 256 to each factor of two, and the first also takes all below 2^-32.
constexpr int bins_per_octave = 256;
constexpr int octaves = 32;
constexpr int bins = bins_per_octave * octaves;

SB_INLINE int bin_of(double share) {
  const i64 bin =
      static_cast<i64>(bit_cast<u64>(fabs(share)) >> 44) - static_cast<i64>(1023 - octaves) * bins_per_octave;
  return static_cast<int>(min<i64>(max<i64>(bin, 0), bins - 1));
}

SB_INLINE double bin_start(int bin) {
  return bin == 0 ? 0 : bit_cast<double>(static_cast<u64>(bin + (1023 - octaves) * bins_per_octave) << 44);
}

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

// The values over which an outcome's bins are spread evenly. The first and last bins also take all beyond them.
struct BinRange {
  double low = 0;
  double high = 1;
};

constexpr int most_outcomes = 64;

struct TallyLayout {
  RecordShape shape;
  double t_start = 0;
  double t_end = 0;
  bool moving = false;  // members of one entry differ, so their descriptions are summed too
  u64 samples = 1;
  u64 replicates = 1;  // counts are kept for each
  BinRange outcome_ranges[most_outcomes];

  static constexpr u64 steps = 0;
  static constexpr u64 stopped_early = 1;
  static constexpr u64 moments = 1 + 2 * limbs;
  static constexpr int extras = 2;  // described after the variables: the period and the Lyapunov exponent

  [[nodiscard]] SB_INLINE Cells final_state(int i) const { return {2 + i * moments, 2ULL * i}; }
  [[nodiscard]] SB_INLINE Cells reversal(int ordered_pair) const {
    const Cells base = final_state(shape.variables);
    return {base.sums + ordered_pair * (moments + bins), base.peaks + 2ULL * ordered_pair};
  }
  // After its bins, by replicate: how many members have a value, then how many have one that is not zero.
  [[nodiscard]] SB_INLINE Cells outcome(int k) const {
    const Cells base = reversal(2 * shape.pairs);
    return {base.sums + k * (moments + bins + 2 * replicates), base.peaks + 2ULL * k};
  }
  // The entry's counts. One past the last entry gives the arrays' lengths.
  [[nodiscard]] SB_INLINE Cells entry(u64 e) const {
    const Cells base = outcome(shape.outcomes);
    const u64 described = moving ? shape.described + extras : 0;
    return {base.sums + e * (replicates + described * limbs), base.peaks + e * 2 * described};
  }
  // The sum of the members' means of variable i, and its extremes.
  [[nodiscard]] SB_INLINE Cells description(u64 e, int i) const {
    const Cells base = entry(e);
    return {base.sums + replicates + static_cast<u64>(i) * limbs, base.peaks + 2ULL * i};
  }
};

// A `Sink` has add(cell, amount) and raise(cell, peak), and may have an `add_moments` of its own.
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
      sink.add(cells.sums + TallyLayout::moments + bin_of((t - layout.t_start) / (layout.t_end - layout.t_start)), 1);
    }
  }
}

template <class Sink>
SB_INLINE void tally_outcomes(Sink& sink, const TallyLayout& layout, const ConstRecord& record, u64 replicate) {
  for (int k = 0; k < layout.shape.outcomes; ++k) {
    const double value = record.outcomes()[k];
    // Its square must be finite.
    if (!(fabs(value) <= 1e150)) continue;
    const Cells cells = layout.outcome(k);
    const BinRange& range = layout.outcome_ranges[k];
    const double place = min(max((value - range.low) / (range.high - range.low) * bins, 0.0), bins - 1.0);
    const u64 first_bin = cells.sums + TallyLayout::moments;
    add_moments(sink, cells, value);
    sink.add(first_bin + static_cast<int>(place), 1);
    sink.add(first_bin + bins + replicate, 1);
    if (value != 0) sink.add(first_bin + bins + layout.replicates + replicate, 1);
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
    add_exactly(sink, layout.description(entry, i).sums, record.mean()[i] - turns);
    add_range(sink, layout.description(entry, i), record.low()[i] - turns, record.high()[i] - turns);
  }
  for (int k = 0; k < TallyLayout::extras; ++k) {
    const double value = k == 0 ? record.period() : record.lyapunov();
    add_exactly(sink, layout.description(entry, described + k).sums, value);
    add_range(sink, layout.description(entry, described + k), value, value);
  }
}

template <class Sink>
SB_INLINE void tally(Sink& sink, const CatalogView& catalog, const TallyLayout& layout, const ConstRecord& record,
                     u64 member, int entry) {
  const u64 replicate = layout.replicates == 1 ? 0 : member % layout.samples % layout.replicates;
  const RecordShape& shape = layout.shape;
  sink.add(TallyLayout::steps, static_cast<i64>(record.steps()));
  sink.add(layout.entry(entry).sums + replicate, 1);
  if (!is_broken(record.ending())) {
    if (record.time() < layout.t_end) {
      sink.add(TallyLayout::stopped_early, 1);
    } else {
      for (int i = 0; i < shape.variables; ++i) add_moments(sink, layout.final_state(i), record.state()[i]);
    }
  }
  tally_reversals(sink, layout, record);
  tally_outcomes(sink, layout, record, replicate);
  if (layout.moving && is_settled(record.ending())) tally_description(sink, catalog, layout, record, entry);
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
