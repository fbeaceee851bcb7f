#include "host/fates/audit/identity_check.hpp"

#include <tbb/parallel_for.h>

namespace synbasin::host {
namespace {

// An equilibrium costs a few steps of Newton's method, a cycle some laps for each variable, and anything else a whole
// run.
int most_of_one_fate(Fate::Kind kind) {
  return kind == Fate::Kind::equilibrium ? 8 : (kind == Fate::Kind::cycle ? 4 : 2);
}
constexpr int most_irregular = 16;

template <class Item>
void add_once(std::vector<Item>& items, const Item& item) {
  if (std::ranges::count(items, item) == 0) items.push_back(item);
}

}  // namespace

IdentityCheck check_identities(const Job& job, const Ensemble& ensemble, const Basins& basins,
                               const AuditSample& sample, const Records& records) {
  const Catalog& catalog = *ensemble.catalog;
  Identities& identities = *basins.identities;
  std::vector<std::pair<std::size_t, int>> chosen;  // places in the sample, and the entries that the kernel gives them
  std::vector<int> taken(basins.fates.size());
  int irregular = 0;
  // From the back, where the members are that were drawn from each fate.
  for (std::size_t k = records.size(); k-- > 0;) {
    const int entry = label(catalog.view(), records[k], sample.members[k]);
    if (entry == kernels::unmatched || identities.firsts()[entry] == kernels::unmatched) continue;
    const Fate& fate = basins.fates[basins.id_of_entry[entry]];
    if (sample.members[k] == fate.first_member || taken[fate.id]++ >= most_of_one_fate(fate.kind)) continue;
    if (fate.kind <= Fate::Kind::cycle || irregular++ < most_irregular) chosen.emplace_back(k, entry);
  }
  std::vector<Fate> located(chosen.size());
  tbb::parallel_for(std::size_t{0}, chosen.size(), [&](std::size_t c) {
    const auto [k, entry] = chosen[c];
    located[c] =
        locate_attractor(job, {identity_of(records[k]), identities.coordinates_at(catalog.point_of_entry(entry))});
  });
  IdentityCheck check{chosen.size()};
  for (std::size_t c = 0; c < chosen.size(); ++c) {
    if (!located[c].is_attractor()) continue;
    const int entry = chosen[c].second;
    const std::vector<int> found = identities.attractors_at(catalog.point_of_entry(entry), located[c], true);
    const int id = basins.id_of_entry[entry];
    if (std::ranges::count(found, identities.firsts()[entry]) == 0) {
      add_once(check.mixed, id);
      continue;
    }
    for (const int other : found) {
      if (basins.id_of_entry[other] != id)
        add_once(check.split, {std::min(id, basins.id_of_entry[other]), std::max(id, basins.id_of_entry[other])});
    }
  }
  return check;
}

}  // namespace synbasin::host
