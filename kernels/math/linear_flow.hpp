// The flow of u' = a u at times that double. Unlike eigenvalues, it also shows how far solutions grow on their way.
#pragma once

#include "kernels/math/linear_algebra.hpp"

namespace synbasin::kernels {

// About the fastest rate of `a`. No choice of units changes it.
template <int N>
SB_INLINE double fastest_rate(const Matrix<N>& a) {
  double squared = 0;
  for (int i = 0; i < N; ++i) {
    for (int j = 0; j <= i; ++j) squared = max(squared, fabs(a(i, j) * a(j, i)));
  }
  return sqrt(squared);
}

// out += factor |a| v
template <int N>
SB_INLINE void add_magnitudes(double* out, double factor, const Matrix<N>& a, const double* v) {
  for (int i = 0; i < N; ++i) {
    double sum = 0;
    for (int j = 0; j < N; ++j) sum += fabs(a(i, j)) * v[j];
    out[i] += factor * sum;
  }
}

// It squares the Cayley transform of `a`, which contracts exactly when `a` is stable. The identity is kept apart, so
// that a slow rate keeps its digits beside a fast one.
template <int N>
class LinearFlow {
 public:
  // Past so many, the slowest rate is lost in the rounding of the fastest.
  static constexpr int most_doublings = 60;

  // It works in both arguments.
  SB_INLINE LinearFlow(Matrix<N>& a, Matrix<N>& scratch) : change_(&scratch), spare_(&a), time_(0.5 / fastest_rate(a)) {
    for (int i = 0; i < N; ++i) {
      for (int j = 0; j < N; ++j) {
        scratch(i, j) = a(i, j) * time_;
        a(i, j) = (i == j ? 1 : 0) - scratch(i, j) / 2;
      }
    }
    is_sound_ = solve<N, N>(a, scratch.at);
  }

  [[nodiscard]] SB_INLINE double time() const { return time_; }
  [[nodiscard]] SB_INLINE double operator()(int i, int j) const { return (*change_)(i, j) + (i == j ? 1 : 0); }

  // False once it has grown without doubt, or has doubled too often to tell.
  [[nodiscard]] SB_INLINE bool may_decay() const {
    bool bounded = is_sound_ && doublings_ < most_doublings;
    for (int i = 0; i < N; ++i) bounded = bounded && fabs((*change_)(i, i)) < 1e9;
    return bounded;
  }

  SB_OUTLINE void double_time() {
    const Matrix<N>& change = *change_;
    for (int i = 0; i < N; ++i) {
      double row[N];
      for (int j = 0; j < N; ++j) row[j] = 2 * change(i, j);
      for (int k = 0; k < N; ++k) add_multiple<N>(row, change(i, k), change.row(k));
      SB_ROLLED_IF_LARGE
      for (int j = 0; j < N; ++j) (*spare_)(i, j) = row[j];
    }
    Matrix<N>* const used = change_;
    change_ = spare_;
    spare_ = used;
    time_ *= 2;
    ++doublings_;
  }

 private:
  Matrix<N>* change_;
  Matrix<N>* spare_;
  double time_;
  int doublings_ = 0;
  bool is_sound_;
};

// Widens `box` from a deviation to all that it grows to, and fills `gain` with the integral of the flow's magnitudes:
// a steady push r moves the solution by no more than gain r. Returns how often the time doubled before every solution
// had halved, or -1 if that never happens. Each variable is measured against itself, so no units matter.
template <int N>
SB_OUTLINE int bound_response(Matrix<N>& a, Matrix<N>& scratch, double* box, Matrix<N>& gain) {
  LinearFlow<N> flow(a, scratch);
  double start[N];
  for (int i = 0; i < N; ++i) {
    start[i] = box[i];
    for (int j = 0; j < N; ++j) gain(i, j) = i == j ? flow.time() : 0;
  }
  for (int doublings = 0; flow.may_decay(); ++doublings, flow.double_time()) {
    bool halved = true;
    for (int i = 0; i < N; ++i) {
      double from_start = 0;
      double from_box = 0;
      for (int j = 0; j < N; ++j) {
        const double size = fabs(flow(i, j));
        from_start += size * start[j];
        from_box += size * box[j];
        gain(i, j) += flow.time() * size;
      }
      halved = halved && from_box <= box[i] / 2;
      box[i] = max(box[i], from_start);
    }
    if (halved) return doublings;
  }
  return -1;
}

// The integral of the magnitudes of the flow times `change`. It is far less than the product of `gain` and |change|
// where a change in fast terms cancels in the slow ones.
template <int N>
SB_OUTLINE void bound_feedback(Matrix<N>& a, Matrix<N>& scratch, const Matrix<N>& change, int doublings,
                               Matrix<N>& feedback) {
  LinearFlow<N> flow(a, scratch);
  for (int k = 0; k < N * N; ++k) feedback.at[k] = flow.time() * fabs(change.at[k]);
  for (; doublings >= 0; --doublings, flow.double_time()) {
    for (int i = 0; i < N; ++i) {
      double row[N] = {};
      for (int k = 0; k < N; ++k) add_multiple<N>(row, flow(i, k), change.row(k));
      for (int j = 0; j < N; ++j) feedback(i, j) += flow.time() * fabs(row[j]);
    }
  }
}

}  // namespace synbasin::kernels
