#include "host/fates/attractors/growth.hpp"

#include <fmt/ranges.h>

#include <numeric>
#include <utility>

#include "host/ensemble/clouds.hpp"

namespace synbasin::host {
namespace {

// A smaller share of what a variable holds or swings by may be the error of the steps.
constexpr double least_gain = 1e-3;
constexpr double least_drift = 1e-4;  // a variable that moves by a smaller share is not named in a note

// What the `probes` gain in each variable. None if one breaks.
std::vector<Numbers> gains_of(const Job& job, const Round& round, const std::vector<Probe>& probes) {
  const Records ends = evaluate(job, round, probes);
  std::vector<Numbers> gains;
  for (std::size_t k = 0; k < probes.size(); ++k) {
    if (is_broken(ends[k].ending())) return {};
    Numbers& gain = gains.emplace_back(probes[k].state.size());
    std::transform(ends[k].state(), ends[k].state() + gain.size(), probes[k].state.begin(), gain.begin(),
                   std::minus<>());
  }
  return gains;
}

// A rate that the error of the point explains is none.
void count_at_rest(const Model& model, const Subject& subject, Fate& fate) {
  constexpr double rounding = 1e-9;
  Tape tape(model.graph, model.lasting);
  tape.choose_member(subject.coordinates);
  Numbers x = fate.mean;
  const Numbers rates = tape(subject.record.point_time(), x);
  Numbers explained(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    x[j] += 4 * fate.error[j] + rounding * std::abs(x[j]);
    const Numbers& moved = tape(subject.record.point_time(), x);
    for (const int i : model.counters) explained[i] += std::abs(moved[i] - rates[i]);
    x[j] = fate.mean[j];
  }
  for (const int i : model.counters) {
    if (std::abs(rates[i]) > explained[i]) fate.growing[i] = rates[i];
  }
}

// What swings and comes back has not grown.
void count_in_lap(const Job& job, const Subject& subject, Fate& fate) {
  const bool is_shot = !fate.orbit.state.empty();
  const double period = is_shot ? fate.period : job.study.model.forcing_period_at(subject.coordinates);
  const std::vector<Probe> probes{is_shot ? Probe{subject.coordinates, fate.orbit.state, fate.orbit.time}
                                          : Probe::on_attractor(subject.record, subject.coordinates)};
  // An event at the very end of a lap may or may not be counted, so there are many.
  const double laps = job.study.model.events.empty() ? 1 : 64;
  std::vector<Numbers> gains;
  for (const double share : {laps, 0.3, 0.65})
    std::ranges::move(gains_of(job, Round::plain(job, share * period), probes), std::back_inserter(gains));
  for (const int i : job.study.model.counters) {
    if (gains.size() == 3 && std::abs(gains[0][i]) > least_gain * (std::abs(gains[1][i]) + std::abs(gains[2][i])) +
                                                         job.study.solver.atol_of(i))
      fate.growing[i] = gains[0][i] / (laps * period);
  }
}

// What only wanders goes both ways.
void count_along_paths(const Job& job, const Subject& subject, Fate& fate) {
  const double span = span_of(job, subject.record);
  const std::vector<Numbers> gains = gains_of(job, Round::plain(job, span), fate.seeds);
  const auto count = static_cast<double>(gains.size());
  for (const int i : job.study.model.counters) {
    double mean = 0;
    double square = 0;
    for (const Numbers& gain : gains) {
      mean += gain[i] / count;
      square += gain[i] * gain[i] / count;
    }
    const double standard_error = std::sqrt(std::max(square - mean * mean, 0.0) / std::max(count - 1, 1.0));
    if (std::abs(mean) > 5 * standard_error + job.study.solver.atol_of(i)) fate.growing[i] = mean / span;
  }
}

// It is a pool if it gains at a steady rate, which no level of its own would change.
void watch_unsettled(const Job& job, const Subject& subject, Fate& fate) {
  constexpr double most_steps = 20'000;
  constexpr double steady = 0.02;
  const Model& model = job.study.model;
  const kernels::ConstRecord& record = subject.record;
  const std::vector<Probe> probes{Probe::on_attractor(record, subject.coordinates)};
  const double span =
      (record.point_time() - job.study.solver.t_start) * std::min(most_steps / (1 + record.steps()), 0.5);
  std::vector<Numbers> gains;
  for (const double duration : {span, 2 * span}) {
    Round round = Round::plain(job, duration);
    round.solver.bound = std::min(1e6 * round.solver.bound, 1e150);
    round.solver.max_steps = static_cast<u64>(8 * most_steps);
    if (span > 0) std::ranges::move(gains_of(job, round, probes), std::back_inserter(gains));
  }
  if (gains.size() < 2) return;
  Tape tape(model.graph, model.lasting);
  tape.choose_member(subject.coordinates);
  Numbers x = probes[0].state;
  model.to_frame(x);
  const Numbers rates = tape(record.point_time(), x);
  std::vector<std::string> pools;
  std::pair<double, int> drift{least_drift, -1};  // the largest, as a share of its variable
  for (int i = 0; i < model.size(); ++i) {
    const double first = gains[0][i];
    const double second = gains[1][i] - first;
    if (model.is_ignored(i) || model.is_angle(i) || !(first * second > 0)) continue;
    if (first * rates[i] > 0) drift = std::max(drift, {std::abs(first) / (std::abs(first) + std::abs(x[i])), i});
    const double level = std::exchange(x[i], std::copysign(1e15 * (std::abs(x[i]) + std::abs(first)), first));
    const double change = tape(record.point_time(), x)[i] - rates[i];
    x[i] = level;
    if (!(std::abs(second - first) < steady * std::abs(first) && std::abs(change) * span < std::abs(first) / 2 &&
          std::abs(first) > least_gain * std::abs(level)))
      continue;
    fate.growing[i] = second / span;
    pools.push_back(model.variables[i]);
  }
  if (!pools.empty()) {
    fate.note = fmt::format("{} {} without end: more flows in than can flow out at any level.", fmt::join(pools, ", "),
                            pools.size() == 1 ? "grows" : "grow");
  } else if (drift.second >= 0 && fate.kind == Fate::Kind::undecided && job.study.solver.waits()) {
    fate.note += fmt::format(" {} was still {}.", model.variables[drift.second],
                             gains[0][drift.second] > 0 ? "rising" : "falling");
  }
}

}  // namespace

void find_growth(const Job& job, const Subject& subject, Fate& fate) {
  // In a larger sweep this would cost as much as the run.
  constexpr u64 most_watched_points = 64;
  const Model& model = job.study.model;
  const kernels::Ending ending = subject.record.ending();
  if (job.control.cancelled || !job.study.is_judged() || job.study.finds_only_equilibria) return;
  if (ending == kernels::Ending::diverged || ending == kernels::Ending::moving) {
    if (job.sweep.points <= most_watched_points) watch_unsettled(job, subject, fate);
  } else if (model.counters.empty() || !fate.is_attractor()) {
    return;
  } else if (fate.kind == Fate::Kind::equilibrium && !model.is_forced()) {
    count_at_rest(model, subject, fate);
  } else if (fate.kind <= Fate::Kind::cycle) {
    count_in_lap(job, subject, fate);
  } else {
    if (fate.seeds.empty()) fate.seeds = late_probes(subject.record, subject.coordinates);
    count_along_paths(job, subject, fate);
  }
}

}  // namespace synbasin::host
