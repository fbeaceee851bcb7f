// A law that draws scores near those of known failures, for importance sampling.
#pragma once

#include "host/equilibria/algebra.hpp"

namespace synbasin::host {

// Normal laws of unit width, so that no weight is unbounded. They are centred on the failures' clusters at several
// degrees of fineness at once, which spares the choice of one.
class Mixture {
 public:
  // A column for each failure.
  explicit Mixture(const Matrix& failures);

  // Turns standard normal scores into draws, given one number that is uniform between 0 and 1.
  void shift(Matrix& scores, double uniform) const;

  // For each point, the standard normal density over this one.
  [[nodiscard]] Vector weights(const Matrix& points) const;

 private:
  Matrix centres_;
  Vector shares_;
};

}  // namespace synbasin::host
