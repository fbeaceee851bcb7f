#include "host/analysis/examine.hpp"

#include <tbb/parallel_for.h>

#include "host/analysis/orbit.hpp"

namespace synbasin::host {
namespace {

using kernels::ConstRecord;
using kernels::Ending;
using Kind = Fate::Kind;

Fate without_attractor(Kind kind, std::string note) {
  Fate fate;
  fate.kind = kind;
  fate.note = std::move(note);
  return fate;
}

Fate unsettled(const Study& study, Ending ending) {
  const Solver& solver = study.solver;
  switch (ending) {
    case Ending::diverged:
      return without_attractor(Kind::diverged, fmt::format("passed the bound of {:g}.", solver.bound));
    case Ending::not_a_number:
      return without_attractor(Kind::failed,
                               "a start or a rate was NaN. Look for a logarithm, root or division outside its range.");
    case Ending::negative:
      return without_attractor(
          Kind::failed, fmt::format("a step drove a species below zero. Use a dt shorter than {:g}.", solver.dt));
    case Ending::underflow:
      return without_attractor(Kind::undecided,
                               fmt::format("a species that could return became too scarce for {} precision to hold.",
                                           solver.single ? "single" : "double"));
    case Ending::circling:
      return without_attractor(Kind::undecided,
                               "nearly periodic at t_end: a neutral orbit, a slow spiral or a slow approach to a "
                               "cycle. A later t_end may tell.");
    case Ending::unjudged:
      return without_attractor(Kind::undecided, "fates are off.");
    default:
      return without_attractor(Kind::undecided,
                               study.model.is_autonomous()
                                   ? fmt::format("not settled at t_end = {:g}. Raise t_end.", solver.t_end)
                                   : "the equations depend on t, so no fate is looked for.");
  }
}

void examine_point(Dynamics& dynamics, Fate& fate) {
  Vector point = to_vector(fate.mean);
  fate.spectrum = spectrum_of(dynamics.jacobian(point));
  fate.stable = fate.spectrum.is_stable();
  if (!fate.stable) {
    fate.note = fate.spectrum.is_unstable()
                    ? "it does not attract: these members started exactly on a path that leads to it."
                    : "it is marginal: one of a line of equilibria, or at a threshold.";
    return;
  }
  // A kernel in single precision has rounded the parameters.
  fate.low = fate.high = fate.mean =
      to_numbers(dynamics.find_equilibrium(point, dynamics.face_of(point), 4).value_or(point));
}

void examine_orbit(Dynamics& dynamics, const Study& study, const ConstRecord& record, Fate& fate) {
  const std::optional<Orbit> orbit = examine_cycle(dynamics, record, study.solver.dt);
  if (!orbit) {
    fate = without_attractor(Kind::undecided, "periodic at this step, but not at a finer one. Use a shorter dt.");
  } else if (orbit->neutral) {
    fate = without_attractor(Kind::undecided,
                             "the orbits are neutral: closed, as around a centre, but none attracts its neighbours.");
  } else {
    fate.shortest_period = fate.longest_period = fate.period = orbit->period;
    fate.low = orbit->low;
    fate.high = orbit->high;
    fate.mean = orbit->mean;
    fate.stable = record.ending() == Ending::cycle;
    if (!fate.stable) fate.note = "a species that started at zero could invade it.";
  }
}

Fate examine(Dynamics& dynamics, const Study& study, const ConstRecord& record, u64 member) {
  if (!is_settled(record.ending())) return unsettled(study, record.ending());
  Fate fate;
  fate.kind = is_point(record.ending()) ? Kind::equilibrium : Kind::cycle;
  fate.low = fate.high = fate.mean = Numbers(record.mean(), record.mean() + study.model.size());
  for (int i = 0; i < study.model.size(); ++i) {
    if (study.model.is_species(i) && record.high()[i] != 0) fate.survivors.push_back(i);
  }
  dynamics.choose_member(study.sampling.locate(member));
  if (fate.kind == Kind::equilibrium) {
    examine_point(dynamics, fate);
  } else {
    examine_orbit(dynamics, study, record, fate);
  }
  return fate;
}

// Replaces the founder's attractor by the mean and the range over all the entry's members.
void describe_moving(const Job& job, const Totals& totals, std::size_t entry, Fate& fate) {
  const int size = job.study.model.size();
  for (int i = 0; i < size; ++i) {
    const Moments place = totals.description(job.layout.description(entry, i), fate.count);
    fate.mean[i] = place.mean;
    fate.low[i] = place.low;
    fate.high[i] = place.high;
  }
  const Moments period = totals.description(job.layout.description(entry, size), fate.count);
  fate.period = period.mean;
  fate.shortest_period = period.low;
  fate.longest_period = period.high;
  fate.moves = true;
}

}  // namespace

Fate examine_member(const Study& study, const ConstRecord& record, u64 member) {
  Dynamics dynamics(study.model);
  return examine(dynamics, study, record, member);
}

std::vector<Fate> examine_entries(const Job& job, const Ensemble& ensemble) {
  const Catalog& catalog = *ensemble.catalog;
  std::vector<Fate> fates(catalog.size());
  tbb::parallel_for(tbb::blocked_range<std::size_t>(0, fates.size(), 4), [&](const auto& entries) {
    Dynamics dynamics(job.study.model);
    for (std::size_t e = entries.begin(); e < entries.end(); ++e) {
      Fate& fate = fates[e] = examine(dynamics, job.study, catalog.founder(e), catalog.first_members[e]);
      fate.count = ensemble.totals.count(job.layout.entry(e).sums);
      fate.first_member = catalog.first_members[e];
      if (!fate.is_attractor()) continue;
      fate.merged = catalog.entries[e].match != kernels::Match::attractor;
      if (job.layout.moving) describe_moving(job, ensemble.totals, e, fate);
    }
  });
  return fates;
}

}  // namespace synbasin::host
