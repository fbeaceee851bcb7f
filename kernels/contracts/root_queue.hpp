// The times at which curves pass zero, solved a vector at a time.
#pragma once

#include "kernels/contracts/plan.hpp"
#include "kernels/math/polynomial.hpp"

namespace synbasin::kernels {

// Between a pair, over one step.
template <int Degree>
struct Separation {
  Curve<Degree> curve;
  double tie;
  double t;
  double h;
};

// Of the place `s` in a step from `t`.
template <class Number>
SB_INLINE Number time_in_step(const Plan& plan, Number t, Number h, Number s) {
  return min(max(fma(s, h, t), splat<Number>(plan.t_start)), splat<Number>(plan.t_end));
}

// Nearly straight gaps, whose roots wait until there is a vector of them: one alone is a long chain of divisions.
template <class Real, int Degree>
class RootQueue {
 public:
  SB_INLINE void add(const Plan& plan, const Separation<Degree>& gap, double end, double* time) {
    SB_UNROLL
    for (int j = 0; j <= Degree; ++j) put(curves_.c[j], count_, gap.curve.c[j]);
    put(ends_, count_, end);
    put(t_, count_, gap.t);
    put(h_, count_, gap.h);
    times_[count_] = time;
    if (++count_ == width) solve(plan);
  }

  SB_OUTLINE void solve(const Plan& plan) {
    const Wide found = time_in_step(plan, t_, h_, curves_.straight_root(ends_));
    for (int k = 0; k < count_; ++k) *times_[k] = get(found, k);
    count_ = 0;
  }

 private:
  using Wide = typename LaneTraits<Real>::Wide;
  static constexpr int width = LaneTraits<Wide>::width;

  Polynomial<Wide, Degree> curves_;
  Wide ends_;
  Wide t_;
  Wide h_;
  double* times_[width];
  int count_;
};

}  // namespace synbasin::kernels
