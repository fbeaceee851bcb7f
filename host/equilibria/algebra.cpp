#include "host/equilibria/algebra.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <numeric>
#include <utility>

namespace synbasin::host {
namespace {

// As a share of the largest entry, with room for a matrix that is far from normal.
constexpr double eigenvalue_doubt = 1e-10;
constexpr double least_pivot = 1e-12;          // of the scaled matrix: a smaller one is rounding
constexpr double consistent_residual = 1e-10;  // what a singular system may leave of its right side

// Osborne's balancing, by powers of two. It undoes the variables' units, which Eigen's solver does not.
Matrix balanced(Matrix a) {
  for (int pass = 0; pass < 20; ++pass) {
    for (Eigen::Index i = 0; i < a.rows(); ++i) {
      const double diagonal = std::exchange(a(i, i), 0);
      const double column = a.col(i).lpNorm<1>();
      const double row = a.row(i).lpNorm<1>();
      // With either empty the diagonal is an eigenvalue, and the other has no bearing on the rest.
      const double factor = column > 0 && row > 0 ? std::exp2(std::round((std::log2(row) - std::log2(column)) / 2)) : 0;
      a.col(i) *= factor;
      a.row(i) *= factor > 0 ? 1 / factor : 0;
      a(i, i) = diagonal;
    }
  }
  return a;
}

Vector inverse_sizes(const Vector& sizes) {
  return sizes.unaryExpr([](double size) { return size > 0 ? std::exp2(-std::round(std::log2(size))) : 1.0; });
}

}  // namespace

Spectrum spectrum_of(const Matrix& matrix) {
  if (matrix.size() == 0 || !matrix.allFinite()) return {};
  const Matrix a = balanced(matrix);
  const Eigen::EigenSolver<Matrix> solver(a, false);
  if (solver.info() != Eigen::Success) return {};
  Spectrum spectrum{{solver.eigenvalues().begin(), solver.eigenvalues().end()},
                    eigenvalue_doubt * a.cwiseAbs().maxCoeff()};
  std::ranges::sort(spectrum.values, std::greater<>(),
                    [](std::complex<double> z) { return std::pair(z.real(), z.imag()); });
  return spectrum;
}

std::complex<double> dominant_eigenvalue(const Matrix& matrix) {
  std::complex<double> dominant;
  for (const auto value : spectrum_of(matrix).values) {
    if (std::abs(value) > std::abs(dominant)) dominant = value;
  }
  return dominant;
}

Solution solve(const Matrix& a, const Vector& b) {
  if (a.size() == 0) return {Vector(0), Matrix(0, 0), true};
  if (!a.allFinite() || !b.allFinite()) return {};
  const Vector rows = inverse_sizes(a.cwiseAbs().rowwise().maxCoeff());
  Matrix scaled = rows.asDiagonal() * a;
  const Vector columns = inverse_sizes(scaled.cwiseAbs().colwise().maxCoeff());
  scaled = scaled * columns.asDiagonal();
  Eigen::FullPivLU<Matrix> lu(scaled);
  lu.setThreshold(least_pivot);
  const Vector right = rows.cwiseProduct(b);
  const Vector y = lu.solve(right);
  Solution solution{columns.cwiseProduct(y), Matrix(a.cols(), 0)};
  solution.consistent = lu.isSurjective() || (scaled * y - right).norm() <= consistent_residual * right.norm();
  if (!lu.isInjective()) solution.null_space = columns.asDiagonal() * Matrix(lu.kernel());
  return solution;
}

std::pair<Vector, Matrix> symmetric_modes(const Matrix& matrix) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(matrix);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

std::optional<Modes> modes_of(const Matrix& a, const Vector& start) {
  if (!a.allFinite()) return std::nullopt;
  const Eigen::EigenSolver<Matrix> solver(a);
  if (solver.info() != Eigen::Success) return std::nullopt;
  const Eigen::MatrixXcd vectors = solver.eigenvectors();
  const Eigen::FullPivLU<Eigen::MatrixXcd> lu(vectors);
  if (!lu.isInvertible()) return std::nullopt;
  const Eigen::MatrixXcd parts = vectors * lu.solve(start.cast<std::complex<double>>()).eval().asDiagonal();
  std::vector<int> order(a.rows());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, std::greater<>(), [&](int k) { return solver.eigenvalues()[k].real(); });
  return Modes{solver.eigenvalues()(order), parts(Eigen::all, order)};
}

}  // namespace synbasin::host
