// One member's equations, evaluated on the host, once all that happens only once is past.
#pragma once

#include "host/equilibria/constraints.hpp"
#include "host/model/model_tapes.hpp"

namespace synbasin::host {

constexpr double converged_step = 1e-12;  // as a share of the variable: Newton's method has ended
constexpr double step_rounding = 1e-15;   // likewise, as a share of its usual size, for one that is zero

// Indices of variables. On a face of the positive cone, those not listed stay where they are.
using Face = std::vector<int>;

// From the Jacobian of the rates.
Spectrum stability_of(const Model& model, const Matrix& jacobian);

class Dynamics {
 public:
  explicit Dynamics(const Model& model) : Dynamics(model, ModelTapes(model)) {}
  Dynamics(const Model& model, ModelTapes tapes) : model_(model), tapes_(std::move(tapes)), constraints_(model) {}

  void choose_member(std::span<const double> coordinates);

  // With the restoring term of constraints.hpp.
  Vector rates(const Vector& x, double t = 0);
  Matrix jacobian(const Vector& x, double t = 0);
  Vector plain_rates(const Vector& x, double t = 0);
  Matrix plain_jacobian(const Vector& x, double t = 0);
  // Within the totals.
  Spectrum spectrum(const Vector& x) { return stability_of(model_, constraints_.reduce(plain_jacobian(x))); }
  [[nodiscard]] bool has_totals_at(const Vector& x) const { return constraints_.holds_at(x); }

  // Newton's method in the variables of `face`. Nothing unless it converges.
  std::optional<Vector> find_equilibrium(Vector x, const Face& face, int most_passes = 50);

  // Carries an equilibrium from one member's coordinates to another's, and leaves that member chosen.
  // Nothing if it folds or loses a survivor on the way. Each variable's moves are weighed against its `sizes`.
  std::optional<Vector> follow_equilibrium(const Vector& x, const Vector& sizes, const Numbers& from,
                                           const Numbers& to);

  // All variables but held ones, and the species that are zero in `x`.
  [[nodiscard]] Face face_of(const Vector& x) const;
  [[nodiscard]] const Model& model() const { return model_; }

 private:
  const Model& model_;
  ModelTapes tapes_;
  Constraints constraints_;
};

}  // namespace synbasin::host
