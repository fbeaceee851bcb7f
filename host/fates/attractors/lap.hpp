// One lap from a point near a periodic orbit: how far it misses, and how that changes with the point.
#pragma once

#include "host/equilibria/dynamics.hpp"
#include "host/fates/attractors/flow.hpp"
#include "host/fates/fate.hpp"

namespace synbasin::host {

// For a variable that has always been zero: small enough to stay linear, and large enough not to underflow.
constexpr double least_scale = 1e-100;
// The share of its swing by which each variable is moved, to find the monodromy matrix by central differences.
constexpr double lap_nudge = 1e-5;
// A Floquet multiplier this near 1 cannot be told from 1.
constexpr double neutral_margin = 1e-4;

// From `from` to `to`, in units of the orbit's swings.
Vector offset(const Model& model, const OrbitPoint& point, const Vector& to, const Vector& from);

// It refers to `coordinates`.
Flow flow_along(const Job& job, const Numbers& coordinates, const OrbitPoint& point);

// Its vectors and matrices are over the variables of `face`, in `units`.
struct Lap {
  // Nothing if the path breaks.
  static std::optional<Lap> run(const Model& model, const Flow& flow, const OrbitPoint& point);

  // Of Newton's method on the start and the logarithm of the period, with the start kept on a plane across the flow.
  [[nodiscard]] Matrix system() const;
  [[nodiscard]] Vector apart(const Vector& to, const Vector& from) const;
  // Whether a state is back at the start, as closely as shooting would leave it.
  [[nodiscard]] bool is_closed_by(const Vector& state) const;

  const Model* model;
  OrbitPoint point;
  Arc arc;
  Face face;
  Vector units;
  Matrix monodromy;
  Vector along;  // the flow, or zero where a forcing fixes the period and the phase
  Vector miss;
  std::complex<double> multiplier;  // the largest, but for the 1 along the flow
};

}  // namespace synbasin::host
