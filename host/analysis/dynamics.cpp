#include "host/analysis/dynamics.hpp"

#include <algorithm>
#include <utility>

namespace synbasin::host {

Dynamics::Dynamics(const Model& model)
    : model_(model), rates_(model.graph, model.rates), jacobian_(model.graph, model.jacobian_values()) {}

void Dynamics::choose_member(std::span<const double> coordinates) {
  rates_.choose_member(coordinates);
  jacobian_.choose_member(coordinates);
}

Vector Dynamics::rates(const Vector& x, double t) { return to_vector(rates_(t, {x.data(), model_.rates.size()})); }

Matrix Dynamics::jacobian(const Vector& x, double t) {
  const Numbers& values = jacobian_(t, {x.data(), model_.rates.size()});
  Matrix matrix = Matrix::Zero(x.size(), x.size());
  for (std::size_t k = 0; k < values.size(); ++k) matrix(model_.jacobian[k].row, model_.jacobian[k].column) = values[k];
  return matrix;
}

void Dynamics::step(Vector& x, double t, double h, Matrix* tangents) {
  const Vector start = x;
  const Matrix first_tangents = tangents != nullptr ? *tangents : Matrix();
  Vector y = start;
  Matrix v = first_tangents;
  double ahead = 0;
  for (int stage = 0; stage < 4; ++stage) {
    const double weight = stage == 0 || stage == 3 ? h / 6 : h / 3;
    const double now = t + std::exchange(ahead, stage < 2 ? h / 2 : h);
    if (tangents != nullptr) {
      const Matrix change = jacobian(y, now).lazyProduct(v);
      *tangents += weight * change;
      v = first_tangents + ahead * change;
    }
    const Vector slope = rates(y, now);
    x += weight * slope;
    y = start + ahead * slope;
  }
}

std::optional<Vector> Dynamics::find_equilibrium(Vector x, const Face& face, int most_passes) {
  Vector start = x(face).cwiseAbs();
  for (int pass = 0; pass < most_passes; ++pass) {
    const Solution change = solve(jacobian(x)(face, face), rates(x)(face));
    if (!change.consistent) return std::nullopt;
    x(face) -= change.x;
    start = start.cwiseMax(change.x.cwiseAbs());
    if (!(change.x.array().abs() <= 1e-12 * x(face).array().abs() + 1e-15 * start.array()).all()) continue;
    for (std::size_t k = 0; k < face.size(); ++k) {
      if (std::abs(x[face[k]]) < 1e-14 * start[static_cast<Eigen::Index>(k)]) x[face[k]] = 0;
    }
    return x;
  }
  return std::nullopt;
}

std::optional<Vector> Dynamics::follow_equilibrium(Vector x, const Numbers& from, const Numbers& to) {
  const Face face = face_of(x);
  double stage = 0.25;
  for (double share = 0; share < 1;) {
    const double next = std::min(share + stage, 1.0);
    Numbers between(from.size());
    for (std::size_t c = 0; c < from.size(); ++c) between[c] = std::lerp(from[c], to[c], next);
    choose_member(between);
    // Six passes converge only from close by, so it cannot jump to another branch.
    const std::optional<Vector> found = find_equilibrium(x, face, 6);
    const bool moved =
        found && std::ranges::all_of(face, [&](int i) { return !model_.is_species(i) || (*found)[i] > 0; });
    if (moved) {
      x = *found;
      share = next;
    }
    stage = moved ? std::min(1.5 * stage, 0.25) : stage / 2;
    if (stage < 1e-4) return std::nullopt;
  }
  return x;
}

Face Dynamics::face_of(const Vector& x) const {
  Face face;
  for (int i = 0; i < model_.size(); ++i) {
    if (!model_.is_species(i) || x[i] != 0) face.push_back(i);
  }
  return face;
}

}  // namespace synbasin::host
