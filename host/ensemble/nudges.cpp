#include "host/ensemble/nudges.hpp"

#include "kernels/contracts/place.hpp"

namespace synbasin::host {
namespace {

// They fill one vector. The first moves every variable up, and so changes any conserved total.
constexpr u64 point_nudges = 8;
// In the point's errors: far enough that coming back shows something, and still under a hundredth of its size.
constexpr double nudge_errors = 300;
// A nudge has come back once it has shrunk so many times, which leaves it clear of the point's error.
constexpr double recovery = 100;
// The tolerance at which a point is placed again.
constexpr double placing_rtol = 1e-10;
// A nudge of a cycle is as large as the distance at which a member stops. It has left if it ends this many times as
// far.
constexpr double far_from_cycle = 4;
// Likewise if its period has changed by this share, as when it has doubled.
constexpr double other_period = 0.1;
// Each try waits twice as long as the last.
constexpr int most_tries = 3;

Probe nudged(const Model& model, Probe probe, const kernels::ConstRecord& record, u64 pattern, const Numbers& sizes) {
  for (int i = 0; i < model.size(); ++i) {
    double& x = probe.state[i];
    if (model.is_held(i) || model.is_ignored(i) || (model.is_species(i) && record.high()[i] == 0)) continue;
    const double moved = x + (pattern == 0 || kernels::philox(pattern, i, 5) % 2 == 0 ? sizes[i] : -sizes[i]);
    x = model.is_species(i) ? std::max(moved, x / 2) : moved;
  }
  return probe;
}

std::vector<Probe> nudges_of_point(const Model& model, const kernels::ConstRecord& record, const Numbers& coordinates) {
  Numbers sizes(record.error(), record.error() + model.size());
  for (double& size : sizes) size *= nudge_errors;
  std::vector<Probe> probes;
  for (u64 k = 0; k < point_nudges; ++k)
    probes.push_back(nudged(model, Probe::on_attractor(record, coordinates), record, k, sizes));
  return probes;
}

bool is_on_other_attractor(const Model& model, const kernels::ConstRecord& cycle, const kernels::ConstRecord& end) {
  if (!is_cycle(end.ending())) return is_settled(end.ending()) || end.ending() == kernels::Ending::diverged;
  if (std::abs(end.period() / cycle.period() - 1) > other_period) return true;
  for (int i = 0; i < model.size(); ++i) {
    const double allowed = far_from_cycle * claimed_radius(cycle, i, 0) + end.error()[i];
    if (std::abs(kernels::difference(model.is_angle(i), cycle.mean()[i], end.mean()[i])) > allowed ||
        std::abs(cycle.high()[i] - cycle.low()[i] - (end.high()[i] - end.low()[i])) > allowed ||
        cycle.turns()[i] != end.turns()[i])
      return true;
  }
  return false;
}

}  // namespace

bool is_at_same_place(const Model& model, const kernels::ConstRecord& known, const kernels::ConstRecord& end,
                      double slack) {
  const auto tolerance = [&](int i) { return slack * (known.error()[i] + end.error()[i]); };
  return is_point(end.ending()) && lies_at(model.roles.data(), known, tolerance, end);
}

NudgedPoint nudge_point(const Job& job, const kernels::ConstRecord& record, const Numbers& coordinates) {
  const Model& model = job.study.model;
  const double t_start = job.study.solver.t_start;
  const Records ends = evaluate(job, Round(job), nudges_of_point(model, record, coordinates));
  NudgedPoint found{Probe::on_attractor(record, coordinates).state, true, true};
  for (u64 k = 0; k < point_nudges; ++k) {
    found.attracts = found.attracts && is_at_same_place(model, record, ends[k]);
    found.stays_near = found.stays_near && is_at_same_place(model, record, ends[k], 2 * nudge_errors);
    if (is_settled(ends[k].ending())) found.time_to_rest = std::max(found.time_to_rest, ends[k].settled_at() - t_start);
  }
  return found;
}

NudgedPoint nudge_and_place(const Job& job, const kernels::ConstRecord& record, const Numbers& coordinates) {
  NudgedPoint found = nudge_point(job, record, coordinates);
  if (!found.attracts) return found;
  const Model& model = job.study.model;
  Probe rest = Probe::on_attractor(record, coordinates);
  Round round = Round::plain(job, found.time_to_rest);
  round.solver.atol *= std::min(1.0, placing_rtol / round.solver.rtol);
  if (!round.solver.single) round.solver.rtol = std::min(round.solver.rtol, placing_rtol);
  const Records placed = evaluate(job, round, std::span(&rest, 1));
  if (is_broken(placed[0].ending())) return found;
  Numbers state(placed[0].state(), placed[0].state() + model.size());
  model.to_frame(state);
  for (int i = 0; i < model.size(); ++i) {
    const double change = kernels::difference(model.is_angle(i), state[i], rest.state[i]);
    if (rest.state[i] != 0 || std::abs(change) > record.error()[i] / nudge_errors) found.state[i] += change;
  }
  return found;
}

double time_to_recover(const Job& job, const kernels::ConstRecord& record, const Numbers& coordinates, double longest) {
  const Model& model = job.study.model;
  std::vector<Probe> probes = nudges_of_point(model, record, coordinates);
  double elapsed = 0;
  double distance = nudge_errors;  // of the farthest, in the point's errors
  for (double peak = distance; distance > peak / recovery && elapsed < longest; peak = std::max(peak, distance)) {
    const double stretch = std::max(elapsed / 4, job.study.solver.time_scale);
    const Records ends = evaluate(job, Round::plain(job, stretch), probes);
    elapsed += stretch;
    distance = 0;
    for (u64 k = 0; k < probes.size(); ++k) {
      Numbers& state = probes[k].state;
      state.assign(ends[k].state(), ends[k].state() + model.size());
      model.to_frame(state);
      for (int i = 0; i < model.size(); ++i) {
        const double gap = std::abs(kernels::difference(model.is_angle(i), state[i], record.point()[i]));
        if (!model.is_ignored(i)) distance = std::max(distance, gap / record.error()[i]);
      }
    }
  }
  return elapsed;
}

std::vector<bool> are_repelling(const Job& job, std::span<const kernels::ConstRecord> cycles,
                                std::span<const u64> members) {
  const Model& model = job.study.model;
  std::vector<Probe> probes;
  for (std::size_t k = 0; k < cycles.size(); ++k) {
    Numbers sizes(model.size());
    for (int i = 0; i < model.size(); ++i) sizes[i] = claimed_radius(cycles[k], i, 0);
    probes.push_back(
        nudged(model, Probe::on_attractor(cycles[k], job.study.sampling.locate(members[k])), cycles[k], 1, sizes));
  }
  const Records ends = evaluate(job, Round(job), probes);
  std::vector<bool> found(cycles.size());
  for (std::size_t k = 0; k < cycles.size(); ++k) found[k] = is_on_other_attractor(model, cycles[k], ends[k]);
  return found;
}

void outlast_cycle(const Job& job, u64 member, bool times_settling, double* row) {
  const kernels::ConstRecord first{row, job.program.shape};
  Round round = Round::as_run(job);
  round.times_settling = times_settling;
  round.least_age = first.point_time() + first.period() - round.solver.t_start;
  for (int tries = 0; tries < most_tries; ++tries) {
    round.least_age *= 2;
    const Records again = evaluate(job, round, std::vector{member});
    if (!is_on_other_attractor(job.study.model, first, again[0])) continue;
    std::ranges::copy(again.rows, row);
    return;
  }
}

}  // namespace synbasin::host
