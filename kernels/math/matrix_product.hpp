// The part of a large function that is a dense matrix of fixed numbers. host/codegen/matrices.hpp finds it.
#pragma once

#include "kernels/math/team.hpp"

namespace synbasin::kernels {

// They share each value that is loaded, and are enough sums that none waits on itself.
constexpr int rows_at_once = 8;

// Adds the matrix times some of `values` to some of `work`, and moves `at` and `weights` on. Each row adds its terms in
// order. `at` has the number of columns, the place of each one's value, and for each row those of its start and its
// result.
template <class Real, class Index>
SB_INLINE void add_matrix(int rows, const Index*& at, const double*& weights, const Real* values, Real* work) {
  const int columns = at[0];
  const Index* const places = at + 1;
  const Index* const ends = places + columns;
#if defined(SB_TEAM)
  share_passes(rows, true, [=, all = weights](int row) SB_LAMBDA {
    const double* const own = all + row / rows_at_once * rows_at_once * columns + row % rows_at_once;
    Real sum = work[ends[2 * row]];
    for (int j = 0; j < columns; ++j) sum = fma(splat<Real>(own[j * rows_at_once]), values[places[j]], sum);
    work[ends[2 * row + 1]] = sum;
  });
#else
  SB_ROLLED
  for (int first = 0; first < rows; first += rows_at_once) {
    const double* const block = weights + first * columns;
    Real sums[rows_at_once];
    SB_UNROLL_ALWAYS
    for (int k = 0; k < rows_at_once; ++k) sums[k] = work[ends[2 * min(first + k, rows - 1)]];
    SB_ROLLED
    for (int j = 0; j < columns; ++j) {
      const Real value = values[places[j]];
      SB_UNROLL_ALWAYS
      for (int k = 0; k < rows_at_once; ++k) sums[k] = fma(splat<Real>(block[j * rows_at_once + k]), value, sums[k]);
    }
    SB_UNROLL_ALWAYS
    for (int k = 0; k < rows_at_once; ++k) {
      if (first + k < rows) work[ends[2 * (first + k) + 1]] = sums[k];
    }
  }
#endif
  at = ends + 2 * rows;
  weights += (rows + rows_at_once - 1) / rows_at_once * rows_at_once * columns;
}

}  // namespace synbasin::kernels
