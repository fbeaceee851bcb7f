#include "host/ensemble/evidence.hpp"

#include "host/ensemble/clouds.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

// They fill the lanes of one group of vectors.
constexpr int probe_count = 24;
// In the founder's errors. Within the last no probe is needed, since that is what it is to be in one place.
constexpr double narrow_radius = 32;
constexpr double least_radius = 4;

bool draws_probes_in(const Job& job, const kernels::ConstRecord& founder, const Numbers& coordinates,
                     const Numbers& radius) {
  const Model& model = job.study.model;
  std::vector<Probe> probes(probe_count, Probe::on_attractor(founder, coordinates));
  for (int k = 0; k < probe_count; ++k) {
    for (int i = 0; i < model.size(); ++i) {
      double& x = probes[k].state[i];
      if (model.is_held(i) || model.is_ignored(i) || (founder.low()[i] == 0 && founder.high()[i] == 0)) continue;
      const double moved = x + (kernels::philox(k, i, 5) % 2 == 0 ? radius[i] : -radius[i]);
      x = founder.low()[i] > 0 ? std::max(moved, x / 2) : moved;
    }
  }
  const Records ends = evaluate(job, Round(job), probes);
  for (int k = 0; k < probe_count; ++k) {
    const auto half_way = [&](int i) { return radius[i] / 2 + 3 * ends[k].error()[i]; };
    if (!is_cycle(ends[k].ending()) || !lies_at(model.roles.data(), founder, half_way, ends[k])) return false;
  }
  return true;
}

Numbers errors_times(const kernels::ConstRecord& record, double factor) {
  Numbers errors(record.error(), record.error() + record.shape.described);
  for (double& error : errors) error *= factor;
  return errors;
}

}  // namespace

void gather_evidence(const Job& job, Catalog& catalog, int entry) {
  const kernels::ConstRecord founder = identity_of(catalog.founder(entry));
  const Numbers coordinates = job.sweep.centred(job.study.sampling.locate(catalog.first_members[entry]));
  if (is_aperiodic(founder.ending()))
    return catalog.give_cloud(entry, PointCloud(job, founder, late_probes(founder, coordinates)).numbers());
  catalog.give_radius(entry, safe_radius(job, founder, coordinates));
}

Numbers safe_radius(const Job& job, const kernels::ConstRecord& cycle, const Numbers& coordinates) {
  const Study& study = job.study;
  for (const Numbers& radius :
       {claimed_radius(cycle, study.model.roles, study.solver), errors_times(cycle, narrow_radius)}) {
    if (draws_probes_in(job, cycle, coordinates, radius)) return radius;
  }
  return errors_times(cycle, least_radius);
}

}  // namespace synbasin::host
