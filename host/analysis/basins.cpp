#include "host/analysis/basins.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "host/analysis/dynamics.hpp"
#include "host/analysis/examine.hpp"
#include "host/analysis/links.hpp"

namespace synbasin::host {
namespace {

void examine_new_entries(const Job& job, const Catalog& catalog, std::vector<Fate>& examined) {
  const std::size_t known = examined.size();
  examined.resize(catalog.size());
  tbb::parallel_for(tbb::blocked_range<std::size_t>(known, catalog.size()), [&](const auto& entries) {
    Dynamics dynamics(job.study.model);
    for (std::size_t e = entries.begin(); e < entries.end(); ++e) {
      const Numbers own = job.study.sampling.locate(catalog.first_members[e]);
      const bool named = catalog.entries[e].match == kernels::Match::attractor;
      const kernels::ConstRecord founder = catalog.founder(e);
      examined[e] = named ? examine(job, dynamics, identity_of(founder), job.sweep.centred(own))
                          : examine(job, dynamics, founder, own);
      examined[e].merged = !named && examined[e].is_attractor();
      examined[e].first_member = catalog.first_members[e];
    }
  });
}

// Where parameters vary, the mean and the range over all the entry's members replace the founder's attractor.
void add_members(const Job& job, const Totals& totals, std::size_t entry, Fate& fate) {
  fate.by_replicate = totals.counts(job.layout.entry(entry).sums, job.layout.replicates);
  fate.count = std::accumulate(fate.by_replicate.begin(), fate.by_replicate.end(), u64{0});
  if (!job.layout.moving || !fate.is_attractor()) return;
  const auto described = [&](int i) { return totals.description(job.layout.description(entry, i), fate.count); };
  const int size = job.study.model.size();
  for (int i = 0; i < size; ++i) {
    const Moments place = described(i);
    fate.mean[i] = place.mean;
    fate.low[i] = place.low;
    fate.high[i] = place.high;
  }
  const Moments period = described(size);
  fate.period = period.mean;
  fate.shortest_period = period.low;
  fate.longest_period = period.high;
  fate.lyapunov = described(size + 1).mean;
  fate.moves = true;
}

void absorb(Fate& whole, const Fate& part, bool elsewhere) {
  whole.count += part.count;
  std::ranges::transform(whole.by_replicate, part.by_replicate, whole.by_replicate.begin(), std::plus<>());
  if (!whole.is_attractor()) return;
  const double share = static_cast<double>(part.count) / static_cast<double>(whole.count);
  for (std::size_t i = 0; i < whole.mean.size(); ++i) {
    whole.mean[i] += share * (part.mean[i] - whole.mean[i]);
    whole.low[i] = std::min(whole.low[i], part.low[i]);
    whole.high[i] = std::max(whole.high[i], part.high[i]);
  }
  whole.lyapunov += share * (part.lyapunov - whole.lyapunov);
  whole.period += share * (part.period - whole.period);
  whole.shortest_period = std::min(whole.shortest_period, part.shortest_period);
  whole.longest_period = std::max(whole.longest_period, part.longest_period);
  whole.moves = whole.moves || part.moves || elsewhere;
  whole.merged = whole.merged || part.merged;
}

// Two members near the edge of a kernel's tolerance can found two entries. Polished, they coincide.
bool coincide(const Job& job, const Fate& one, const Fate& other, const kernels::ConstRecord& record,
              const kernels::ConstRecord& founder) {
  if (one.kind != other.kind || one.survivors != other.survivors || one.turns != other.turns || other.merged)
    return false;
  if (!one.long_run.empty() && !other.long_run.empty()) {
    return same_attractor(job.study.model.roles.data(), job.record(one.long_run, 0), job.record(other.long_run, 0));
  }
  if (std::abs(one.period - other.period) > 1e-5 * one.period) return false;
  double mix = 0;
  for (std::size_t i = 0; i < one.mean.size(); ++i) mix += one.high[i] - one.low[i];
  for (std::size_t i = 0; i < one.mean.size(); ++i) {
    const double range = one.high[i] - one.low[i];
    const double tolerance = 1e-4 * range + 1e-3 * record.blur()[i];
    if (std::max({std::abs(one.mean[i] - other.mean[i]), std::abs(one.low[i] - other.low[i]),
                  std::abs(one.high[i] - other.high[i])}) > tolerance ||
        std::abs(record.area()[i] - founder.area()[i]) > 0.05 * range * mix) {
      return false;
    }
  }
  return true;
}

// For each entry, the first that stands for the same attractor. `unmatched` where that is not known.
std::vector<int> identify(const Job& job, const Catalog& catalog, const std::vector<Fate>& examined) {
  std::vector<int> identity(catalog.size(), kernels::unmatched);
  for (const int head : catalog.heads) {
    for (int e = head; e != kernels::unmatched; e = catalog.entries[e].next) {
      const Fate& fate = examined[e];
      const bool marginal = fate.kind == Fate::Kind::equilibrium && !fate.stable && !fate.spectrum.is_unstable();
      if (!fate.is_attractor() || fate.merged || marginal) continue;
      int same = head;
      while (same != e &&
             !coincide(job, fate, examined[same], identity_of(catalog.founder(e)), identity_of(catalog.founder(same))))
        same = catalog.entries[same].next;
      identity[e] = same == e ? e : identity[same];
    }
  }
  if (job.sweep.points > 1 && !job.control.cancelled) link_points(job, catalog, examined, identity);
  return identity;
}

}  // namespace

Basins find_basins(const Job& job, const Ensemble& ensemble, std::vector<Fate>& examined) {
  const Catalog& catalog = *ensemble.catalog;
  examine_new_entries(job, catalog, examined);
  const std::vector<int> identity = identify(job, catalog, examined);
  Basins basins{{}, std::vector<std::vector<Fate>>(job.sweep.points), std::vector<int>(catalog.size(), -1)};
  std::map<std::tuple<int, Fate::Kind, std::vector<int>, std::string>, int> ids;
  for (std::size_t e = 0; e < catalog.size(); ++e) {
    Fate part = examined[e];
    add_members(job, ensemble.totals, e, part);
    if (catalog.founder(e).ending() == kernels::Ending::unjudged) continue;
    const auto [place, is_new] =
        ids.try_emplace({identity[e], part.kind, part.survivors, part.note}, static_cast<int>(ids.size()));
    basins.id_of_entry[e] = part.id = place->second;
    const bool unidentified = identity[e] == kernels::unmatched;
    const auto join = [&](Fate& whole, bool elsewhere) {
      absorb(whole, part, elsewhere || unidentified);
      whole.merged = whole.merged || (unidentified && whole.is_attractor());
    };
    std::vector<Fate>& here = basins.by_point[catalog.view().point_of(part.first_member)];
    const auto local = std::ranges::find(here, part.id, &Fate::id);
    if (is_new) {
      basins.fates.push_back(part);
    } else {
      join(basins.fates[part.id], local == here.end());
    }
    if (local == here.end()) {
      here.push_back(part);
    } else {
      join(*local, false);
    }
  }
  for (std::vector<Fate>& here : basins.by_point) std::ranges::sort(here, {}, &Fate::id);
  return basins;
}

}  // namespace synbasin::host
