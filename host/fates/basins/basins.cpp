#include "host/fates/basins/basins.hpp"

#include <tbb/parallel_for.h>
#include <tbb/parallel_for_each.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "host/fates/attractors/examine.hpp"
#include "host/fates/attractors/exponents.hpp"
#include "host/fates/attractors/growth.hpp"
#include "host/fates/basins/identity.hpp"
#include "host/fates/basins/sweep_links.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

using kernels::Match;

Subject subject_of(const Job& job, const Catalog& catalog, std::size_t entry) {
  const Numbers own = job.study.sampling.locate(catalog.first_members[entry]);
  const kernels::ConstRecord founder = catalog.founder(entry);
  if (catalog.entries[entry].match != Match::attractor) return {founder, own, job.sweep.moving};
  return {identity_of(founder), job.sweep.centred(own), job.sweep.moving};
}

// A regime's first member lies at its edge, where a cycle is nearly neutral and chaos may be a transient. So members
// from all over it are asked, until two agree on whether it attracts. One is enough for a point or a cycle that does.
Fate examine_regime(const Job& job, const Ensemble& ensemble, std::size_t entry) {
  const kernels::ConstRecord founder = ensemble.catalog->founder(entry);
  std::array<std::vector<Fate>, 2> verdicts;  // against, and for
  for (int k = 0; k < kernels::witnesses && !job.control.cancelled; ++k) {
    const u64 key = ensemble.tally.peaks[job.layout.entry(entry).peaks + k];
    if (key == 0) continue;
    const u64 member = kernels::witness_of(key);
    const Records records = evaluate(job, Round::as_run(job), std::vector{member});
    if (records[0].ending() != founder.ending()) continue;
    Fate fate = examine_member(job, records[0], member);
    std::vector<Fate>& side = verdicts.at(fate.is_attractor() ? 1 : 0);
    side.push_back(fate);
    if (side.size() == 2 || (fate.is_attractor() && !is_aperiodic(founder.ending()))) return fate;
  }
  for (const std::vector<Fate>& side : verdicts) {
    if (!side.empty()) return side[0];
  }
  return examine_member(job, founder, ensemble.catalog->first_members[entry]);
}

// Where members of one entry differ, their range replaces the founder's, and where parameters vary their mean too.
void add_members(const Job& job, const Ensemble& ensemble, std::size_t entry, Fate& fate) {
  const RunTally& tally = ensemble.tally;
  fate.by_replicate = tally.counts(job.layout.entry(entry).sums, job.layout.replicates);
  fate.count = std::accumulate(fate.by_replicate.begin(), fate.by_replicate.end(), u64{0});
  const bool moving = job.sweep.moving;
  for (const int i : job.study.model.counters) {
    if (fate.kind != Fate::Kind::equilibrium) break;
    fate.mean[i] = tally.description(job.layout.description(entry, i), fate.count).mean;
    std::tie(fate.low[i], fate.high[i]) = tally.extremes(job.layout.description(entry, i));
  }
  if (!fate.is_attractor() || !(moving || is_pool(ensemble.catalog->entries[entry].match))) return;
  const auto describe = [&](int i, double& mean, double& low, double& high) {
    const kernels::Cells cells = job.layout.description(entry, i);
    std::tie(low, high) = tally.extremes(cells);
    if (moving) mean = tally.description(cells, fate.count).mean;
  };
  const int size = job.study.model.size();
  for (int i = 0; i < size; ++i) describe(i, fate.mean[i], fate.low[i], fate.high[i]);
  describe(size, fate.period, fate.shortest_period, fate.longest_period);
  if (moving) fate.lyapunov = tally.description(job.layout.description(entry, size + 1), fate.count).mean;
  fate.moves = true;
}

// The part is `elsewhere` if it is the same attractor at other parameters, and `another` if it is not the same.
void absorb(const Model& model, Fate& whole, const Fate& part, bool elsewhere, bool another) {
  whole.count += part.count;
  std::ranges::transform(whole.by_replicate, part.by_replicate, whole.by_replicate.begin(), std::plus<>());
  if (!whole.is_attractor()) return;
  whole.is_one_of_many =
      whole.is_one_of_many || (another && whole.kind == Fate::Kind::equilibrium && !whole.stable && !elsewhere);
  const double share =
      whole.is_one_of_many || part.count == 0 ? 0 : static_cast<double>(part.count) / static_cast<double>(whole.count);
  for (int i = 0; i < model.size(); ++i) {
    const double turns = model.is_angle(i) ? kernels::whole_turns(part.mean[i] - whole.mean[i]) : 0;
    whole.mean[i] += share * (part.mean[i] - turns - whole.mean[i]);
    whole.low[i] = std::min(whole.low[i], part.low[i] - turns);
    whole.high[i] = std::max(whole.high[i], part.high[i] - turns);
  }
  for (auto& [i, rate] : whole.growing) rate += share * ((part.growing.contains(i) ? part.growing.at(i) : 0) - rate);
  for (const auto& [i, rate] : part.growing) whole.growing.try_emplace(i, share * rate);
  whole.lyapunov += share * (part.lyapunov - whole.lyapunov);
  whole.period += share * (part.period - whole.period);
  whole.shortest_period = std::min(whole.shortest_period, part.shortest_period);
  whole.longest_period = std::max(whole.longest_period, part.longest_period);
  whole.moves = whole.moves || part.moves || elsewhere || another;
  whole.merged = whole.merged || part.merged || another;
}

// Transients last longer as the parameters near those of a true attractor, so where some were found, others were
// missed.
void note_transients(const Job& job, const Catalog& catalog, std::vector<Fate>& fates) {
  bool any = false;
  for (std::size_t e = 0; e < catalog.size(); ++e)
    any = any || catalog.founder(e).ending() == kernels::Ending::transient;
  for (Fate& fate : fates) {
    if (!any || fate.kind != Fate::Kind::chaotic) continue;
    if (fate.is_regime) {
      fate.note =
          "its share is an upper bound: at some parameters the chaos is a transient, and a long one counts here. With "
          "regimes = false, each point is tried for longer.";
      continue;
    }
    fate.note = fmt::format(
        "its share is an upper bound: at some parameters the chaos is a transient, and one that {} counts here.",
        job.study.solver.waits() ? fmt::format("lasts {} times as long as it took to show", 1 + kernels::trial_runs)
                                 : fmt::format("outlasts t = {:g}", std::lerp(job.layout.t_start, job.layout.t_end,
                                                                              1 + kernels::trial_runs)));
  }
}

}  // namespace

IsolationTest isolation_test(const Job& job) {
  return [&job](const Catalog& catalog, int entry) {
    const Fate fate = examine(job, std::array{subject_of(job, catalog, entry)})[0];
    return fate.is_attractor() && !fate.is_marginal();
  };
}

void examine_new_entries(const Job& job, const Ensemble& ensemble, std::vector<Fate>& examined) {
  const Catalog& catalog = *ensemble.catalog;
  const std::size_t known = examined.size();
  // Several at a time fill the lanes, but a few must still be spread over the threads. A refined map examines them
  // as they come, and a resumed one must find the same.
  const std::size_t batch =
      job.study.refines || job.study.has_regimes ? 1 : std::clamp<std::size_t>((catalog.size() - known) / 64, 1, 16);
  examined.resize(catalog.size());
  tbb::parallel_for(known, catalog.size(), batch, [&](std::size_t first) {
    if (catalog.entries[first].match == Match::regime) {
      examined[first] = examine_regime(job, ensemble, first);
      return;
    }
    std::vector<Subject> subjects;
    for (std::size_t e = first; e < std::min(first + batch, catalog.size()); ++e)
      subjects.push_back(subject_of(job, catalog, e));
    std::ranges::move(examine(job, subjects), &examined[first]);
    for (std::size_t k = 0; k < subjects.size(); ++k) find_growth(job, subjects[k], examined[first + k]);
  });
  for (std::size_t e = known; e < catalog.size(); ++e) {
    Fate& fate = examined[e];
    if (catalog.entries[e].match == Match::overflow) {
      fate = {};
      fate.note = fmt::format(
          "settled, but not on any of the first {} attractors, which is the limit. Narrow the starts, or declare "
          "angles.",
          with_commas(limits::attractors));
    }
    fate.merged = fate.is_attractor() && (fate.merged || catalog.entries[e].match != Match::attractor);
    fate.is_regime = fate.is_attractor() && catalog.entries[e].match == Match::regime;
    fate.first_member = catalog.first_members[e];
  }
}

void add_exponents(const Job& job, const Catalog& catalog, const std::vector<Fate>& examined, Basins& basins) {
  // Each costs about a run of as many members as there are variables, for a hundred times as long.
  constexpr std::size_t most_measured = 16;
  constexpr int most_variables = 64;
  if (job.sweep.moving || job.study.model.size() > most_variables) return;
  std::map<std::pair<u64, int>, Fate> irregular;  // by point and id
  for (std::size_t e = 0; e < catalog.size(); ++e) {
    if (!examined[e].seeds.empty() && !examined[e].merged)
      irregular.try_emplace({catalog.point_of_entry(e), basins.id_of_entry[e]}, examined[e]);
  }
  if (irregular.size() > most_measured) return;
  tbb::parallel_for_each(irregular, [&](auto& item) { measure_exponents(job, item.second); });
  for (const auto& [place, measured] : irregular) {
    Fate& here = *std::ranges::find(basins.by_point[place.first], place.second, &Fate::id);
    for (Fate* fate : {&here, job.sweep.points == 1 ? &basins.fates[place.second] : &here})
      std::tie(fate->exponents, fate->exponent_errors) = std::tie(measured.exponents, measured.exponent_errors);
  }
}

Basins find_basins(const Job& job, const Ensemble& ensemble, std::vector<Fate>& examined) {
  const Catalog& catalog = *ensemble.catalog;
  examine_new_entries(job, ensemble, examined);
  const auto identities = std::make_shared<Identities>(job, ensemble.catalog, examined);
  std::vector<int> identity = identities->firsts();
  if (job.sweep.points > 1 && !job.control.cancelled) identity = link_points(job, catalog, examined, *identities);
  Basins basins{{}, std::vector<std::vector<Fate>>(job.sweep.points), std::vector<int>(catalog.size(), -1), identities};
  std::map<std::tuple<int, Fate::Kind, std::vector<int>, int, std::string>, int> ids;
  std::map<std::pair<u64, int>, std::size_t> places;  // of each point's fates in its list
  for (std::size_t e = 0; e < catalog.size(); ++e) {
    Fate part = examined[e];
    part.seeds.clear();
    add_members(job, ensemble, e, part);
    if (!ensemble.mapped.empty()) part.by_replicate = {part.count = ensemble.mapped[e]};
    if (catalog.founder(e).ending() == kernels::Ending::unjudged) continue;
    const bool unidentified = identity[e] == kernels::unmatched;
    const auto [id, is_new] =
        ids.try_emplace({identity[e], part.kind, part.survivors, unidentified ? part.loops : 0, part.note},
                        static_cast<int>(ids.size()));
    basins.id_of_entry[e] = part.id = id->second;
    std::vector<Fate>& here = basins.by_point[catalog.point_of_entry(e)];
    const auto [place, is_new_here] = places.try_emplace({catalog.point_of_entry(e), part.id}, here.size());
    const bool moved = job.sweep.moving && unidentified;
    if (is_new) {
      basins.fates.push_back(part);
    } else {
      absorb(job.study.model, basins.fates[part.id], part, is_new_here || moved, unidentified);
    }
    if (is_new_here) {
      here.push_back(part);
    } else {
      absorb(job.study.model, here[place->second], part, moved, unidentified);
    }
  }
  for (std::vector<Fate>& here : basins.by_point) std::ranges::sort(here, {}, &Fate::id);
  note_transients(job, catalog, basins.fates);
  return basins;
}

}  // namespace synbasin::host
