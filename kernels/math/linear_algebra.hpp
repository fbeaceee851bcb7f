// The little dense linear algebra that a member needs. Eigen cannot be compiled by NVRTC for each study.
#pragma once

#include "kernels/math/real.hpp"

namespace synbasin::kernels {

template <int N>
struct Matrix {
  double at[N * N];

  SB_INLINE double& operator()(int row, int column) { return at[row * N + column]; }
  SB_INLINE double operator()(int row, int column) const { return at[row * N + column]; }

  [[nodiscard]] SB_INLINE const double* row(int i) const { return at + i * N; }

  // The largest row sum. NaN if any entry is.
  [[nodiscard]] SB_INLINE double norm() const {
    double largest = 0;
    for (int i = 0; i < N; ++i) {
      double sum = 0;
      for (int j = 0; j < N; ++j) sum += fabs(at[i * N + j]);
      if (sum != sum) return sum;
      largest = max(largest, sum);
    }
    return largest;
  }
};

// row += factor * other, from column `first`. Most factors are 0 in a community whose species are mostly lost.
template <int N>
SB_INLINE void add_multiple(double* row, double factor, const double* other, int first = 0) {
  constexpr int shortest_skipped = 8;  // a test would cost a shorter row more than it saves
  if (N >= shortest_skipped && factor == 0) return;
  SB_ALONG_ROW
  for (int j = first; j < N; ++j) row[j] += factor * other[j];
}

template <int N>
SB_OUTLINE void multiply(const Matrix<N>& a, const Matrix<N>& b, Matrix<N>& product) {
  for (double& entry : product.at) entry = 0;
  for (int i = 0; i < N; ++i) {
    for (int k = 0; k < N; ++k) {
      if (a(i, k) != 0) add_multiple<N>(&product(i, 0), a(i, k), b.row(k));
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
      add_multiple<N>(&a(i, 0), factor, a.row(k), k + 1);
      add_multiple<Columns>(b + i * Columns, factor, b + k * Columns);
    }
  }
  for (int i = N - 1; i >= 0; --i) {
    for (int k = i + 1; k < N; ++k) add_multiple<Columns>(b + i * Columns, -a(i, k), b + k * Columns);
    for (int j = 0; j < Columns; ++j) b[i * Columns + j] *= a(i, i);
  }
  return true;
}

}  // namespace synbasin::kernels
