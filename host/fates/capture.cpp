#include "host/fates/capture.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "host/fates/region.hpp"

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
// A region is tried by a few probes, and then by these. They start over twice as far off as a member in it can be.
constexpr std::array<u64, 2> probe_counts{24, 168};
constexpr double probe_cells = 2.5;
constexpr double coarsest_share = 1.0 / 8;
constexpr double finest_share = 1.0 / 200;
constexpr double finest_share_for_order = 1.0 / 1024;
constexpr double chaotic_share = 1.0 / 24;
// A member stays in a chaotic region for at least this share of the run, and this many times 1 over the exponent.
constexpr double least_dwell_share = 1.0 / 10;
constexpr double least_dwell_stretch = 10;

bool is_same_end(const Job& job, const ConstRecord& one, const ConstRecord& other) {
  const unsigned char* roles = job.study.model.roles.data();
  return one.ending() == other.ending() && same_survivors(roles, one, other) && same_attractor(roles, one, other, 2);
}

bool has_verdict(const ConstRecord& record) { return is_settled(record.ending()) || is_broken(record.ending()); }

class RegionTrial {
 public:
  RegionTrial(const Job& job, const ConstRecord& exemplar, const Numbers& coordinates, const Numbers& sizes)
      : job_(job), exemplar_(exemplar), coordinates_(coordinates), maker_(job, exemplar, coordinates, sizes) {}

  // The widest that passes, or nothing. A narrower one may come before it.
  [[nodiscard]] Numbers find() const { return exemplar_.ending() == Ending::chaotic ? find_dwell() : find_width(); }

 private:
  [[nodiscard]] Numbers run_probes(const Numbers& region, u64 first, u64 count, bool captures) const {
    std::deque<std::pair<Numbers, double>> points;
    std::vector<kernels::Probe> probes;
    for (u64 k = first; k < first + count; ++k) {
      const auto& [state, time] =
          points.emplace_back(maker_.point_near({region.data(), job_.program.shape}, probe_cells, k));
      probes.push_back({coordinates_.data(), state.data(), time});
    }
    Numbers numbers = job_.program.numbers;
    kernels::Plan plan = job_.program.plan();
    plan.first_region = numbers.size();
    plan.regions = captures ? 1 : 0;
    numbers.insert(numbers.end(), region.begin(), region.end());
    plan.numbers = numbers.data();
    plan.probes = probes.data();
    return job_.integrate(plan, count);
  }

  [[nodiscard]] bool captures_all(const Numbers& region) const {
    u64 first = 0;
    for (const u64 count : probe_counts) {
      const Numbers rows = run_probes(region, std::exchange(first, first + count), count, false);
      for (u64 k = 0; k < count; ++k) {
        if (!is_same_end(job_, exemplar_, job_.record(rows, k))) return false;
      }
    }
    return true;
  }

  [[nodiscard]] Numbers find_width() const {
    for (double share = coarsest_share; share > finest_share; share /= 2) {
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
      const double* order = kernels::Region{region.data(), job_.program.shape}.order();
      return std::count(order, order + job_.program.shape.pairs, 0);
    };
    Numbers best;
    for (auto fewest = unsure_pairs(wide); fewest > 0 && (share /= 2) >= finest_share_for_order;) {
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
    const Numbers whole = run_probes(region, 0, count, false);
    const double span = job_.study.solver.t_end - job_.study.solver.t_start;
    double& dwell = kernels::RegionView<double>{region.data(), job_.program.shape}.dwell();
    for (dwell = std::max(least_dwell_share * span, least_dwell_stretch / exemplar_.lyapunov()) / 2;
         dwell < span / 4;) {
      const Numbers cut = run_probes(region, 0, count, true);
      dwell *= 2;
      bool holds = true;
      for (u64 k = 0; k < count; ++k) {
        const bool is_captured = job_.record(cut, k).lyapunov() == exemplar_.lyapunov();
        holds = holds && !(is_captured && has_verdict(job_.record(whole, k)) &&
                           !is_same_end(job_, exemplar_, job_.record(whole, k)));
      }
      if (holds) return region;
    }
    return {};
  }

  const Job& job_;
  ConstRecord exemplar_;
  const Numbers& coordinates_;
  RegionMaker maker_;
};

// The first member of each attractor that several reach, the commonest first.
std::vector<u64> choose_exemplars(const Job& job, const Numbers& rows) {
  std::vector<std::pair<int, u64>> found;
  for (u64 k = 0; k < pilot_members; ++k) {
    const ConstRecord record = job.record(rows, k);
    const Ending ending = record.ending();
    if (ending != Ending::cycle && ending != Ending::chaotic &&
        (ending != Ending::equilibrium || job.study.model.is_forced()))
      continue;
    const auto same = std::ranges::find_if(
        found, [&](const auto& known) { return is_same_end(job, job.record(rows, known.second), record); });
    if (same == found.end()) {
      found.emplace_back(-1, k);
    } else {
      --same->first;
    }
  }
  std::ranges::sort(found);
  std::vector<u64> chosen;
  for (const auto& [less_members, first] : found) {
    if (less_members < -1 && chosen.size() < most_regions) chosen.push_back(first);
  }
  return chosen;
}

// How far each variable's starts are from an attractor, or else how far its ends are.
Numbers ways_to(const Job& job, const ConstRecord& exemplar, const std::vector<u64>& members, const Numbers& rows) {
  const Study& study = job.study;
  Numbers ways(study.model.size());
  Tape starts(study.model.graph, study.starts);
  for (u64 k = 0; k < members.size(); ++k) {
    starts.choose_member(study.sampling.locate(members[k]));
    const ConstRecord record = job.record(rows, k);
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

bool has_description_of(const ConstRecord& record, const ConstRecord& exemplar) {
  return record.ending() == exemplar.ending() && std::equal(record.low(), &record.settled_at(), exemplar.low());
}

// Whether capture has changed a member's fate or any of its reversals.
bool is_changed(const Job& job, const ConstRecord& cut, const ConstRecord& whole) {
  const auto is_alike = [](double one, double other) { return one == other || (std::isnan(one) && std::isnan(other)); };
  return (has_verdict(whole) && !is_same_end(job, cut, whole)) ||
         !std::equal(cut.reversals(), cut.outcomes(), whole.reversals(), is_alike);
}

}  // namespace

void learn_captures(Job& job) {
  const Study& study = job.study;
  const bool has_one_setting = job.sweep.points == 1 && !job.sweep.moving;
  if (!study.captures || !study.is_judged() || !study.stops_early() || !has_one_setting ||
      !study.model.events.empty() || study.model.has_blind_jumps() || study.sampling.members < fewest_members)
    return;
  const std::vector<u64> members = job.spread_over(study.sampling.members, pilot_members);
  const Numbers rows = job.replay(job.program.plan(), members);
  const std::vector<u64> exemplars = choose_exemplars(job, rows);
  std::vector<Numbers> regions(exemplars.size());
  tbb::parallel_for(std::size_t{0}, exemplars.size(), [&](std::size_t r) {
    const ConstRecord exemplar = job.record(rows, exemplars[r]);
    regions[r] =
        RegionTrial(job, exemplar, study.sampling.locate(members[exemplars[r]]), ways_to(job, exemplar, members, rows))
            .find();
  });
  const std::size_t first = job.program.numbers.size();
  install_regions(job.program, first, regions);
  if (job.program.schedule.regions == 0) return;
  const Numbers cut = job.replay(job.program.plan(), members);
  double steps_cut = 0;
  double steps_whole = 0;
  for (u64 k = 0; k < members.size(); ++k) {
    steps_cut += job.record(cut, k).steps();
    steps_whole += job.record(rows, k).steps();
    for (std::size_t r = 0; r < regions.size(); ++r) {
      if (has_description_of(job.record(cut, k), job.record(rows, exemplars[r])) &&
          is_changed(job, job.record(cut, k), job.record(rows, k)))
        regions[r].clear();
    }
  }
  if (steps_cut > (1 - least_saving) * steps_whole) return install_regions(job.program, first, {});
  install_regions(job.program, first, regions);
  job.pilot_rows = rows;
}

ConstRecord exemplar_of(const Job& job, const ConstRecord& record) {
  kernels::Region region{job.program.numbers.data() + job.program.schedule.first_region, record.shape};
  for (int r = 0; r < job.program.schedule.regions; ++r, region.at += static_cast<i64>(region.length())) {
    if (has_description_of(record, region.exemplar())) return region.exemplar();
  }
  return record;
}

}  // namespace synbasin::host
