#include "host/equilibria/dynamics.hpp"

#include <algorithm>

#include "host/equilibria/homotopy.hpp"

namespace synbasin::host {

// What Newton's method leaves of a variable that is zero, as a share of its start.
constexpr double zero_remnant = 1e-14;
constexpr double least_size_of_move = 1e-3;  // a variable of no size is weighed against this share of its own move

Spectrum stability_of(const Model& model, const Matrix& jacobian) {
  Spectrum spectrum = spectrum_of(jacobian);
  if (!model.motion->has_multipliers) return spectrum;
  spectrum.is_of_map = true;
  for (auto& value : spectrum.values) value = model.motion->growth_rate(value);
  std::ranges::sort(spectrum.values, std::greater<>(),
                    [](std::complex<double> z) { return std::pair(z.real(), z.imag()); });
  return spectrum;
}

void Dynamics::choose_member(std::span<const double> coordinates) {
  tapes_.rates.choose_member(coordinates);
  tapes_.terms.choose_member(coordinates);
  tapes_.jacobian.choose_member(coordinates);
  if (!constraints_.is_needed()) return;
  constraints_.choose_member(coordinates);
  constraints_.match_strength(plain_jacobian(constraints_.sizes()));
}

Vector Dynamics::plain_rates(const Vector& x, double t) {
  return to_vector(tapes_.rates(t, {x.data(), model_.rates.size()}));
}

Vector Dynamics::rates(const Vector& x, double t) {
  Vector found = plain_rates(x, t);
  if (constraints_.is_needed()) constraints_.add_to_rates(x, found);
  return found;
}

Matrix Dynamics::jacobian(const Vector& x, double t) {
  Matrix found = plain_jacobian(x, t);
  if (constraints_.is_needed()) constraints_.add_to_jacobian(x, found);
  return found;
}

Matrix Dynamics::plain_jacobian(const Vector& x, double t) {
  const Numbers& values = tapes_.jacobian(t, {x.data(), model_.rates.size()});
  Matrix matrix = Matrix::Zero(x.size(), x.size());
  for (std::size_t k = 0; k < values.size(); ++k) matrix(model_.jacobian[k].row, model_.jacobian[k].column) = values[k];
  return matrix;
}

std::optional<Vector> Dynamics::find_equilibrium(Vector x, const Face& face, int most_passes) {
  Vector start = x(face).cwiseAbs();
  for (int pass = 0; pass < most_passes; ++pass) {
    const Matrix slopes = jacobian(x)(face, face);
    const Vector residual = rates(x)(face);
    // A variable that holds only rounding has no size to be small beside, so it is enough that the rates are rounding.
    const Vector rounding = 4 * kernels::Precision<double>::epsilon *
                            (to_vector(tapes_.terms(0, to_numbers(x)))(face) + slopes.cwiseAbs() * start);
    const bool is_exact = rounding.allFinite() && (residual.array().abs() <= rounding.array()).all();
    const Solution change = solve(slopes, residual);
    if (!change.consistent) return std::nullopt;
    x(face) -= change.x;
    start = start.cwiseMax(change.x.cwiseAbs());
    if (!is_exact &&
        !(change.x.array().abs() <= converged_step * x(face).array().abs() + step_rounding * start.array()).all())
      continue;
    for (std::size_t k = 0; k < face.size(); ++k) {
      if (std::abs(x[face[k]]) < zero_remnant * start[static_cast<Eigen::Index>(k)]) x[face[k]] = 0;
    }
    return x;
  }
  return std::nullopt;
}

std::optional<Vector> Dynamics::follow_equilibrium(const Vector& x, const Vector& sizes, const Numbers& from,
                                                   const Numbers& to) {
  const Face face = face_of(x);
  const auto correct = [&](const Vector& guess, const Numbers& coordinates) -> std::optional<Vector> {
    choose_member(coordinates);
    // Six passes converge only from close by.
    std::optional<Vector> found = find_equilibrium(guess, face, 6);
    const auto survives = [&](int i) { return !model_.is_species(i) || (*found)[i] > 0; };
    return found && std::ranges::all_of(face, survives) ? found : std::nullopt;
  };
  const auto measure = [&](const Vector& change) {
    return (change.array().abs() / (sizes.array() + change.array().abs() * least_size_of_move + kernels::above_zero))
        .maxCoeff();
  };
  return Homotopy{correct, measure}.follow(x, from, to);
}

Face Dynamics::face_of(const Vector& x) const {
  Face face;
  for (int i = 0; i < model_.size(); ++i) {
    if (!model_.is_held(i) && (!model_.is_species(i) || x[i] != 0)) face.push_back(i);
  }
  return face;
}

}  // namespace synbasin::host
