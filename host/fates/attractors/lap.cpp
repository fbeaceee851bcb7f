#include "host/fates/attractors/lap.hpp"

#include "kernels/math/angles.hpp"

namespace synbasin::host {

Vector offset(const Model& model, const OrbitPoint& point, const Vector& to, const Vector& from) {
  Vector apart(to.size());
  for (int i = 0; i < model.size(); ++i)
    apart[i] = kernels::difference(model.is_angle(i), to[i], from[i]) / point.scale[i];
  return apart;
}

Flow flow_along(const Job& job, const Numbers& coordinates, const OrbitPoint& point) {
  double least = HUGE_VAL;
  for (const double scale : point.scale) least = scale > least_scale ? std::min(least, scale) : least;
  return {job, coordinates, point.time, point.period / point.step, least};
}

std::optional<Lap> Lap::run(const Model& model, const Flow& flow, const OrbitPoint& point) {
  const Vector x = to_vector(point.state);
  std::optional<Arc> arc = flow.arc(x, point.period);
  if (!arc) return std::nullopt;
  Lap lap{&model, point, std::move(*arc)};
  Numbers units;
  for (int i = 0; i < model.size(); ++i) {
    if (model.is_held(i) || model.is_ignored(i) || (model.is_species(i) && x[i] == 0)) continue;
    lap.face.push_back(i);
    // A species may be far scarcer than its swing.
    units.push_back(std::min(std::max(point.scale[i], least_scale), model.is_species(i) ? x[i] : HUGE_VAL));
  }
  lap.units = to_vector(units);
  std::vector<Vector> starts(2 * units.size(), x);
  for (std::size_t k = 0; k < starts.size(); ++k)
    starts[k][lap.face[k / 2]] += (k % 2 == 0 ? lap_nudge : -lap_nudge) * units[k / 2];
  const std::optional<std::vector<Vector>> ends = flow.ends(starts, point.period);
  if (!ends) return std::nullopt;
  const Eigen::Index n = lap.units.size();
  lap.monodromy.resize(n, n);
  for (Eigen::Index k = 0; k < n; ++k)
    lap.monodromy.col(k) = lap.apart((*ends)[2 * k], (*ends)[2 * k + 1]) / (2 * lap_nudge);
  lap.miss = lap.apart(lap.arc.at(point.period), x);
  const bool is_forced = !has_own_period(model);
  lap.along = is_forced ? Vector::Zero(n) : Vector(lap.arc.velocity(point.period)(lap.face).cwiseQuotient(lap.units));
  // The return map's slope: the multiplier along the flow becomes 0, and leaves the others clear of it.
  const Matrix slope =
      lap.monodromy - lap.along * (lap.along.transpose() * lap.monodromy) / (is_forced ? 1 : lap.along.squaredNorm());
  lap.multiplier = dominant_eigenvalue(slope);
  return lap;
}

Matrix Lap::system() const {
  const Eigen::Index n = units.size();
  Matrix system = Matrix::Zero(n + 1, n + 1);
  system << monodromy - Matrix::Identity(n, n), along * point.period, along.transpose(), has_own_period(*model) ? 0 : 1;
  return system;
}

Vector Lap::apart(const Vector& to, const Vector& from) const {
  Vector change = to;
  for (const int i : face) change[i] = kernels::difference(model->is_angle(i), to[i], from[i]);
  return change(face).cwiseQuotient(units);
}

bool Lap::is_closed_by(const Vector& state) const {
  // Of the swing. Shooting leaves a whole lap far closer.
  constexpr double closed = 1e-3;
  return offset(*model, point, state, to_vector(point.state)).lpNorm<Eigen::Infinity>() < closed;
}

}  // namespace synbasin::host
