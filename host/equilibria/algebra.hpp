// Dense linear algebra. Eigen's decompositions are slow to compile, so they all live in algebra.cpp.
#pragma once

#include <Eigen/Core>
#include <optional>

#include "host/equilibria/spectrum.hpp"
#include "host/model/tape.hpp"

namespace synbasin::host {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

inline Vector to_vector(std::span<const double> values) {
  return Eigen::Map<const Vector>(values.data(), static_cast<Eigen::Index>(values.size()));
}
inline Numbers to_numbers(const Vector& values) { return {values.data(), values.data() + values.size()}; }

Spectrum spectrum_of(const Matrix& matrix);
// The eigenvalue of the greatest modulus, or 0 if the matrix is not finite.
std::complex<double> dominant_eigenvalue(const Matrix& matrix);

struct Solution {
  Vector x;           // one solution, if the system is consistent
  Matrix null_space;  // no columns if it is the only one
  bool consistent = false;

  [[nodiscard]] bool is_unique() const { return consistent && null_space.cols() == 0; }
};

// Rank is judged after scaling rows and columns, so it does not depend on units.
Solution solve(const Matrix& a, const Vector& b);

// Of a symmetric matrix: its eigenvalues, rising, and its eigenvectors.
std::pair<Vector, Matrix> symmetric_modes(const Matrix& matrix);

// A solution of x' = a x as the sum over k of parts.col(k) exp(rates[k] t), by falling real part.
struct Modes {
  Eigen::VectorXcd rates;
  Eigen::MatrixXcd parts;
};

// Nothing if `a` has no full set of eigenvectors.
std::optional<Modes> modes_of(const Matrix& a, const Vector& start);

}  // namespace synbasin::host
