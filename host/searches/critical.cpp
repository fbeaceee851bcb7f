#include "host/searches/critical.hpp"

#include <tbb/parallel_for.h>

#include "host/fates/attractors/examine.hpp"

namespace synbasin::host {
namespace {

constexpr double short_of_cycle = 1e-3;  // of its swing or its period: how far from its cycle a member may stop
constexpr double place_rounding = 1e-9;  // as a share of a feature, above what the kernel's Newton's method leaves

// Each is a share of the range. Near a change, members linger ever longer, so the edge of those that never settle is
// placed more roughly.
constexpr double precision = 0x1p-24;
constexpr double precision_beside_undecided = 0x1p-13;
constexpr double widest_undecided = 2e-3;

// Where the value is smaller than this share of the range, the precisions shrink with it, and it keeps six digits.
constexpr double small_value = 1.0 / 16;

// An attractor moves smoothly if the middle of an interval is off the chord by less than this share of the chord.
constexpr double straight = 1.0 / 8;

// On a fractal boundary there is no end of intervals. Only the first few can hold the first change.
constexpr std::size_t most_open = 6;

constexpr long no_label = -1;

// What a member does at one value. Its label is what cannot change smoothly.
struct Sample {
  double at;
  long label;
  std::size_t place;  // in its member's `places`, if it is on an attractor
};

class Search {
 public:
  Search(const Job& job, const CriticalQuestion& question)
      : model_(&job.study.model), outcome_(question.outcome), zero_(question.zero) {
    for (int k = 0; k <= CriticalQuestion::intervals; ++k)
      wanted_.push_back(static_cast<double>(k) / CriticalQuestion::intervals);
  }

  [[nodiscard]] const Numbers& wanted() const { return wanted_; }

  // The records of all that was wanted.
  void take(const Records& records, std::size_t first) {
    const bool is_scan = samples_.empty();
    const std::size_t known = samples_.size();
    for (std::size_t k = 0; k < wanted_.size(); ++k) add_sample(wanted_[k], records[first + k]);
    const std::vector<Pair> split = std::exchange(open_, {});
    if (is_scan) {
      measure_sizes();
      for (std::size_t k = 0; k + 2 < samples_.size(); k += 2) look_at(k, k + 1, k + 2);
    }
    for (std::size_t k = 0; k < split.size(); ++k) look_at(split[k].first, known + k, split[k].second);
    if (open_.size() > most_open) {
      is_crowded_ = is_crowded_ || std::ranges::count_if(open_, [&](Pair pair) { return is_sure_change(pair); }) > 1;
      open_.resize(most_open);
    }
    wanted_.clear();
    for (const auto& [left, right] : open_) wanted_.push_back((samples_[left].at + samples_[right].at) / 2);
  }

  [[nodiscard]] Change conclude() {
    std::ranges::sort(closed_, {}, [&](Pair pair) { return samples_[pair.first].at; });
    std::vector<Change> changes;
    if (samples_[0].label == no_label) return {Change::Status::undecided};
    for (std::size_t k = 0; k < closed_.size(); ++k) {
      const Sample& before = samples_[closed_[k].first];
      // Across what is undecided, and across a state that only the critical value itself leads to.
      const std::size_t first = k;
      const auto goes_on = [&] {
        return samples_[closed_[k].second].label == no_label ||
               samples_[closed_[k + 1].first].at - samples_[closed_[k].second].at < 4 * precision * scale_at(before.at);
      };
      while (k + 1 < closed_.size() && goes_on()) ++k;
      const Sample& after = samples_[closed_[k].second];
      const double to = after.label == no_label ? 1 : after.at;
      const bool is_vague = after.label == no_label || to - before.at > widest_undecided;
      // Members also linger where their attractor is weak, and does not jump.
      if (k > first && !is_vague && before.label == after.label && distance(before, after) < straight / 8) continue;
      // Just past a change, a period can fall so steeply that it seems to jump again.
      if (!changes.empty() && before.label == after.label && to - changes.back().to < precision_beside_undecided)
        continue;
      changes.push_back({is_vague ? Change::Status::undecided : Change::Status::changes, false, before.at, to});
    }
    if (changes.empty()) return {};
    changes[0].is_one_of_several =
        is_crowded_ || std::ranges::count(changes, Change::Status::changes, &Change::status) > 1;
    return changes[0];
  }

 private:
  using Pair = std::pair<std::size_t, std::size_t>;
  static constexpr std::size_t nowhere = ~std::size_t{0};

  [[nodiscard]] double scale_at(double at) const {
    return std::clamp(std::abs(at - zero_) / small_value, precision, 1.0);
  }

  // A place is each variable's mean and swing, and the period. Each is followed by its error.
  [[nodiscard]] int features() const { return 2 * model_->size() + 1; }

  void add_sample(double at, const kernels::ConstRecord& record) {
    const Fate::Kind kind = kind_of(record.ending());
    if (outcome_ >= 0) {
      const double value = record.outcomes()[outcome_];
      samples_.push_back(
          {at, std::isfinite(value) ? static_cast<long>(value) : (kind == Fate::Kind::diverged ? 2 : no_label),
           nowhere});
      return;
    }
    if (!is_settled(record.ending()))
      return samples_.push_back({at, kind == Fate::Kind::diverged ? 0 : no_label, nowhere});
    auto label = static_cast<kernels::u32>(kind) + 1;
    const std::size_t place = places_.size();
    for (int i = 0; i < model_->size(); ++i) {
      if (model_->is_species(i)) label = label * 2654435769U + (record.high()[i] == 0 ? 1 : 0);
      const double kept = model_->is_ignored(i) ? 0 : 1;
      const double swing = kept * (record.high()[i] - record.low()[i]);
      // A member stops a little short of its cycle, and chaos reaches its extremes seldom.
      const double error = 4 * record.error()[i] + short_of_cycle * swing;
      places_.insert(places_.end(),
                     {kept * record.mean()[i], error, swing, is_aperiodic(record.ending()) ? HUGE_VAL : error});
    }
    places_.insert(places_.end(), {is_cycle(record.ending()) ? std::log(record.period()) : 0, short_of_cycle});
    samples_.push_back({at, label, place});
  }

  // How far each feature ranges over the scan.
  void measure_sizes() {
    for (int j = 0; j < features(); ++j) {
      double low = HUGE_VAL;
      double high = -HUGE_VAL;
      for (std::size_t at = 2 * static_cast<std::size_t>(j); at < places_.size();
           at += 2 * static_cast<std::size_t>(features())) {
        low = std::min(low, places_[at]);
        high = std::max(high, places_[at]);
      }
      sizes_.push_back(high > low ? high - low : 1);
    }
  }

  [[nodiscard]] double step(const Sample& from, const Sample& to, int j) const {
    const bool is_angle = j % 2 == 0 && j < 2 * model_->size() && model_->is_angle(j / 2);
    return kernels::difference(is_angle, places_[to.place + 2 * j], places_[from.place + 2 * j]);
  }

  [[nodiscard]] double error(const Sample& sample, int j) const {
    return places_[sample.place + 2 * j + 1] + place_rounding * std::abs(places_[sample.place + 2 * j]);
  }

  // Between two samples with one label, beyond their errors, and as a share of the scan's range.
  [[nodiscard]] double distance(const Sample& one, const Sample& other) const {
    double largest = 0;
    for (int j = 0; j < features() && one.place != nowhere; ++j)
      largest = std::max(largest, (std::abs(step(one, other, j)) - error(one, j) - error(other, j)) / sizes_[j]);
    return largest;
  }

  [[nodiscard]] bool is_smooth(const Sample& left, const Sample& middle, const Sample& right) const {
    if (left.label != middle.label || middle.label != right.label) return false;
    double bend = 0;
    for (int j = 0; j < features() && left.place != nowhere; ++j) {
      const double off = std::abs(step(middle, right, j) - step(left, middle, j)) / 2;
      bend = std::max(bend, (off - error(left, j) - error(middle, j) - error(right, j)) / sizes_[j]);
    }
    return bend <= straight * distance(left, right);
  }

  [[nodiscard]] bool is_sure_change(Pair pair) const {
    const long one = samples_[pair.first].label;
    const long other = samples_[pair.second].label;
    return one != other && std::min(one, other) != no_label;
  }

  void look_at(std::size_t left, std::size_t middle, std::size_t right) {
    if (is_smooth(samples_[left], samples_[middle], samples_[right])) return;
    for (const Pair& half : {Pair{left, middle}, Pair{middle, right}}) {
      const Sample& from = samples_[half.first];
      const Sample& to = samples_[half.second];
      const double apart = from.label == to.label ? distance(from, to) : HUGE_VAL;
      if (apart == 0) continue;
      const bool borders_undecided = std::min(from.label, to.label) == no_label;
      if (to.at - from.at > (borders_undecided ? precision_beside_undecided : precision) * scale_at(from.at)) {
        open_.push_back(half);
      } else if (apart > 16 * std::sqrt(precision)) {
        // Just before a fold, an attractor moves as the square root of the input does.
        closed_.push_back(half);
      }
    }
  }

  const Model* model_;
  int outcome_;
  double zero_;
  Numbers wanted_;
  std::vector<Sample> samples_;
  Numbers places_;
  Numbers sizes_;
  std::vector<Pair> open_;    // in rising order
  std::vector<Pair> closed_;  // each holds a change, or an edge of what is undecided
  bool is_crowded_ = false;
};

}  // namespace

std::vector<Change> find_changes(const Job& job, const Solver& solver, const CriticalQuestion& question,
                                 const std::vector<Numbers>& members, Records* scan) {
  std::vector<Search> searches(members.size(), Search(job, question));
  Round round(job);
  round.solver = solver;
  round.stops_early = question.outcome < 0;
  round.judges = question.outcome < 0 || job.study.shock;
  for (ProbeTable table(job);; scan = nullptr) {
    std::vector<std::size_t> firsts{0};
    for (const Search& search : searches) firsts.push_back(firsts.back() + search.wanted().size());
    if (firsts.back() == 0) break;
    table.resize(firsts.back());
    tbb::parallel_for(std::size_t{0}, members.size(), [&](std::size_t m) {
      for (std::size_t k = firsts[m]; k < firsts[m + 1]; ++k) {
        std::ranges::copy(members[m], table[k].coordinates());
        table[k].coordinates()[question.coordinate] = searches[m].wanted()[k - firsts[m]] * CriticalQuestion::intervals;
      }
    });
    const Records records = evaluate(job, round, table);
    if (scan != nullptr)
      *scan = {Numbers(records.rows.data(), &records.rows[firsts[1] * records.shape.size() - 1] + 1), records.shape};
    tbb::parallel_for(std::size_t{0}, members.size(), [&](std::size_t m) { searches[m].take(records, firsts[m]); });
  }
  std::vector<Change> changes(members.size());
  std::ranges::transform(searches, changes.begin(), &Search::conclude);
  return changes;
}

}  // namespace synbasin::host
