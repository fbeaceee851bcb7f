#include "host/report/replay.hpp"

#include <numeric>

#include "host/fates/basins/basins.hpp"

namespace synbasin::host {
namespace {

constexpr u64 most_checked = 4096;

}  // namespace

bool replay_entries(const Job& job, std::span<const StoredEntry> entries, Ensemble& ensemble) {
  std::vector<u64> members(entries.size());
  std::ranges::transform(entries, members.begin(), &StoredEntry::first_member);
  Records records = evaluate(job, Round::as_run(job), members);
  const auto catalog = std::make_shared<Catalog>(*ensemble.catalog);
  for (std::size_t e = 0; e < entries.size(); ++e) {
    const auto [member, ending, match] = entries[e];
    const kernels::Record record{&records.rows[e * records.shape.size()], records.shape};
    if (!is_settled(ending)) record.end_as(ending);
    const bool takes_all = match == kernels::Match::family || match == kernels::Match::overflow;
    if (record.ending() != ending || !(takes_all || match == finest_match(record.read()))) return false;
    catalog->found(record.read(), member, match);
  }
  ensemble.catalog = catalog;
  return true;
}

bool agrees_with_a_sample(const Job& job, const Ensemble& ensemble) {
  const std::vector<u64> members = job.spread_over(ensemble.done, std::min(ensemble.done, most_checked));
  const Records records = evaluate(job, Round::as_run(job), members);
  std::vector<Fate> examined;
  const Basins basins = find_basins(job, ensemble, examined);
  Numbers by_fate(basins.fates.size());
  Numbers by_pair(2 * records.shape.pairs);
  int strays = 0;
  for (std::size_t k = 0; k < members.size(); ++k) {
    const int entry = basins.identities->recognise(records[k], members[k]);
    if (entry == kernels::unmatched) ++strays;
    if (entry != kernels::unmatched && basins.id_of_entry[entry] >= 0) ++by_fate[basins.id_of_entry[entry]];
    for (std::size_t p = 0; p < by_pair.size(); ++p) by_pair[p] += std::isnan(records[k].reversals()[p]) ? 0 : 1;
  }
  // Within five standard deviations of a count.
  const auto fits = [&](double seen, u64 stored) {
    const double expected =
        static_cast<double>(stored) / static_cast<double>(ensemble.done) * static_cast<double>(members.size());
    return std::abs(seen - expected) <= 5 * std::sqrt(std::max(seen, expected));
  };
  bool agrees = strays < 2;
  for (const Fate& fate : basins.fates) agrees = agrees && fits(by_fate[fate.id], fate.count);
  for (int p = 0; p < 2 * records.shape.pairs; ++p)
    agrees = agrees && fits(by_pair[p], ensemble.tally.count(job.layout.reversal(p).sums));
  return agrees;
}

}  // namespace synbasin::host
