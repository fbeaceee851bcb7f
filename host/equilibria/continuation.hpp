// Pseudo-arclength continuation of the equilibria on one face.
#pragma once

#include "host/equilibria/dynamics.hpp"

namespace synbasin::host {

struct Chart {
  Vector origin;  // 0 for a species
  Vector scale;
};

// A place is the face's variables, each as asinh((x - origin) / scale), and last the share of the parameter's range.
// So a step is absolute near zero and relative far from it, and a branch that runs off to infinity has an end.
class Continuation {
 public:
  Continuation(const Model& model, Numbers coordinates, int coordinate, Face face, const Chart& chart);

  [[nodiscard]] Vector place_of(const Vector& x, double share) const;
  [[nodiscard]] Vector state_at(const Vector& place) const;
  [[nodiscard]] static double share_at(const Vector& place) { return place[place.size() - 1]; }
  [[nodiscard]] bool is_feasible(const Vector& place) const;
  [[nodiscard]] static bool is_unbounded(const Vector& place) { return place.lpNorm<Eigen::Infinity>() > 18; }
  Matrix jacobian_at(const Vector& place) { return jacobian_at(state_at(place), share_at(place)); }
  Matrix jacobian_at(const Vector& x, double share);
  Spectrum spectrum_at(const Vector& place);

  // The branch through `place`, both ways, up to the first places that are infeasible or out of range.
  std::vector<Vector> trace(const Vector& place);

  // The two close places of the branch, between `from` and `to`, at which `holds` changes.
  std::pair<Vector, Vector> bisect(Vector from, Vector to, const std::function<bool(const Vector&)>& holds);

 private:
  std::pair<Vector, Matrix> linearise(const Vector& place);
  std::optional<Vector> correct(Vector place, const Vector& normal);
  std::vector<Vector> follow(Vector place, Vector heading);
  void choose_share(double share);

  Dynamics dynamics_;
  Numbers coordinates_;
  int coordinate_;
  Face face_;
  Vector origin_;
  Vector scale_;
};

}  // namespace synbasin::host
