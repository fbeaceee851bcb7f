#include "host/fates/audit/audit.hpp"

#include <algorithm>
#include <map>

#include "host/equilibria/dynamics.hpp"
#include "host/fates/attractors/examine.hpp"
#include "host/fates/audit/audit_sample.hpp"
#include "host/fates/audit/dynkin.hpp"
#include "host/fates/audit/typical_path.hpp"
#include "host/statistics/statistics.hpp"

namespace synbasin::host {
namespace {

using kernels::ConstRecord;
using Shift = Audit::Shift;

// A shift under this share of the quantity's size is not worth a word, unless it is ten times the sampling error.
constexpr double negligible = 1e-3;

// A quantity that has passed through zero is printed to no better than this share of its largest size.
constexpr double cancelled = 1e-5;

// A trend must be as unlikely by chance as three standard deviations.
constexpr double chance = 0.003;

// A variable is resolved only if atol is under this share of its size.
constexpr double resolved = 1e-6;

// A smaller sample cannot show a slight trend.
constexpr u64 usual_sample = 96;

// Members that left a fate or a reversal, or joined it.
struct Migrants {
  double gained = 0;
  double lost = 0;
  double before = 0;
};

// The sign test. Across a fractal boundary members flip both ways alike; a long step pushes them one way.
bool has_trend(const Migrants& flow) {
  const double flips = flow.gained + flow.lost;
  double tail = 0;
  for (int k = 0; k <= std::min(flow.gained, flow.lost); ++k)
    tail += std::exp(std::lgamma(flips + 1) - std::lgamma(k + 1) - std::lgamma(flips - k + 1) - flips * std::log(2));
  return 2 * tail < chance;
}

std::string name_of(const Fate& fate) {
  return fate.is_attractor() ? fmt::format("fate #{}", fate.id) : fate.kind_name();
}

class Auditor {
 public:
  Auditor(const Job& job, const Ensemble& ensemble, const Basins& basins, u64 even, bool is_sparing)
      : job_(job),
        ensemble_(ensemble),
        basins_(basins),
        plan_(job.program.plan()),
        sample_(job, ensemble, basins, even, is_sparing),
        count_(even) {
    const Sampling& sampling = job.study.sampling;
    trials_ = sampling.is_random() ? sampling.trials() : static_cast<double>(sampling.members);
  }

  Audit run() {
    Audit audit;
    audit.members = sample_.members.size();
    DynkinCheck dynkin(job_, ensemble_, sample_.members.size());
    coarse_ = integrate(job_, job_.study.solver, true, dynkin.sums_of_run(false));
    audit.finer = finer_solver();
    // With no capture, so each capture, and each early stop at a home, is checked against a whole run.
    fine_ = integrate(job_.in_double(), audit.finer, false, dynkin.sums_of_run(true));
    audit.biases = dynkin.biases(fine_, count_);
    compare_fates(audit);
    if (audit.flips_both_ways && job_.study.model.motion->has_dense_output)
      audit.flips_again = do_flips_persist(audit.finer);
    audit.identity = check_identities(job_, ensemble_, basins_, sample_, fine_);
    compare_quantities(audit);
    for (int i = 0; i < job_.study.model.declared_size() && job_.study.bands > 0; ++i) compare_bands(i, audit);
    if (!job_.program.adaptive && !job_.study.model.is_large() && job_.study.model.motion->has_step_error)
      audit.stable_dt = find_instability();
    return audit;
  }

 private:
  // Of the first member that did not break.
  const TypicalPath& path() {
    u64 k = 0;
    while (k + 1 < sample_.members.size() && is_broken(coarse_[k].ending())) ++k;
    return path_ ? *path_ : path_.emplace(job_, sample_.members[k]);
  }

  Solver finer_solver() {
    Solver finer = job_.study.solver.finer();
    // In units so small that atol lets anything through, a 32nd of it would too.
    for (int i = 0; i < job_.study.model.size() && finer.has_tolerances; ++i) {
      const double size = path().variables[i].size / finer.scale_of(i).unit;
      if (size > 0 && size * resolved < finer.atol) finer.atol = std::max(size * resolved, finer.atol * resolved);
    }
    return finer;
  }

  [[nodiscard]] Records integrate(const Job& job, const Solver& solver, bool captures, double* dynkin) const {
    Round round = Round::as_run(job);
    round.solver = solver;
    round.captures = captures;
    round.dynkin = dynkin;
    round.stays_on_cpu = true;  // and so it checks a GPU too
    return evaluate(job, round, sample_.members);
  }

  [[nodiscard]] std::string name_fate(const ConstRecord& record, u64 member) const {
    Fate fate;
    fate.kind = kind_of(record.ending());
    if (!fate.is_attractor()) return fate.kind_name();
    // Each is stable in a sliver of the plane, which the least change of step moves.
    if (job_.study.has_regimes && record.loops() > most_named_loops) return "long cycles";
    int entry = basins_.identities->recognise(record, member);
    if (entry == kernels::unmatched && job_.sweep.points > 1) entry = alike_nearby(record, member);
    return entry != kernels::unmatched ? name_of(basins_.fates[basins_.id_of_entry[entry]])
                                       : fmt::format("a new {} fate", fate.kind_name());
  }

  // A point of a sweep may have too few members to hold all its fates, so one that is new there is named after the
  // nearest like it. Otherwise a fate could only ever lose members.
  [[nodiscard]] int alike_nearby(const ConstRecord& record, u64 member) const {
    const Catalog& catalog = *ensemble_.catalog;
    const u64 point = catalog.view().point_of(member);
    std::pair<u64, int> nearest{~0ULL, kernels::unmatched};
    for (int e = 0; e < static_cast<int>(catalog.size()); ++e) {
      const ConstRecord founder = catalog.founder(e);
      if (founder.ending() != record.ending() || founder.loops() != record.loops() ||
          !same_survivors(catalog.roles.data(), founder, record))
        continue;
      u64 distance = 0;
      for (const kernels::SweepAxis& axis : catalog.axes) {
        const auto [low, high] = std::minmax(
            {point / axis.point_stride % axis.count, catalog.point_of_entry(e) / axis.point_stride % axis.count});
        distance += high - low;
      }
      nearest = std::min(nearest, {distance, e});
    }
    return nearest.first > 0 ? nearest.second : kernels::unmatched;
  }

  [[nodiscard]] Shift share_shift(std::string what, const Migrants& flow) const {
    const auto n = static_cast<double>(count_);
    const double shift = (flow.gained - flow.lost) / n;
    const double share = std::max(flow.before / n, 0.5 / n);
    const double error = count_ == 1 ? 0 : std::sqrt(share * (1 - share) / trials_);
    const bool significant =
        has_trend(flow) || (std::abs(shift) > 0.1 && count_ == ensemble_.done && count_ < usual_sample);
    return {std::move(what), shift, 0, error, significant && std::abs(shift) > error};
  }

  void compare_fates(Audit& audit) const {
    std::map<std::string, Migrants> even;
    std::map<std::string, Migrants> all;
    for (u64 k = 0; k < sample_.members.size(); ++k) {
      const std::string before = name_fate(coarse_[k], sample_.members[k]);
      const std::string after = name_fate(fine_[k], sample_.members[k]);
      // Undecided members claim nothing, so they count only through their share.
      if (k >= count_ && before == "undecided") continue;
      const double changed = before != after ? 1 : 0;
      audit.fates_changed += before != after ? 1 : 0;
      for (auto* flows : {&all, &even}) {
        if (flows == &even && k >= count_) continue;
        (*flows)[before].before += 1;
        (*flows)[before].lost += changed;
        (*flows)[after].gained += changed;
      }
    }
    for (const auto& [name, flow] : all) {
      if (flow.gained + flow.lost == 0) continue;
      Shift shift = share_shift("the share of " + name, even[name]);
      const bool one_way = std::min(flow.gained, flow.lost) == 0;
      audit.flips_both_ways = audit.flips_both_ways || !one_way;
      // However rare a fate is, it is in doubt if a finer step takes most of its members and brings it none.
      const bool fades = name != "undecided" && one_way && 2 * flow.lost > flow.before;
      if (fades && flow.lost == flow.before && (name == "failed" || has_trend(flow))) {
        shift.shift = -share_of_fate(name);
        shift.matters = true;
      } else if (!shift.matters && (fades || (one_way && std::abs(shift.shift) > shift.sampling_error))) {
        audit.doubts.push_back(shift.what);
      }
      audit.shares.push_back(std::move(shift));
    }
  }

  // On a smooth boundary, the members that one step misplaces are settled by a finer one. On a fractal one, many of
  // them flip again.
  [[nodiscard]] bool do_flips_persist(const Solver& finer) const {
    constexpr double least_share_again = 0.2;
    std::vector<u64> flipped;
    std::vector<std::string> fates;
    for (u64 k = 0; k < sample_.members.size(); ++k) {
      const std::string after = name_fate(fine_[k], sample_.members[k]);
      if (after == name_fate(coarse_[k], sample_.members[k])) continue;
      flipped.push_back(sample_.members[k]);
      fates.push_back(after);
    }
    Round round = Round::as_run(job_);
    round.solver = finer.finer();
    round.captures = false;
    const Records finest = evaluate(job_.in_double(), round, flipped);
    double again = 0;
    for (u64 k = 0; k < flipped.size(); ++k) again += name_fate(finest[k], flipped[k]) != fates[k] ? 1 : 0;
    return again >= least_share_again * static_cast<double>(flipped.size());
  }

  [[nodiscard]] double share_of_fate(const std::string& name) const {
    double members = 0;
    for (const Fate& fate : basins_.fates) members += name_of(fate) == name ? static_cast<double>(fate.count) : 0;
    return members / static_cast<double>(ensemble_.counted());
  }

  struct Quantity {
    std::string name;
    Moments whole;
    std::function<double(const ConstRecord&)> value;  // NaN where a member has none
    double origin = 0;
    bool is_angle = false;
    std::function<double()> unseen = [] { return 0.0; };  // a change that no printed figure would show
  };

  void compare(const Quantity& quantity, std::vector<Shift>& into, std::vector<Shift>* shares) const {
    Numbers changes;
    Migrants flow;
    for (u64 k = 0; k < count_; ++k) {
      const double before = quantity.value(coarse_[k]);
      const double after = quantity.value(fine_[k]);
      if (std::isfinite(before)) ++flow.before;
      if (std::isfinite(before) != std::isfinite(after)) ++(std::isfinite(after) ? flow.gained : flow.lost);
      if (std::isfinite(after - before)) changes.push_back(kernels::difference(quantity.is_angle, after, before));
    }
    if (shares != nullptr && flow.gained + flow.lost > 0)
      shares->push_back(share_shift("the share with " + quantity.name, flow));
    if (changes.empty()) return;
    const auto n = static_cast<double>(changes.size());
    const Vector change = to_vector(changes);
    const double shift = change.mean();
    const double doubt = std::sqrt((change.array() - shift).square().sum() / std::max(n - 1, 1.0) / n);
    std::ranges::sort(changes, {}, [](double one) { return std::abs(one); });
    const Moments& whole = quantity.whole;
    const double error = whole.sd / std::sqrt(std::clamp(static_cast<double>(whole.count), 1.0, trials_));
    const double size = quantity.is_angle ? 1 : std::max(whole.sd, std::abs(whole.mean - quantity.origin));
    // A handful of members cannot show a trend, unless they are all there are.
    const bool significant =
        count_ == ensemble_.done ? std::abs(shift) > 3 * doubt : n >= 10 && std::abs(shift) > 4 * doubt;
    const double excused =
        std::max(error, std::clamp(error > 0 ? 10 * error : HUGE_VAL, cancelled * size, negligible * size));
    into.push_back({quantity.name, shift, std::abs(changes[changes.size() / 2]), error,
                    significant && std::abs(shift) > excused && std::abs(shift) > quantity.unseen()});
  }

  void compare_quantities(Audit& audit) {
    const Study& study = job_.study;
    const Model& model = study.model;
    const RunTally& tally = ensemble_.tally;
    const auto unseen = [](const Extent& extent) {
      return extent.rounding + (extent.cancels ? cancelled * extent.size : 0);
    };
    for (int k = 0; k < 2 * job_.program.shape.pairs; ++k) {
      const Pair pair = study.ordered_pair(k);
      compare({fmt::format("t*({}, {})", model.variables[pair.first], model.variables[pair.second]),
               tally.moments(job_.layout.reversal(k)), [&](const ConstRecord& record) { return record.reversals()[k]; },
               plan_.t_start},
              audit.reversals, &audit.shares);
    }
    for (int k = 0; k < job_.program.shape.outcomes; ++k) {
      const int angle = model.angle_named_by(study.outcomes[k].value);
      compare(
          {study.outcomes[k].name,
           angle >= 0 ? final_moments(tally, job_.layout, model.roles, angle) : tally.moments(job_.layout.outcome(k)),
           [&](const ConstRecord& record) { return record.outcomes()[k]; }, 0, angle >= 0,
           [&] { return unseen(path().outcomes[k]); }},
          audit.others, nullptr);
    }
    for (int i = 0; i < model.size() && (!study.is_judged() || model.is_noisy()) && !study.shock; ++i) {
      compare({model.variables[i] + " at t_end", final_moments(tally, job_.layout, model.roles, i),
               [&](const ConstRecord& record) {
                 return has_whole_path(job_.layout, record) ? record.state()[i] : kernels::not_a_number();
               },
               0, model.is_angle(i),
               // The user has accepted errors of atol, unless that is all the variable ever amounts to.
               [&] {
                 return unseen(path().variables[i]) +
                        std::min(study.solver.atol_of(i), cancelled * path().variables[i].size);
               }},
              audit.others, nullptr);
    }
  }

  // Only the band that moved most is listed.
  void compare_bands(int i, Audit& audit) {
    const Study& study = job_.study;
    std::vector<Shift> shifts;
    for (int band = 0; band < study.bands; ++band) {
      const auto value = [&](const ConstRecord& record) {
        return has_whole_path(job_.layout, record) ? record.bands()[band * study.model.size() + i]
                                                   : kernels::not_a_number();
      };
      Numbers values;
      for (u64 k = 0; k < count_; ++k) {
        if (std::isfinite(value(coarse_[k]))) values.push_back(value(coarse_[k]));
      }
      if (values.empty()) continue;
      Moments whole;
      whole.count = ensemble_.done;
      whole.mean = to_vector(values).mean();
      whole.sd = std::sqrt((to_vector(values).array() - whole.mean).square().mean());
      const double t = kernels::band_time(study.solver.t_start, study.solver.t_end, band, study.bands);
      // A band is read against the whole range of its variable.
      compare({fmt::format("{} at t = {:g}", study.model.variables[i], t), whole, value, 0, study.model.is_angle(i),
               [&] { return 10 * cancelled * path().variables[i].size; }},
              shifts, nullptr);
    }
    const auto weight = [](const Shift& shift) { return std::pair(shift.matters, std::abs(shift.shift)); };
    if (!shifts.empty()) audit.others.push_back(std::ranges::max(shifts, {}, weight));
  }

  // Half of a far too long step is still too long, and a fate of a few members shows no trend. So members that did not
  // settle are asked whether RK4 amplifies a mode that decays: at their start, or at an equilibrium near it.
  [[nodiscard]] double find_instability() const {
    const Study& study = job_.study;
    Dynamics dynamics(study.model);
    double fastest = 0;
    std::map<kernels::Ending, int> asked;
    for (u64 k = 0; k < sample_.members.size(); ++k) {
      const ConstRecord fine = fine_[k];
      const ConstRecord coarse = coarse_[k];
      const kernels::Ending ending =
          is_broken(coarse.ending()) || is_settled(fine.ending()) ? coarse.ending() : fine.ending();
      if (is_settled(ending) || ending == kernels::Ending::unjudged || ++asked[ending] > 8) continue;
      const Numbers coordinates = study.sampling.locate(sample_.members[k]);
      dynamics.choose_member(coordinates);
      const Vector start = to_vector(evaluate(study.model.graph, study.starts, coordinates));
      const auto rest = study.model.is_autonomous() && study.model.size() <= 32
                            ? dynamics.find_equilibrium(start, dynamics.face_of(start))
                            : std::nullopt;
      for (const Vector& place : {start, rest.value_or(start)}) {
        const Spectrum spectrum = spectrum_of(dynamics.jacobian(place, plan_.t_start));
        if (place != start && !spectrum.is_stable()) continue;
        for (const auto rate : spectrum.values) {
          const std::complex<double> z = rate * plan_.dt;
          if (z.real() <= 0 && std::abs(1.0 + z * (1.0 + z / 2.0 * (1.0 + z / 3.0 * (1.0 + z / 4.0)))) > 1.001)
            fastest = std::max(fastest, std::abs(rate));
        }
      }
    }
    return fastest > 0 ? 1 / fastest : 0;
  }

  const Job& job_;
  const Ensemble& ensemble_;
  const Basins& basins_;
  kernels::Plan plan_;
  AuditSample sample_;
  u64 count_;  // of the even part of the sample
  std::optional<TypicalPath> path_;
  double trials_;
  Records coarse_;
  Records fine_;
};

// An audited member costs about three of the run's. So a small run of dear members has few audited at first, and more
// only if some of those change. The cost is counted and not timed, since no result may depend on the machine.
u64 affordable_members(const Job& job, const Ensemble& ensemble) {
  constexpr double cheap_instructions = 5e8;  // about a twentieth of a second
  constexpr u64 fewest = 10;
  constexpr u64 share_of_run = 24;
  const double steps = static_cast<double>(ensemble.tally.count(kernels::TallyLayout::steps) + 1);
  const double cheap =
      cheap_instructions * static_cast<double>(ensemble.done) / (steps * job.program.cost.instructions);
  return std::max(
      {static_cast<u64>(std::min(cheap, static_cast<double>(ensemble.done))), ensemble.done / share_of_run, fewest});
}

}  // namespace

std::vector<Shift> Audit::troubles() const {
  std::vector<Shift> found;
  for (const auto* list : {&shares, &reversals, &others})
    std::ranges::copy_if(*list, std::back_inserter(found), &Shift::matters);
  return found;
}

Audit audit(const Job& job, const Ensemble& ensemble, const Basins& basins) {
  const u64 usual = std::min(ensemble.done, job.study.model.motion->audited_members(ensemble.done));
  // Noise is judged by its moments, which need the whole sample.
  const u64 few = job.study.model.motion->has_generator ? usual : std::min(usual, affordable_members(job, ensemble));
  const u64 most = std::min(ensemble.done, std::max<u64>(2048, 4 * few));
  for (u64 even = few;; even = std::min(3 * even, most)) {
    Audit found = Auditor(job, ensemble, basins, even, even < usual).run();
    // A few flips one way may be chance or a trend, and more members can tell.
    if (found.doubts.empty() || even == most || found.stable_dt > 0 || !found.troubles().empty()) return found;
  }
}

}  // namespace synbasin::host
