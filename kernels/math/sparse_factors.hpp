// The LU factors of a sparse matrix in each lane, with the pivots inverted. Lanes cannot exchange rows each in its own
// way, so none does.
//
// All share one table. It has the N pivots in their order, then for each variable where its row begins, has its
// diagonal and ends, and then the column of each entry. Within a row, those are in the order of the pivots.
#pragma once

#include "kernels/math/real.hpp"
#include "kernels/math/scratch.hpp"

namespace synbasin::kernels {

template <int N, class Index>
struct SparseRows {
  const Index* table;

  [[nodiscard]] SB_INLINE int pivot(int turn) const { return table[turn]; }
  [[nodiscard]] SB_INLINE int begin(int i) const { return table[N + i]; }
  [[nodiscard]] SB_INLINE int diagonal(int i) const { return table[2 * N + i]; }
  [[nodiscard]] SB_INLINE int end(int i) const { return table[3 * N + i]; }
  [[nodiscard]] SB_INLINE int column(int entry) const { return table[4 * N + entry]; }
};

// In place. Returns the sign of the determinant.
template <int N, class Index, class Real>
SB_OUTLINE Real factor_in_lanes(const Index* table, Real* a) {
  const SparseRows<N, Index> rows{table};
  SB_LOCAL(row, Real[N]);
  Real sign = splat<Real>(1);
  SB_ROLLED
  for (int turn = 0; turn < N; ++turn) {
    const int i = rows.pivot(turn);
    for (int e = rows.begin(i); e < rows.end(i); ++e) row[rows.column(e)] = a[e];
    for (int e = rows.begin(i); e < rows.diagonal(i); ++e) {
      const int k = rows.column(e);
      const Real factor = a[e] = row[k] * a[rows.diagonal(k)];
      for (int above = rows.diagonal(k) + 1, end = rows.end(k); above < end; ++above)
        row[rows.column(above)] = fma(-factor, a[above], row[rows.column(above)]);
    }
    for (int e = rows.diagonal(i) + 1; e < rows.end(i); ++e) a[e] = row[rows.column(e)];
    sign = row[i] < Real{} ? -sign : sign;
    a[rows.diagonal(i)] = splat<Real>(1) / row[i];
  }
  return sign;
}

template <int N, class Index, class Real>
SB_OUTLINE void solve_in_lanes(const Index* table, const Real* a, Real* b) {
  const SparseRows<N, Index> rows{table};
  // Two sums, since one would wait on itself.
  const auto remainder = [&](int i, int from, int to) SB_LAMBDA {
    Real even = b[i];
    Real odd{};
    for (; from + 1 < to; from += 2) {
      even = fma(-a[from], b[rows.column(from)], even);
      odd = fma(-a[from + 1], b[rows.column(from + 1)], odd);
    }
    return (from < to ? fma(-a[from], b[rows.column(from)], even) : even) + odd;
  };
  SB_ROLLED
  for (int turn = 0; turn < N; ++turn) {
    const int i = rows.pivot(turn);
    b[i] = remainder(i, rows.begin(i), rows.diagonal(i));
  }
  SB_ROLLED
  for (int turn = N - 1; turn >= 0; --turn) {
    const int i = rows.pivot(turn);
    b[i] = remainder(i, rows.diagonal(i) + 1, rows.end(i)) * a[rows.diagonal(i)];
  }
}

}  // namespace synbasin::kernels
