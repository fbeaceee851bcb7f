#include "host/ensemble/homes.hpp"

#include <set>

#include "host/ensemble/nudges.hpp"
#include "host/model/tape.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

// The host settles and tries each of them in turn.
constexpr u64 most_shared_homes = 64;
// Where members have homes of their own, so many stand for the rest.
constexpr u64 tried_members = 4;
// Each trial moves every variable by about this many radii, and has its mirror image. So whichever direction is the
// dangerous one, some trial goes further along it than any state within the radius does.
constexpr double trial_radii = 4;
constexpr u64 trial_pairs = 16;
// A radius that is too wide shows that in the first few.
constexpr u64 first_pairs = 4;
// The trials cost about as much as 64 members, and a radius saves each member under half of its steps.
constexpr u64 members_that_repay_trials = 256;
// As shares of each variable's size. Within the last, a member is about to come to rest anyway.
constexpr double widest_radius = 1.0 / 16;
constexpr double narrowest_radius = 1.0 / 4096;

Numbers coordinates_at(const Study& study, u64 member, kernels::ShockStage stage) {
  Numbers coordinates = study.sampling.locate(member);
  coordinates[study.shock.value().stage] = stage;
  return coordinates;
}

// A member for each setting of the axes that the home depends on. None if there are too many, or if it depends on a
// draw.
std::vector<u64> members_with_each_home(const Study& study, const std::vector<int>& coordinates) {
  std::set<int> axes;
  for (const int c : coordinates) axes.insert(study.sampling.axis_of[c]);
  std::vector<u64> members{0};
  for (const int index : axes) {
    if (index < 0 || study.sampling.axes[index].count > most_shared_homes / members.size()) return {};
    const Axis& axis = study.sampling.axes[index];
    const std::size_t before = members.size();
    for (u64 k = before; k < before * axis.count; ++k) members.push_back(members[k - before] + axis.stride);
  }
  return study.model.held_time == none ? members : std::vector<u64>{};
}

std::vector<u64> members_to_try(const Job& job) {
  const u64 members = job.study.sampling.members;
  return job.spread_over(members, std::min(members, tried_members));
}

// How far the shock or the settling moves the elements of each array. Poor units cost only time, since the trials set
// the radius.
Numbers sizes_about(const Study& study, const Numbers& home, const Numbers& coordinates) {
  const Model& model = study.model;
  const std::vector<int> arrays = model.arrays();
  const Numbers start = evaluate(model.graph, study.starts, coordinates);
  Numbers largest(model.size());
  Tape displaced(model.graph, study.shock.value().displaced);
  for (const Numbers& member : study.sampling.probes()) {
    displaced.choose_member(member);
    const Numbers& after = displaced(0, home);
    for (int i = 0; i < model.size(); ++i)
      largest[arrays[i]] =
          std::max({largest[arrays[i]], std::abs(home[i]), std::abs(start[i]), std::abs(after[i] - home[i])});
  }
  Numbers sizes(model.size());
  for (int i = 0; i < model.size(); ++i)
    sizes[i] = model.is_angle(i) ? kernels::half_turn : (largest[arrays[i]] > 0 ? largest[arrays[i]] : 1);
  return sizes;
}

bool do_trials_return(const Job& job, const kernels::ConstRecord& home, const Numbers& coordinates,
                      const Numbers& radii, u64 first, u64 last) {
  const Model& model = job.study.model;
  std::vector<Probe> trials(2 * (last - first), Probe::on_attractor(home, coordinates));
  for (u64 k = 0; k < trials.size(); ++k) {
    for (int i = 0; i < model.size(); ++i) {
      const double even = std::sqrt(12) * (kernels::to_unit_interval(kernels::philox(i, first + k / 2, 1)) - 0.5);
      double& x = trials[k].state[i];
      if (!model.is_held(i)) x += (k % 2 == 0 ? even : -even) * trial_radii * radii[i];
      if (model.is_species(i)) x = std::abs(x);
    }
  }
  const Records ends = evaluate(job, Round(job), trials);
  for (u64 k = 0; k < trials.size(); ++k) {
    if (!is_at_same_place(model, home, ends[k])) return false;
  }
  return true;
}

// The half axes of an ellipsoid from which a return is sure, or zeros.
Numbers find_radii(const Job& job, const kernels::ConstRecord& home, const Numbers& coordinates) {
  const Study& study = job.study;
  const Numbers sizes = sizes_about(study, {home.point(), home.point() + study.model.size()}, coordinates);
  const bool is_repaid = study.question.command != Command::run || study.sampling.members >= members_that_repay_trials;
  const bool is_used = study.captures && is_repaid && !study.shock.value().changes_parameters;
  for (double share = widest_radius; is_used && share >= narrowest_radius; share /= 2) {
    Numbers radii = sizes;
    for (double& radius : radii) radius *= share;
    if (do_trials_return(job, home, coordinates, radii, 0, first_pairs) &&
        do_trials_return(job, home, coordinates, radii, first_pairs, trial_pairs))
      return radii;
  }
  return Numbers(sizes.size());
}

}  // namespace

Records settle_member(const Job& job, u64 member) {
  const Study& study = job.study;
  const Numbers coordinates = coordinates_at(study, member, kernels::before_shock);
  const Round round(job);
  Probe probe{coordinates, evaluate(study.model.graph, study.starts, coordinates), study.solver.t_start};
  Records settled = evaluate(job, round, std::span(&probe, 1));
  if (study.model.held_time == none || !is_settled(settled[0].ending())) return settled;
  probe = {coordinates_at(study, member, kernels::without_shock), Probe::on_attractor(settled[0], {}).state,
           study.solver.t_start};
  return evaluate(job, round, std::span(&probe, 1));
}

bool has_stable_homes(const Job& job) {
  const Study& study = job.study;
  std::vector<u64> members = members_with_each_home(study, coordinates_of_home(study, study.shock.value()));
  if (members.empty()) members = members_to_try(job);
  return std::ranges::all_of(members, [&](u64 member) {
    const Records home = settle_member(job, member);
    return home[0].ending() == kernels::Ending::equilibrium &&
           nudge_point(job, home[0], coordinates_at(study, member, kernels::before_shock)).attracts;
  });
}

void share_homes(Job& job) {
  const Study& study = job.study;
  if (!study.shock || !study.finds_only_equilibria) return;
  const std::vector<int> deciding = coordinates_of_home(study, *study.shock);
  std::vector<u64> members = members_with_each_home(study, deciding);
  const bool are_shared = !members.empty();
  if (!are_shared) members = members_to_try(job);
  kernels::Plan& plan = job.program.schedule;
  Numbers homes;
  double return_time = 0;
  for (const u64 member : members) {
    const Numbers coordinates =
        coordinates_at(study, member, study.model.held_time == none ? kernels::before_shock : kernels::without_shock);
    plan.return_time = 0;
    Records settled = settle_member(job, member);
    const kernels::Record home{settled.rows.data(), settled.shape};
    if (!is_point(home.ending())) continue;
    const NudgedPoint point = nudge_and_place(job, home.read(), coordinates);
    for (double* place : {home.low(), home.high(), home.mean(), home.point()}) std::ranges::copy(point.state, place);
    if (job.first_home.empty()) job.first_home = point.state;
    job.has_unstable_home = job.has_unstable_home || !point.attracts;
    // A shock is far larger than a nudge.
    plan.return_time = point.attracts ? 2 * time_to_recover(job, home.read(), coordinates, point.time_to_rest) : 0;
    return_time = std::max(return_time, plan.return_time);
    if (!are_shared) continue;
    Numbers served(coordinates.size(), kernels::not_a_number());
    for (const int c : deciding) served[c] = coordinates[c];
    const Numbers radii = point.attracts ? find_radii(job, home.read(), coordinates) : Numbers(study.model.size());
    homes.insert(homes.end(), served.begin(), served.end());
    homes.insert(homes.end(), radii.begin(), radii.end());
    homes.insert(homes.end(), home.row, home.row + home.shape.leg_size());
    ++plan.homes;
  }
  plan.return_time = return_time;
  plan.first_home = job.program.numbers.size();
  job.program.numbers.insert(job.program.numbers.end(), homes.begin(), homes.end());
}

}  // namespace synbasin::host
