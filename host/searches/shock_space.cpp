#include "host/searches/shock_space.hpp"

#include <utility>

#include "kernels/math/angles.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr double least_tried_size = 1e-3;  // so that a variable that starts at zero is tried at other values

// A species at zero stays there whatever the model is, so to take all of one would say nothing of its basin.
constexpr double most_taken = 1 - 1e-9;

// Whether the rate of variable i is ever negative at zero, with the other `amounts` positive and the rest of any sign.
bool can_fall_below_zero(const Study& study, const Numbers& coordinates, const std::vector<Numbers>& starts,
                         const std::vector<bool>& amounts, int i) {
  constexpr u64 trials = 2048;
  Tape rate(study.model.graph, {study.model.rates[i]});
  rate.choose_member(coordinates);
  Ids read = study.model.graph.reachable({study.model.rates[i]});
  std::erase_if(read, [&](Id id) { return study.model.graph[id].op != Op::state; });
  Numbers x(amounts.size());
  for (u64 trial = 0; trial < trials; ++trial) {
    for (const Id id : read) {
      const int k = study.model.graph[id].index();
      const u64 bits = kernels::philox(trial, k, 3);
      x[k] = (std::abs(starts[trial % starts.size()][k]) + least_tried_size) *
             std::exp(24 * kernels::to_unit_interval(bits) - 12);
      if (!amounts[k] && bits % 2 == 0) x[k] = -x[k];
    }
    x[i] = 0;
    if (rate(study.solver.t_start, x)[0] < 0) return true;
  }
  return false;
}

// Concentrations, or the compartments of an epidemic: the most variables that start at zero or more, and keep one
// another there.
std::vector<bool> find_amounts(const Study& study, const Numbers& coordinates) {
  const Model& model = study.model;
  std::vector<Numbers> starts;
  for (const Numbers& member : study.sampling.probes()) starts.push_back(evaluate(model.graph, study.starts, member));
  std::vector<bool> amounts(model.size());
  for (int i = 0; i < model.size(); ++i)
    amounts[i] = !model.is_angle(i) && std::ranges::none_of(starts, [&](const Numbers& x) { return x[i] < 0; });
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (int i = 0; i < model.size(); ++i) {
      if (!amounts[i] || model.is_species(i) || !can_fall_below_zero(study, coordinates, starts, amounts, i)) continue;
      amounts[i] = false;
      has_changed = true;
    }
  }
  return amounts;
}

}  // namespace

ShockSpace::ShockSpace(const Job& job, const Numbers& coordinates, Vector scales)
    : model_(job.study.model),
      scales_(std::move(scales)),
      free_(scales_.cwiseSign()),
      amounts_(find_amounts(job.study, coordinates)),
      totals_(Matrix::Zero(std::ssize(model_.totals), model_.size())) {
  for (int k = 0; k < totals_.rows(); ++k) {
    for (const auto& [i, weight] : model_.totals[k].weights)
      totals_(k, i) = evaluate(model_.graph, {weight}, coordinates)[0] * scales_[i];
  }
}

// What is not `free` stays as it is.
Vector ShockSpace::allowed(const Vector& shock, const Vector& free) const {
  Vector kept = shock.cwiseProduct(free_);
  if (totals_.rows() == 0) return kept;
  const Matrix weights = totals_ * free.asDiagonal();
  const Solution excess = solve(weights * weights.transpose(), totals_ * kept);
  return excess.consistent ? Vector(kept - weights.transpose() * excess.x) : Vector::Zero(shock.size());
}

Vector ShockSpace::possible(const Vector& state, const Vector& shock) const {
  Vector free = free_;
  Vector found = shock;
  for (bool changed = true; changed;) {
    found = allowed(found, free);
    changed = false;
    for (int i = 0; i < model_.size(); ++i) {
      if (free[i] == 0) continue;
      const double most = model_.is_angle(i) ? kernels::half_turn / scales_[i] : HUGE_VAL;
      const double least =
          model_.is_species(i) || (amounts_[i] && state[i] >= 0) ? -most_taken * state[i] / scales_[i] : -most;
      if (found[i] >= least && found[i] <= most) continue;
      found[i] = std::clamp(found[i], least, most);
      free[i] = 0;
      changed = true;
    }
  }
  return found;
}

Vector ShockSpace::between(const Vector& from, const Vector& to) const {
  Vector shock(from.size());
  for (int i = 0; i < model_.size(); ++i)
    shock[i] = free_[i] == 0 ? 0 : kernels::difference(model_.is_angle(i), to[i], from[i]) / scales_[i];
  return shock;
}

}  // namespace synbasin::host
