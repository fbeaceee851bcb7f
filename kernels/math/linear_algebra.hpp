// The little dense linear algebra that a member needs. Eigen cannot be compiled by NVRTC for each study.
#pragma once

#include "kernels/math/real.hpp"

namespace synbasin::kernels {

template <int N>
struct Matrix {
  double at[N * N];

  SB_INLINE double& operator()(int row, int column) { return at[row * N + column]; }
  SB_INLINE double operator()(int row, int column) const { return at[row * N + column]; }

  // The largest row sum. NaN if any entry is.
  [[nodiscard]] SB_INLINE double norm() const {
    double largest = 0;
    for (int i = 0; i < N; ++i) {
      double row = 0;
      for (int j = 0; j < N; ++j) row += fabs(at[i * N + j]);
      if (row != row) return row;
      largest = max(largest, row);
    }
    return largest;
  }
};

template <int N>
SB_OUTLINE void multiply(const Matrix<N>& a, const Matrix<N>& b, Matrix<N>& product) {
  for (double& entry : product.at) entry = 0;
  for (int i = 0; i < N; ++i) {
    for (int k = 0; k < N; ++k) {
      for (int j = 0; j < N && a(i, k) != 0; ++j) product(i, j) += a(i, k) * b(k, j);
    }
  }
}

// Whether all its eigenvalues are inside the unit circle, by more than about 1e-8. It destroys both.
template <int N>
SB_INLINE bool powers_vanish(Matrix<N>& a, Matrix<N>& spare) {
  for (int squarings = 0; squarings < 28; squarings += 2) {
    if (a.norm() < 0.5 || !(a.norm() < 1e70)) break;
    multiply(a, a, spare);
    multiply(spare, spare, a);
  }
  return a.norm() < 0.5;
}

// Overwrites the N x Columns array `b` with the solution of a x = b, and destroys `a`. False if singular.
template <int N, int Columns>
SB_OUTLINE bool solve(Matrix<N>& a, double* b) {
  const auto swap = [](double& one, double& other) {
    const double kept = one;
    one = other;
    other = kept;
  };
  for (int k = 0; k < N; ++k) {
    int pivot = k;
    for (int i = k + 1; i < N; ++i) pivot = fabs(a(i, k)) > fabs(a(pivot, k)) ? i : pivot;
    if (!(fabs(a(pivot, k)) > 0)) return false;
    for (int j = k; j < N; ++j) swap(a(k, j), a(pivot, j));
    for (int j = 0; j < Columns; ++j) swap(b[k * Columns + j], b[pivot * Columns + j]);
    a(k, k) = 1 / a(k, k);
    for (int i = k + 1; i < N; ++i) {
      const double factor = -a(i, k) * a(k, k);
      if (factor == 0) continue;
      for (int j = k + 1; j < N; ++j) a(i, j) += factor * a(k, j);
      for (int j = 0; j < Columns; ++j) b[i * Columns + j] += factor * b[k * Columns + j];
    }
  }
  for (int i = N - 1; i >= 0; --i) {
    for (int k = i + 1; k < N; ++k) {
      for (int j = 0; j < Columns; ++j) b[i * Columns + j] -= a(i, k) * b[k * Columns + j];
    }
    for (int j = 0; j < Columns; ++j) b[i * Columns + j] *= a(i, i);
  }
  return true;
}

}  // namespace synbasin::kernels
