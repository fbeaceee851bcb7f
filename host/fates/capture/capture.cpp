#include "host/fates/capture/capture.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <list>
#include <utility>

#include "host/ensemble/clouds.hpp"
#include "host/fates/attractors/examine.hpp"
#include "host/fates/attractors/places.hpp"
#include "host/fates/capture/region.hpp"

namespace synbasin::host {
namespace {

using kernels::ConstRecord;
using kernels::Ending;

// In a smaller study, learning would cost more than it saves.
constexpr u64 fewest_members = 8192;
constexpr u64 pilot_members = 256;
// Looking for regions costs about this share of the steps' time.
constexpr double least_saving = 0.1;
constexpr std::size_t most_regions = 16;
constexpr std::size_t most_exemplars = 64;  // past these, attractors are too many for any to be worth a region
// A region is tried by a few probes, and then by these. They start over twice as far off as a member in it can be.
constexpr std::array<u64, 2> probe_counts{24, 168};
constexpr double probe_cells = 2.5;
constexpr double coarsest_share = 1.0 / 8;
// Among fractal basins, the part that surely leads to a cycle can be a thin tube.
constexpr double finest_share = 1.0 / 1024;
constexpr double chaotic_share = 1.0 / 24;
// A member stays in a chaotic region for at least this share of the run, and this many times 1 over the exponent.
constexpr double least_dwell_share = 1.0 / 10;
constexpr double least_dwell_stretch = 10;

// A member of the pilot, which stands for its attractor.
class Exemplar {
 public:
  Exemplar(const Job& job, const ConstRecord& record, u64 member)
      : record(record), coordinates(job.study.sampling.locate(member)), job_(job), places_(job) {}

  bool holds(const ConstRecord& other) {
    const unsigned char* roles = job_.study.model.roles.data();
    if (record.ending() != other.ending() || !same_survivors(roles, record, other)) return false;
    const auto radius = [&](int i) { return 2 * (claimed_radius(record, i, 0) + other.error()[i]); };
    // Eight points may well fall in rare corners, so a cloud of the other's own has the last word.
    if (is_aperiodic(record.ending())) {
      return lies_at(roles, record, radius, other) &&
             (places_.cloud_of(fate()).holds(other) ||
              places_.coincide(fate(), locate_attractor(job_, {other, coordinates}), coordinates));
    }
    if (lies_at(roles, record, radius, other)) return true;
    // It may have taken another landmark of the same cycle.
    constexpr double same_period = 0.01;
    return is_cycle(record.ending()) && std::abs(other.period() / record.period() - 1) < same_period &&
           has_means_of(other) && places_.coincide(fate(), locate_attractor(job_, {other, coordinates}), coordinates);
  }

  ConstRecord record;
  Numbers coordinates;
  int members = 1;

 private:
  const Fate& fate() { return fate_ ? *fate_ : fate_.emplace(locate_attractor(job_, {record, coordinates})); }

  [[nodiscard]] bool has_means_of(const ConstRecord& other) const {
    constexpr double share_of_swing = 0.02;
    for (int i = 0; i < record.shape.described; ++i) {
      const double allowed =
          share_of_swing * (record.high()[i] - record.low()[i]) + 32 * (record.error()[i] + other.error()[i]);
      if (std::abs(kernels::difference(job_.study.model.is_angle(i), record.mean()[i], other.mean()[i])) > allowed)
        return false;
    }
    return true;
  }

  const Job& job_;
  Places places_;
  std::optional<Fate> fate_;
};

bool has_verdict(const ConstRecord& record) { return is_settled(record.ending()) || is_broken(record.ending()); }

class RegionTrial {
 public:
  RegionTrial(const Job& job, Exemplar& known, const Numbers& sizes)
      : job_(job), known_(known), exemplar_(known.record), maker_(job, known.record, known.coordinates, sizes) {}

  // The widest that passes, or nothing. A narrower one may come before it.
  [[nodiscard]] Numbers find() const { return exemplar_.ending() == Ending::chaotic ? find_dwell() : find_width(); }

 private:
  [[nodiscard]] Records run_probes(const Numbers& region, u64 first, u64 count, bool captures) const {
    std::vector<Probe> probes(count, Probe::on_attractor(exemplar_, known_.coordinates));
    for (u64 k = 0; k < count; ++k)
      std::tie(probes[k].state, probes[k].time) =
          maker_.point_near({region.data(), job_.program.shape}, probe_cells, first + k);
    Round round(job_);
    if (captures) round.region = region;
    return evaluate(job_, round, probes);
  }

  [[nodiscard]] bool captures_all(const Numbers& region) const {
    u64 first = 0;
    for (const u64 count : probe_counts) {
      const Records ends = run_probes(region, std::exchange(first, first + count), count, false);
      for (u64 k = 0; k < count; ++k) {
        if (!known_.holds(ends[k])) return false;
      }
    }
    return true;
  }

  [[nodiscard]] Numbers find_width() const {
    for (double share = coarsest_share; share >= finest_share; share /= 2) {
      const Numbers region = maker_.make(share);
      if (region.empty()) break;
      if (!captures_all(region)) continue;
      Numbers both = narrow_for_order(region, share);
      both.insert(both.end(), region.begin(), region.end());
      return both;
    }
    return {};
  }

  // Only finer cells show that two variables close to each other keep their order. Nothing, if none do.
  [[nodiscard]] Numbers narrow_for_order(const Numbers& wide, double share) const {
    const auto unsure_pairs = [&](const Numbers& region) {
      const kernels::Region view{region.data(), job_.program.shape};
      return std::ranges::count_if(job_.study.pairs, [&](Pair pair) {
        return !view.keeps_order(pair.first, pair.second) && !view.keeps_order(pair.second, pair.first);
      });
    };
    Numbers best;
    for (auto fewest = unsure_pairs(wide); fewest > 0 && (share /= 2) >= finest_share;) {
      Numbers region = maker_.make(share);
      if (region.empty() || unsure_pairs(region) >= fewest) continue;
      fewest = unsure_pairs(region);
      best = std::move(region);
    }
    return best;
  }

  // No probe that stays half as long may end elsewhere in a whole run.
  [[nodiscard]] Numbers find_dwell() const {
    constexpr u64 count = 96;
    Numbers region = maker_.make(chaotic_share);
    if (region.empty()) return {};
    const Records whole = run_probes(region, 0, count, false);
    const double span = span_of(job_, exemplar_);
    double& dwell = kernels::RegionView<double>{region.data(), job_.program.shape}.dwell();
    for (dwell = std::max(least_dwell_share * span, least_dwell_stretch / exemplar_.lyapunov()) / 2;
         dwell < span / 4;) {
      const Records cut = run_probes(region, 0, count, true);
      dwell *= 2;
      bool holds = true;
      for (u64 k = 0; k < count; ++k) {
        const bool is_captured = is_copy_of(exemplar_, cut[k]);
        holds = holds && !(is_captured && has_verdict(whole[k]) && !known_.holds(whole[k]));
      }
      if (holds) return region;
    }
    return {};
  }

  const Job& job_;
  Exemplar& known_;
  ConstRecord exemplar_;
  RegionMaker maker_;
};

// The first member of each attractor that several reach, the commonest first.
std::list<Exemplar> choose_exemplars(const Job& job, const std::vector<u64>& members, const Records& records) {
  std::list<Exemplar> found;
  for (u64 k = 0; k < members.size(); ++k) {
    const Ending ending = records[k].ending();
    if (ending != Ending::cycle && ending != Ending::chaotic &&
        (ending != Ending::equilibrium || job.study.model.is_forced()))
      continue;
    const auto same =
        std::find_if(found.begin(), found.end(), [&](Exemplar& known) { return known.holds(records[k]); });
    if (same != found.end()) {
      ++same->members;
    } else if (found.size() < most_exemplars) {
      found.emplace_back(job, records[k], members[k]);
    }
  }
  found.sort([](const Exemplar& one, const Exemplar& other) { return one.members > other.members; });
  while (!found.empty() && (found.size() > most_regions || found.back().members < 2)) found.pop_back();
  return found;
}

// How far each variable's starts are from an attractor, or else how far its ends are.
Numbers ways_to(const Job& job, const ConstRecord& exemplar, const std::vector<u64>& members, const Records& ends) {
  const Study& study = job.study;
  Numbers ways(study.model.size());
  Tape starts(study.model.graph, study.starts);
  for (u64 k = 0; k < members.size(); ++k) {
    starts.choose_member(study.sampling.locate(members[k]));
    const ConstRecord record = ends[k];
    for (int i = 0; i < study.model.size(); ++i) {
      ways[i] = std::max(ways[i], std::abs(starts()[i] - exemplar.mean()[i]));
      if (is_settled(record.ending())) ways[i] = std::max(ways[i], std::abs(record.high()[i] - exemplar.mean()[i]));
    }
  }
  return ways;
}

void install_regions(Program& program, std::size_t first, const std::vector<Numbers>& regions) {
  program.numbers.resize(first);
  program.schedule.first_region = first;
  program.schedule.regions = 0;
  for (const Numbers& region : regions) program.numbers.insert(program.numbers.end(), region.begin(), region.end());
  for (std::size_t at = first; at < program.numbers.size(); ++program.schedule.regions)
    at += static_cast<std::size_t>(kernels::Region{&program.numbers[at], program.shape}.length());
}

// Whether capture has changed a member's fate or any of its reversals.
bool is_changed(Exemplar& exemplar, const ConstRecord& cut, const ConstRecord& whole) {
  const auto is_alike = [](double one, double other) { return one == other || (std::isnan(one) && std::isnan(other)); };
  return (has_verdict(whole) && !exemplar.holds(whole)) ||
         !std::equal(cut.reversals(), cut.outcomes(), whole.reversals(), is_alike);
}

}  // namespace

void learn_captures(Job& job) {
  // A captured member takes the description of another, which could not be compared with its home.
  if (job.study.shock || job.study.finds_only_equilibria) return;
  const Study& study = job.study;
  const bool has_one_setting = job.sweep.points == 1 && !job.sweep.moving;
  if (!study.captures || !study.is_judged() || !study.stops_early() || !has_one_setting ||
      !study.model.events.empty() || study.model.has_blind_jumps() || study.sampling.members < fewest_members)
    return;
  const std::vector<u64> members = job.spread_over(study.sampling.members, pilot_members);
  const Records whole = evaluate(job, Round::as_run(job), members);
  std::list<Exemplar> chosen = choose_exemplars(job, members, whole);
  std::vector<Exemplar*> exemplars;
  for (Exemplar& exemplar : chosen) exemplars.push_back(&exemplar);
  std::vector<Numbers> regions(exemplars.size());
  tbb::parallel_for(std::size_t{0}, exemplars.size(), [&](std::size_t r) {
    regions[r] = RegionTrial(job, *exemplars[r], ways_to(job, exemplars[r]->record, members, whole)).find();
  });

  const std::size_t first = job.program.numbers.size();
  install_regions(job.program, first, regions);
  if (job.program.schedule.regions == 0) return;
  const Records cut = evaluate(job, Round::as_run(job), members);
  double steps_cut = 0;
  double steps_whole = 0;
  for (u64 k = 0; k < members.size(); ++k) {
    steps_cut += cut[k].steps();
    steps_whole += whole[k].steps();
    for (std::size_t r = 0; r < regions.size(); ++r) {
      if (is_copy_of(exemplars[r]->record, cut[k]) && is_changed(*exemplars[r], cut[k], whole[k])) regions[r].clear();
    }
  }
  if (steps_cut > (1 - least_saving) * steps_whole) return install_regions(job.program, first, {});
  install_regions(job.program, first, regions);
  job.pilot_rows = whole.rows;
}

}  // namespace synbasin::host
