#include "host/analysis/basins.hpp"

#include <algorithm>
#include <map>

#include "host/analysis/examine.hpp"

namespace synbasin::host {
namespace {

void absorb(Fate& whole, const Fate& part, bool elsewhere) {
  whole.count += part.count;
  if (!whole.is_attractor()) return;
  const double share = static_cast<double>(part.count) / static_cast<double>(whole.count);
  for (std::size_t i = 0; i < whole.mean.size(); ++i) {
    whole.mean[i] += share * (part.mean[i] - whole.mean[i]);
    whole.low[i] = std::min(whole.low[i], part.low[i]);
    whole.high[i] = std::max(whole.high[i], part.high[i]);
  }
  whole.period += share * (part.period - whole.period);
  whole.shortest_period = std::min(whole.shortest_period, part.shortest_period);
  whole.longest_period = std::max(whole.longest_period, part.longest_period);
  whole.moves = whole.moves || part.moves || elsewhere;
  whole.merged = whole.merged || part.merged;
}

// Two members near the edge of a kernel's tolerance can found two entries. Polished, they coincide.
bool coincide(const Fate& one, const Fate& other, const kernels::ConstRecord& record,
              const kernels::ConstRecord& founder) {
  if (one.kind != other.kind || one.survivors != other.survivors || one.merged || other.merged) return false;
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
      if (!fate.is_attractor() || fate.merged || marginal || job.sweep.points > 1) continue;
      int same = head;
      while (same != e && !coincide(fate, examined[same], catalog.founder(e), catalog.founder(same)))
        same = catalog.entries[same].next;
      identity[e] = same == e ? e : identity[same];
    }
  }
  return identity;
}

}  // namespace

Basins find_basins(const Job& job, const Ensemble& ensemble) {
  const Catalog& catalog = *ensemble.catalog;
  std::vector<Fate> examined = examine_entries(job, ensemble);
  const std::vector<int> identity = identify(job, catalog, examined);
  Basins basins{{}, std::vector<std::vector<Fate>>(job.sweep.points), std::vector<int>(catalog.size(), -1)};
  std::map<std::tuple<int, Fate::Kind, std::vector<int>, std::string>, int> ids;
  for (std::size_t e = 0; e < catalog.size(); ++e) {
    Fate& part = examined[e];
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
