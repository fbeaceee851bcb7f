#include "host/searches/shock_space.hpp"

#include "kernels/math/angles.hpp"

namespace synbasin::host {
// A species at zero stays there whatever the model is, so to take all of one would say nothing of its basin.
constexpr double most_taken = 1 - 1e-9;

// A concentration, or a compartment of an epidemic: no start is negative, and while none is, its rate at zero never is.
static bool is_amount(const Study& study, const Numbers& coordinates, int i) {
  const Model& model = study.model;
  if (model.is_angle(i)) return false;
  Tape rate(model.graph, {model.rates[i]});
  Tape starts(model.graph, study.starts);
  rate.choose_member(coordinates);
  u64 draws = 0;
  for (const Numbers& member : study.sampling.probes()) {
    starts.choose_member(member);
    if (std::ranges::min(starts()) < 0) return false;
    for (int trial = 0; trial < 32 && draws < 4096 + 32 * model.variables.size(); ++trial) {
      Numbers x = starts();
      for (double& value : x)
        value = (value + 1e-3) * std::exp(24 * kernels::to_unit_interval(kernels::philox(++draws, 0, 3)) - 12);
      x[i] = 0;
      if (rate(study.solver.t_start, x)[0] < 0) return false;
    }
  }
  return true;
}

ShockSpace::ShockSpace(const Job& job, const Numbers& coordinates, Vector scales)
    : model_(job.study.model),
      scales_(std::move(scales)),
      free_(scales_.cwiseSign()),
      totals_(Matrix::Zero(std::ssize(model_.totals), model_.size())) {
  for (int i = 0; i < model_.size(); ++i) amounts_.push_back(is_amount(job.study, coordinates, i));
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
