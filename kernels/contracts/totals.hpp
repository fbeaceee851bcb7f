// Conserved totals, which count as parameters. It needs more of the model:
//   totals
//   total_terms(t, x, p, out)   for each, the variables' weights that are not always zero, and then its value
#pragma once

#include "kernels/contracts/member.hpp"

namespace synbasin::kernels {

constexpr double dependent_square = 1e-24;   // the square of what rounding leaves of a total that others imply
constexpr double least_row_square = 1e-280;  // so that the inverse of its root stays in range
constexpr double gentle_share = 1e-9;        // of the largest variable: one that is zero then stays all but zero

// The shortest way from a state to the plane on which each total has its value.
template <class M>
class TotalsPlane {
 public:
  // Variable i takes a part of any correction in proportion to `freedom(i)`.
  template <class Number, class Freedom>
  SB_INLINE void set(const Number* constants, Freedom freedom) {
    double p[at_least_one(M::constants)];
    for (int k = 0; k < M::constants; ++k) p[k] = constants[k];
    for (int i = 0; i < n; ++i) freedom_[i] = freedom(i);
    orthonormalise(p);
  }

  // What must be taken from `x`. From a tangent vector, with `is_state` false.
  SB_OUTLINE void excess(const double* x, bool is_state, double* out) const {
    for (int i = 0; i < n; ++i) out[i] = 0;
    for (int k = 0; k < M::totals; ++k) {
      const double* row = rows_ + k * (n + 1);
      double off = is_state ? -row[n] : 0;
      for (int i = 0; i < n; ++i) off += row[i] * x[i];
      for (int i = 0; i < n; ++i) out[i] += freedom_[i] * row[i] * off;
    }
  }

  // Of excess i in variable j.
  [[nodiscard]] SB_INLINE double slope(int i, int j) const {
    double sum = 0;
    for (int k = 0; k < M::totals; ++k) sum += freedom_[i] * rows_[k * (n + 1) + i] * rows_[k * (n + 1) + j];
    return sum;
  }

 private:
  static constexpr int n = M::totals > 0 ? M::variables : 1;

  [[nodiscard]] SB_INLINE double product(const double* one, const double* other) const {
    double sum = 0;
    for (int i = 0; i < n; ++i) sum += freedom_[i] * one[i] * other[i];
    return sum;
  }

  SB_OUTLINE void orthonormalise(const double* p) {
    for (double& entry : rows_) entry = 0;
    M::total_terms(0.0, p, p, rows_);
    for (int k = 0; k < M::totals; ++k) {
      double* const row = rows_ + k * (n + 1);
      const double before = product(row, row);
      for (const double* earlier = rows_; earlier < row; earlier += n + 1) {
        const double shared = product(row, earlier);
        for (int i = 0; i <= n; ++i) row[i] -= shared * earlier[i];
      }
      // A total that the free variables cannot change by itself is left out.
      const double left = product(row, row);
      const double factor = left > dependent_square * before && left > least_row_square ? 1 / sqrt(left) : 0;
      for (int i = 0; i <= n; ++i) row[i] *= factor;
    }
  }

  double rows_[at_least_one(M::totals) * (n + 1)];
  double freedom_[n];
};

// For a state that comes from other parameters, or was made up. What is positive stays so if it can.
template <class M>
SB_OUTLINE void move_onto_totals(Member<M>& member) {
  double x[M::variables];
  double excess[M::variables];
  double largest = 0;
  for (int i = 0; i < M::variables; ++i) largest = max(largest, fabs(x[i] = member.scalar.x[i]));
  double share = 0;
  for (int pass = 0; pass < 32 && share < 1; ++pass) {
    const bool gently = pass < 8;
    TotalsPlane<M> plane;
    plane.set(member.scalar.p,
              [&](int i) { return fabs(x[i]) + (M::is_species(i) ? 0 : (gently ? gentle_share : 1) * largest); });
    plane.excess(x, true, excess);
    share = 1;
    for (int i = 0; i < M::variables; ++i) {
      if ((gently || M::is_species(i)) && x[i] > 0 && share * excess[i] > 0.9 * x[i]) share = 0.9 * x[i] / excess[i];
    }
    for (int i = 0; i < M::variables; ++i) x[i] -= share * excess[i];
  }
  for (int i = 0; i < M::variables; ++i) member.scalar.x[i] = static_cast<typename M::Scalar>(x[i]);
}

}  // namespace synbasin::kernels
