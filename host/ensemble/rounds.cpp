#include "host/ensemble/rounds.hpp"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include "host/ensemble/device_rounds.hpp"
#include "host/model/tape.hpp"
#include "host/support/bytes.hpp"
#include "host/support/journal.hpp"
#include "host/support/stopwatch.hpp"
#include "kernels/math/random.hpp"

namespace synbasin::host {
namespace {

kernels::Plan plan_of(const Job& job, const Program& program, const Round& round) {
  kernels::Plan plan = program.plan();
  round.solver.schedule(plan);
  plan.judges = round.judges;
  plan.stop_early = round.stops_early;
  plan.follows = round.follows;
  plan.tracer = round.tracer;
  plan.dynkin = round.dynkin;
  plan.cancelled = &job.control.cancelled;
  plan.least_age = round.least_age;
  plan.times_settling = round.times_settling;
  plan.steering = round.steering;
  if (!round.captures) plan.regions = plan.homes = 0;
  plan.lifts_step_limit = plan.lifts_step_limit && round.captures;
  if (!round.region.empty()) {
    plan.first_region = job.program.numbers.size();
    plan.regions = 1;
  }
  return plan;
}

void run_on_cpu(const Job& job, const kernels::Plan& plan, Records& records) {
  const u64 count = records.size();
  // Enough to refill the lanes, unless that would leave threads idle. A large model has only one vector at work.
  const u64 fewest = job.program.model.is_small ? 48 : job.kernel.lanes();
  const u64 share = (count - 1) / tbb::this_task_arena::max_concurrency() + 1;
  const u64 batch =
      std::clamp((share + fewest - 1) / fewest * fewest, fewest, 96 * std::clamp<u64>(count / 768, 1, 16));
  const auto run = [&](u64 first) {
    job.kernel.run(plan, first, std::min(batch, count - first), &records.rows[first * records.shape.size()]);
  };
  if (count > batch) return tbb::parallel_for(u64{0}, count, batch, run);
  run(0);
}

// Of all that decides a round's records, within one search.
u64 key_of(const Program& program, const kernels::Plan& plan, const Round& round, u64 count, const Numbers& probes,
           const std::vector<u64>& members) {
  ByteWriter settings;
  settings(program.single, plan.t_start, plan.t_end, plan.dt, plan.rtol, plan.atol, plan.wait_steps, plan.least_age,
           plan.judges, plan.stop_early, plan.follows, plan.regions, plan.homes, round.region);
  const std::span steering(plan.steering.rows, plan.steering.rows != nullptr ? count * plan.steering.width() : 0);
  u64 key = 0;
  for (const std::string_view part :
       {std::string_view(settings.bytes), bytes_of(probes), bytes_of(members), bytes_of(steering)})
    key = kernels::stream_at<u64>(key, std::hash<std::string_view>()(part));
  return key;
}

Records run_round(const Job& job, const Round& round, u64 count, const Numbers& probes,
                  const std::vector<u64>& members) {
  Records records{Numbers(count * job.program.shape.size()), job.program.shape};
  if (count == 0) return records;
  std::optional<Program> with_region;
  if (!round.region.empty())
    std::ranges::copy(round.region, std::back_inserter(with_region.emplace(job.program).numbers));
  const Program& program = with_region ? *with_region : job.program;
  kernels::Plan plan = plan_of(job, program, round);
  plan.probes = probes.empty() ? nullptr : probes.data();
  plan.chosen = members.empty() ? nullptr : members.data();
  const bool fills_device =
      job.device_rounds && count >= job.fewest_on_device && !round.stays_on_cpu && round.tracer == nullptr;
  Journal* const journal = round.tracer == nullptr && round.dynkin == nullptr ? job.control.journal : nullptr;
  const auto key = [&] { return key_of(program, plan, round, count, probes, members); };
  const std::optional<std::string> kept =
      journal != nullptr && journal->size() > 0 ? journal->find(key()) : std::nullopt;
  const Stopwatch watch;
  if (kept && kept->size() == bytes_of(records.rows).size()) {
    std::memcpy(records.rows.data(), kept->data(), kept->size());
  } else if (!fills_device || !job.device_rounds->run(program.numbers, plan, probes, members, records.rows)) {
    run_on_cpu(job, plan, records);
  }
  job.seconds_in_rounds += watch.seconds();
  job.members_in_rounds += count;
  job.control.check();
  if (journal != nullptr && !kept && Journal::is_worth_keeping(bytes_of(records.rows).size(), watch.seconds()))
    journal->keep(key(), bytes_of(records.rows));
  return records;
}

}  // namespace

Probe Probe::without_noise(const Study& study, u64 member) {
  const Numbers coordinates = study.sampling.locate(member);
  return {coordinates, evaluate(study.model.graph, study.starts, coordinates), study.solver.t_start};
}

Probe Probe::on_attractor(const kernels::ConstRecord& record, const Numbers& coordinates) {
  const double* const end = record.point() + record.shape.variables;
  Probe probe{coordinates, Numbers(record.point(), end), record.point_time()};
  if (is_cycle(record.ending())) probe.aim.assign(&record.section(), end);
  return probe;
}

Round Round::as_run(const Job& job) {
  Round round(job);
  round.stops_early = job.program.schedule.stop_early;
  round.follows = round.captures = true;
  return round;
}

Round Round::plain(const Job& job, double duration) {
  Round round(job);
  round.solver.end_at(round.solver.t_start + duration);
  round.judges = round.stops_early = false;
  return round;
}

Records evaluate(const Job& job, const Round& round, std::span<const Probe> probes) {
  ProbeTable table(job);
  table.resize(probes.size());
  for (std::size_t k = 0; k < probes.size(); ++k) {
    const kernels::ProbeView<double> row = table[k];
    if (!probes[k].state.empty()) row.time() = probes[k].time;
    std::ranges::copy(probes[k].aim, row.aim());
    std::ranges::copy(probes[k].state, row.state());
    std::ranges::copy(probes[k].coordinates, row.coordinates());
  }
  return evaluate(job, round, table);
}

Records evaluate(const Job& job, const Round& round, const ProbeTable& probes) {
  return run_round(job, round, probes.size(), probes.numbers(), {});
}

Records evaluate(const Job& job, const Round& round, const std::vector<u64>& members) {
  return run_round(job, round, members.size(), {}, members);
}

Records follow_path(const Job& job, Round round, const Probe& probe, const StepVisitor& step) {
  const Model& model = job.study.model;
  Numbers moved;
  Numbers state(model.size());
  auto take = [&](double t, double h, const double* coefficients, int terms) {
    moved.assign(coefficients, coefficients + model.size() * terms);
    for (int j = 0; j < terms && model.ignores_any(); ++j) {
      for (int i = 0; i < model.size(); ++i) state[i] = moved[i * terms + j];
      model.to_frame(state);
      for (int i = 0; i < model.size(); ++i) moved[i * terms + j] = state[i];
    }
    step(t - round.solver.t_start, h, moved, terms);
  };
  const kernels::Tracer tracer{&take, [](void*, double, const double*) {},
                               [](void* context, double t, double h, const double* coefficients, int terms) {
                                 (*static_cast<decltype(take)*>(context))(t, h, coefficients, terms);
                               },
                               [](void*, int, double) {}};
  round.tracer = &tracer;
  return evaluate(job, round, std::span(&probe, 1));
}

double polynomial_at(std::span<const double> terms, double s) {
  double value = 0;
  for (std::size_t j = terms.size(); j-- > 0;) value = value * s + terms[j];
  return value;
}

}  // namespace synbasin::host
