#include "host/report/migration.hpp"

#include <numeric>

#include "host/model/calculus.hpp"
#include "host/report/replay.hpp"
#include "host/support/bytes.hpp"

namespace synbasin::host {
namespace {

using kernels::Match;

// These describe format 1, and never change.
constexpr std::array old_endings{"equilibrium",    "unstable_equilibrium",
                                 "resting",        "cycle",
                                 "unstable_cycle", "quasiperiodic",
                                 "chaotic",        "diverged",
                                 "not_a_number",   "negative",
                                 "stiff",          "exhausted",
                                 "stalled",        "moving",
                                 "circling",       "underflow",
                                 "unjudged"};
enum OldMatch : int { by_ending, by_survivors, nameless, by_attractor };
constexpr u64 old_limbs = 67;
constexpr u64 old_moments = 1 + 2 * old_limbs;
constexpr u64 old_bins = 8192;

struct OldEntry {
  OldMatch match;
  int next;
};

// An even bin that is coarser than the relative ones may hold this share of the members.
constexpr double most_unresolved = 0.02;

class Migration {
 public:
  Migration(const Job& job, std::string_view body, Ensemble& ensemble)
      : job_(job), layout_(job.layout), shape_(job.program.shape), ensemble_(ensemble), tally_(ensemble.tally) {
    std::vector<WideCell> cells;
    ByteReader{body}(heads_, entries_, founders_, first_members_, cells, peaks_);
    for (const WideCell& cell : cells) sums_.emplace(cell.index, cell.value());
  }

  std::string run() {
    if (heads_.size() != job_.sweep.points) return "it took this grid of parameters for random draws";
    if (job_.study.model.has_switches()) return "it stepped over the switches of this model";
    if (job_.study.is_judged_by_structure()) return "it missed the tally, symmetries or periods of this model";
    if (job_.study.is_map() && (job_.study.is_judged() || shape_.outcomes > 0))
      return "its map has no times to settle and no outcomes";
    if (layout_.outcome_points > 0) return "it has no outcomes for each point of the sweep";
    if (!found_entries()) return "it did not tell these attractors apart";
    tally_.grow(layout_.entry(entries_.size()));
    copy_quantities();
    if (layout_.angles > 0 && tally_.count(kernels::TallyLayout::stopped_early) == 0 &&
        tally_.count(layout_.final_state(0).sums) > 0)
      return "it has no circular statistics of angles";
    for (int k = 0; k < shape_.outcomes; ++k) {
      if (!fill_relative_bins(k)) return "its bins are too coarse for the quantiles of " + job_.study.outcomes[k].name;
    }
    copy_entries();
    return agrees_with_a_sample(job_, ensemble_) ? "" : "it counted the fates or the reversals of this study wrongly";
  }

 private:
  bool found_entries() {
    std::vector<StoredEntry> stored;
    for (std::size_t e = 0; e < entries_.size(); ++e) {
      const auto code = static_cast<std::size_t>(founders_.at(e * (founders_.size() / entries_.size())));
      const kernels::Ending ending = ending_named(old_endings.at(code));
      const OldMatch then = entries_[e].match;
      if (then == by_survivors && ending == kernels::Ending::equilibrium) return false;
      constexpr std::array matches{Match::ending, Match::family, Match::nameless, Match::attractor};
      stored.push_back({first_members_.at(e), ending, matches.at(then)});
    }
    return replay_entries(job_, stored, ensemble_);
  }

  // These two take the next cells of the old arrays.
  void take_sums(u64 to, u64 count) {
    for (auto cell = sums_.lower_bound(next_sum_); cell != sums_.end() && cell->first < next_sum_ + count; ++cell)
      tally_.sums.write(to + cell->first - next_sum_) = cell->second;
    next_sum_ += count;
  }
  void take_peaks(u64 to) {
    for (const u64 cell : {to, to + 1}) tally_.raise(cell, peaks_.at(next_peak_++));
  }

  void copy_quantities() {
    const auto take_moments = [&](kernels::Cells cells) {
      take_sums(cells.sums, old_moments);
      take_peaks(cells.peaks);
    };
    take_sums(0, 2);
    for (int i = 0; i < shape_.variables; ++i) take_moments(layout_.final_state(i));
    for (int k = 0; k < 2 * shape_.pairs; ++k) {
      take_moments(layout_.reversal(k));
      take_sums(layout_.reversal(k).sums + kernels::TallyLayout::moments + kernels::time_bins - old_bins, old_bins);
    }
    for (int k = 0; k < shape_.outcomes; ++k) {
      take_moments(layout_.outcome(k));
      take_sums(layout_.outcome_even_bins(k), old_bins);
      take_sums(layout_.outcome_counts(k), 2 * layout_.replicates);
    }
  }

  // From the middles of the even bins. False if those hide too much.
  bool fill_relative_bins(int k) {
    const kernels::BinRange& range = layout_.outcome_ranges[k];
    const Moments moments = tally_.moments(layout_.outcome(k));
    const bool has_quantiles =
        !is_condition(job_.study.model.graph, job_.study.outcomes[k].value) && moments.high > moments.low;
    for (int bin = 0; bin < kernels::even_bins; ++bin) {
      const u64 count = tally_.count(layout_.outcome_even_bins(k) + bin);
      if (count == 0) continue;
      const double middle =
          std::clamp((range.bin_start(bin) + range.bin_start(bin + 1)) / 2, moments.low, moments.high);
      if (has_quantiles && !range.resolves(middle) &&
          static_cast<double>(count) > most_unresolved * static_cast<double>(moments.count))
        return false;
      tally_.add(layout_.outcome_relative_bins(k) + kernels::relative_bin_of(middle), static_cast<i64>(count));
    }
    return true;
  }

  void copy_entries() {
    const Catalog& catalog = *ensemble_.catalog;
    for (std::size_t e = 0; e < catalog.size(); ++e) {
      take_sums(layout_.entry(e).sums, layout_.replicates);
      for (int i = 0; i < shape_.described + 2 && layout_.differs; ++i) {
        take_sums(layout_.description(e, i).sums, old_limbs);
        take_peaks(layout_.description(e, i).peaks);
      }
      if (!layout_.differs && catalog.entries[e].match == Match::family)
        tally_description(tally_, catalog.view(), layout_, catalog.founder(e), static_cast<int>(e));
    }
  }

  const Job& job_;
  const kernels::TallyLayout& layout_;
  kernels::RecordShape shape_;
  Ensemble& ensemble_;
  RunTally& tally_;

  std::vector<int> heads_;
  std::vector<OldEntry> entries_;
  Numbers founders_;
  std::vector<u64> first_members_;
  std::map<u64, RunTally::Wide> sums_;
  std::vector<u64> peaks_;
  u64 next_sum_ = 0;
  u64 next_peak_ = 0;
};

}  // namespace

std::string migrate_format_1(const Job& job, std::string_view body, Ensemble& ensemble) {
  return ensemble.done == 0 ? "" : Migration(job, body, ensemble).run();
}

}  // namespace synbasin::host
