// One member's equations, evaluated on the host.
#pragma once

#include "host/equilibria/algebra.hpp"
#include "host/model/model.hpp"

namespace synbasin::host {

// Indices of variables. On a face of the positive cone, those not listed stay where they are.
using Face = std::vector<int>;

class Dynamics {
 public:
  explicit Dynamics(const Model& model);

  void choose_member(std::span<const double> coordinates);

  Vector rates(const Vector& x, double t = 0);
  Matrix jacobian(const Vector& x, double t = 0);

  // One step of RK4. If `tangents` is given, its columns follow the linearised flow.
  void step(Vector& x, double t, double h, Matrix* tangents = nullptr);

  // Newton's method in the variables of `face`. Nothing unless it converges.
  std::optional<Vector> find_equilibrium(Vector x, const Face& face, int most_passes = 50);

  // Carries an equilibrium from one member's coordinates to another's, and leaves that member chosen.
  // Nothing if it folds or loses a survivor on the way. Each variable's moves are weighed against its `sizes`.
  std::optional<Vector> follow_equilibrium(const Vector& x, const Vector& sizes, const Numbers& from,
                                           const Numbers& to);

  // All variables but the species that are zero in `x`.
  [[nodiscard]] Face face_of(const Vector& x) const;
  [[nodiscard]] const Model& model() const { return model_; }

 private:
  const Model& model_;
  Tape rates_;
  Tape jacobian_;

  // Kept from step to step, since allocating them would cost more than the arithmetic.
  Vector start_;
  Vector stage_;
  Matrix first_tangents_;
  Matrix stage_tangents_;
  Matrix change_;
};

}  // namespace synbasin::host
