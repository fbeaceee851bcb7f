#include "host/fates/audit/audit_sample.hpp"

#include <set>

#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr u64 most_corners = 64;

// Past this many in all, each fate gets fewer, but at least one.
constexpr std::size_t most_witnesses = 1024;

void add_corners(const Sampling& sampling, std::set<u64>& chosen) {
  const bool all = sampling.axes.size() < 7;
  for (u64 corner = 0; corner < (all ? 1ULL << sampling.axes.size() : most_corners); ++corner) {
    u64 member = 0;
    for (std::size_t a = 0; a < sampling.axes.size(); ++a) {
      const u64 far = all ? corner >> a & 1U : (corner < 2 ? corner : kernels::philox(corner, a, 0) & 1U);
      member += far * (sampling.axes[a].count - 1) * sampling.axes[a].stride;
    }
    chosen.insert(member);
  }
}

void add_witnesses(const Job& job, const Ensemble& ensemble, const Basins& basins, bool is_sparing,
                   std::set<u64>& chosen) {
  std::vector<std::vector<u64>> keys(basins.fates.size());
  for (std::size_t e = 0; e < ensemble.catalog->size(); ++e) {
    if (basins.id_of_entry[e] < 0) continue;
    for (int k = 0; k < kernels::witnesses; ++k) {
      const u64 key = ensemble.tally.peaks[job.layout.entry(e).peaks + k];
      if (key != 0) keys[basins.id_of_entry[e]].push_back(key);
    }
  }
  for (const Fate& fate : basins.fates) {
    // The host has examined each attractor already.
    if (is_sparing && fate.is_attractor()) continue;
    std::vector<u64>& own = keys[fate.id];
    std::ranges::sort(own, std::greater<>());
    const std::size_t most =
        fate.is_attractor() ? most_witnesses / basins.fates.size() : (is_sparing ? 1 : kernels::witnesses);
    own.resize(std::min({own.size(), most, std::size_t{kernels::witnesses}}));
    for (const u64 key : own) chosen.insert(kernels::witness_of(key));
    if (own.empty()) chosen.insert(fate.first_member);
  }
}

}  // namespace

AuditSample::AuditSample(const Job& job, const Ensemble& ensemble, const Basins& basins, u64 even, bool is_sparing)
    : members(job.spread_over(ensemble.counted(), even)), even(even) {
  std::set<u64> more;
  add_corners(job.study.sampling, more);
  add_witnesses(job, ensemble, basins, is_sparing, more);
  for (const u64 member : members) more.erase(member);
  members.insert(members.end(), more.begin(), more.end());
}

}  // namespace synbasin::host
