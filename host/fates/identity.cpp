#include "host/fates/identity.hpp"

#include "host/fates/shooting.hpp"

namespace synbasin::host {
namespace {

// Among more entries than this at a point, only those within `search_slack` times the kernel's tolerances are compared.
constexpr std::size_t few_entries = 256;
constexpr double search_slack = 16;

// Cycles whose correlations differ by more than this are not worth a closer look.
constexpr double unlike_correlations = 0.3;

// Two members near the edge of a kernel's tolerance can found two entries. Polished, they coincide.
class Comparison {
 public:
  Comparison(const Job& job, const Catalog& catalog, const std::vector<Fate>& examined)
      : job_(job), catalog_(catalog), examined_(examined) {}

  bool coincide(int entry, int earlier) {
    const Fate& one = examined_[entry];
    const Fate& other = examined_[earlier];
    const kernels::ConstRecord record = identity_of(catalog_.founder(entry));
    const kernels::ConstRecord founder = identity_of(catalog_.founder(earlier));
    const Model& model = job_.study.model;
    if (one.kind != other.kind || one.survivors != other.survivors || one.turns != other.turns) return false;
    if (!one.long_run.empty() && !other.long_run.empty())
      return same_attractor(model.roles.data(), job_.record(one.long_run, 0), job_.record(other.long_run, 0));
    if (std::abs(one.period - other.period) > 1e-5 * one.period) return false;
    for (int i = 0; i < model.size(); ++i) {
      const auto apart = [&](const Numbers& here, const Numbers& there) {
        return std::abs(kernels::difference(model.is_angle(i), here[i], there[i]));
      };
      const double tolerance = 1e-4 * (one.high[i] - one.low[i]) + 1e-3 * record.blur()[i];
      if (std::max({apart(one.mean, other.mean), apart(one.low, other.low), apart(one.high, other.high)}) > tolerance ||
          std::abs(record.correlation()[i] - founder.correlation()[i]) > unlike_correlations)
        return false;
    }
    if (one.kind != Fate::Kind::cycle) return true;
    if (one.orbit.state.empty() || other.orbit.state.empty()) return false;
    const Numbers coordinates = job_.sweep.centred(job_.study.sampling.locate(catalog_.first_members[entry]));
    return passes_through(job_, coordinates, other.orbit, one.orbit, one.forcing_periods);
  }

 private:
  const Job& job_;
  const Catalog& catalog_;
  const std::vector<Fate>& examined_;
};

}  // namespace

std::vector<int> identify(const Job& job, const Catalog& catalog, const std::vector<Fate>& examined) {
  Comparison comparison(job, catalog, examined);
  std::vector<int> identity(catalog.size(), kernels::unmatched);
  std::vector<std::vector<int>> earlier(job.sweep.points);
  for (int e = 0; e < static_cast<int>(catalog.size()); ++e) {
    const Fate& fate = examined[e];
    if (!fate.is_attractor() || fate.merged || fate.is_marginal()) continue;
    std::vector<int>& here = earlier[catalog.point_of_entry(e)];
    std::vector<int> candidates;
    if (here.size() <= few_entries) {
      candidates = here;
    } else {
      each_match(catalog.view(), catalog.founder(e), catalog.point_of_entry(e), search_slack, [&](int other) {
        if (identity[other] != kernels::unmatched) candidates.push_back(other);
      });
      std::ranges::sort(candidates);
    }
    const auto same = std::ranges::find_if(candidates, [&](int other) { return comparison.coincide(e, other); });
    identity[e] = same == candidates.end() ? e : identity[*same];
    here.push_back(e);
  }
  return identity;
}

}  // namespace synbasin::host
