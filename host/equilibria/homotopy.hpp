// Carries a solution from one member's parameters to another's, in stages that shrink where it is hard to follow.
#pragma once

#include <functional>

#include "host/equilibria/algebra.hpp"

namespace synbasin::host {

struct Homotopy {
  // The solution near `guess` at `coordinates`, if there is one of the kind that is followed.
  std::function<std::optional<Vector>(const Vector& guess, const Numbers& coordinates)> correct;
  // The size of a change, beside the solution's own.
  std::function<double(const Vector& change)> measure;
  // A short one gives the direction. Without that, a solution that moves far could be taken for its neighbour.
  double first_stage = 1.0 / 64;

  // Nothing if it ends on the way.
  [[nodiscard]] std::optional<Vector> follow(Vector x, const Numbers& from, const Numbers& to) const;
};

}  // namespace synbasin::host
