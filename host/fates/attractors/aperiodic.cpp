#include "host/fates/attractors/aperiodic.hpp"

#include "host/ensemble/clouds.hpp"
#include "host/fates/attractors/torus.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr double parting_kick = 1e-5;  // of the range: it keeps a copy on its attractor, and chaos soon magnifies it
constexpr double volume_rounding = 1e-10;  // of the sum of the logarithms of the multipliers
constexpr double trace_rounding = 1e-12;   // as a share of the size of the Jacobian

using kernels::ConstRecord;
using kernels::Ending;

// In a fine sweep they would cost far more than the run itself.
bool is_one_of_many(const Job& job) { return job.sweep.points > 64 || job.study.has_regimes; }
int count_copies(const Job& job) { return is_one_of_many(job) ? 6 : 24; }
int count_spans(const Job& job) { return is_one_of_many(job) ? 2 : 8; }

// On a torus, the second half of the copies are kicked well off it.
Numbers kicked_state(const Model& model, const ConstRecord& record, int copy, int copies) {
  const double kick = record.ending() == Ending::quasiperiodic && 2 * copy >= copies ? 0.1 : parting_kick;
  Numbers state;
  for (int i = 0; i < model.size(); ++i) {
    const double x = record.point()[i];
    const double range = record.high()[i] - record.low()[i];
    state.push_back(x + kick * (model.is_species(i) ? std::min(x, range) : range) *
                            (kernels::to_unit_interval(kernels::philox(copy, i, 0)) - 0.5));
  }
  return state;
}

bool preserves_volume(Dynamics& dynamics, const std::vector<ConstRecord>& records) {
  return std::ranges::all_of(records, [&](const ConstRecord& record) {
    Numbers state(record.state(), record.state() + record.shape.variables);
    dynamics.model().to_frame(state);
    const Matrix jacobian = dynamics.plain_jacobian(to_vector(state), record.time());
    if (dynamics.model().motion->has_multipliers) {
      double growth = 0;
      for (const auto value : stability_of(dynamics.model(), jacobian).values) growth += value.real();
      return std::abs(growth) <= volume_rounding;
    }
    // No choice of units changes these products.
    return std::abs(jacobian.trace()) <=
           trace_rounding * std::sqrt(jacobian.cwiseProduct(jacobian.transpose()).cwiseAbs().sum());
  });
}

// Whether the kicks have changed the extents of copies on a torus. Extremes are taken at the steps, which now and then
// lock to a phase and miss them, so a few odd copies show nothing.
bool keep_their_kicks(const std::vector<ConstRecord>& records) {
  constexpr double changed_share = 0.005;
  std::vector<bool> has_changed(records.size());
  for (int i = 0; i < records[0].shape.described; ++i) {
    const auto range_of = [i](const ConstRecord& record) { return record.high()[i] - record.low()[i]; };
    Numbers ranges(records.size());
    std::ranges::transform(records, ranges.begin(), range_of);
    std::ranges::sort(ranges);
    const double usual = ranges[ranges.size() / 2];
    for (std::size_t k = 0; k < records.size(); ++k) {
      if (std::abs(range_of(records[k]) - usual) > changed_share * (usual + 10 * records[k].error()[i]))
        has_changed[k] = true;
    }
  }
  return 8 * std::ranges::count(has_changed, true) >= std::ssize(records);
}

Numbers pooled(const Model& model, const std::vector<ConstRecord>& records) {
  Numbers row(records[0].row, records[0].row + records[0].shape.leg_size());
  const kernels::Record pool{row.data(), records[0].shape};
  for (std::size_t k = 1; k < records.size(); ++k) {
    const double share = 1 / static_cast<double>(k + 1);
    pool.lyapunov() += share * (records[k].lyapunov() - pool.lyapunov());
    for (int i = 0; i < model.size(); ++i) {
      const double turns = model.is_angle(i) ? kernels::whole_turns(records[k].mean()[i] - pool.mean()[i]) : 0;
      pool.mean()[i] += share * (records[k].mean()[i] - turns - pool.mean()[i]);
      pool.error()[i] += share * (records[k].error()[i] - pool.error()[i]);
      pool.low()[i] = std::min(pool.low()[i], records[k].low()[i] - turns);
      pool.high()[i] = std::max(pool.high()[i], records[k].high()[i] - turns);
    }
  }
  // The copies of a variable at rest differ by their errors, which is no motion.
  for (int i = 0; i < model.size(); ++i) {
    if (std::ranges::all_of(records, [i](const ConstRecord& copy) { return copy.low()[i] == copy.high()[i]; }))
      pool.low()[i] = pool.high()[i] = pool.mean()[i];
  }
  return row;
}

}  // namespace

std::vector<Numbers> run_copies(const Job& job, std::span<const Subject> subjects) {
  const Model& model = job.study.model;
  const int copies = count_copies(job);
  std::vector<Numbers> found(subjects.size());
  std::vector<std::size_t> asked;
  std::vector<Probe> probes;
  double span = 0;
  for (std::size_t k = 0; k < subjects.size(); ++k) {
    const ConstRecord& record = subjects[k].record;
    if (!is_aperiodic(record.ending()) || job.control.cancelled || model.has_blind_jumps()) continue;
    asked.push_back(k);
    span = std::max(span, span_of(job, record));
    for (int copy = 0; copy < copies; ++copy) {
      probes.push_back({subjects[k].coordinates, kicked_state(model, record, copy, copies), record.point_time()});
    }
  }
  if (asked.empty()) return found;
  Round round(job);
  round.solver.end_at(round.solver.t_start + count_spans(job) * span);
  round.solver.max_steps *= count_spans(job);
  round.stops_early = false;
  const Numbers rows = evaluate(job, round, probes).rows;
  const std::ptrdiff_t each = copies * job.program.shape.size();
  for (std::ptrdiff_t k = 0; k < std::ssize(asked); ++k)
    found[asked[k]].assign(rows.begin() + k * each, rows.begin() + (k + 1) * each);
  return found;
}

Aperiodic examine_aperiodic(const Job& job, Dynamics& dynamics, const Subject& subject, const Numbers& rows) {
  const ConstRecord& record = subject.record;
  const Model& model = job.study.model;
  if (model.has_blind_jumps()) {
    return {{},
            "neither at rest nor periodic. The steps pass over jumps, so no Lyapunov exponent can tell chaos from a "
            "torus."};
  }
  const int copies = count_copies(job);
  const bool torus = record.ending() == Ending::quasiperiodic;
  std::vector<ConstRecord> alike;
  for (int copy = 0; copy < copies; ++copy) {
    const ConstRecord later = job.record(rows, copy);
    if (later.ending() == record.ending() && same_survivors(model.roles.data(), record, later)) {
      alike.push_back(later);
    } else if ((is_settled(later.ending()) || is_broken(later.ending())) && (!torus || 2 * copy < copies)) {
      return {{}, "an irregular transient: run on for longer, it ends elsewhere.", true};
    }
  }
  if (3 * std::ssize(alike) < copies) return {{}, "irregular at t_end, but a longer run confirms no attractor.", true};
  Numbers row = pooled(model, alike);
  const ConstRecord pool{row.data(), record.shape};
  if ((model.events.empty() && preserves_volume(dynamics, alike)) || (torus && keep_their_kicks(alike))) {
    return {{}, "the orbits are neutral: they wander for ever, but none attracts its neighbours."};
  }
  const auto strays = std::ranges::count_if(alike, [&](const ConstRecord& copy) {
    return !lies_at(
        model.roles.data(), pool, [&](int i) { return pool.error()[i]; }, copy);
  });
  if (4 * static_cast<std::size_t>(strays) > alike.size())
    return {{}, "irregular, and moves between regions too seldom to tell one attractor from several.", true};
  if (torus && returns_in_clusters(job, subject.coordinates, record)) {
    return {{},
            "it keeps returning to a few spots: a very long cycle, thin bands of chaos, or a torus near a resonance.",
            true};
  }
  Aperiodic found{std::move(row)};
  found.seen_for = alike[0].time() - job.study.solver.t_start;
  // On a torus only the copies that were kicked have gone their own ways, and at any one time they are still close.
  for (const ConstRecord& copy : std::span(alike).subspan(torus ? alike.size() / 2 : 0)) {
    const int k = static_cast<int>(found.seeds.size()) % kernels::late_points;
    found.seeds.push_back(torus ? late_probe(copy, subject.coordinates, k)
                                : Probe::on_attractor(copy, subject.coordinates));
  }
  return found;
}

}  // namespace synbasin::host
