// Tsitouras' pair of orders 5 and 4 (2011), with a step of its own for each lane.
#pragma once

#include "kernels/core/dense_output.hpp"

namespace synbasin::kernels {

// Rows 0 to 5 weigh the slopes for the next stage, and give its time last. Row 6 is the error, row 7 the bulge.
SB_INLINE constexpr double tsit5_weight(int row, int column) {
  constexpr double table[8][7] = {
      {0.161, 0, 0, 0, 0, 0, 0.161},
      {-0.008480655492356989, 0.335480655492357, 0, 0, 0, 0, 0.327},
      {2.8971530571054935, -6.359448489975075, 4.3622954328695815, 0, 0, 0, 0.9},
      {5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525, 0, 0, 0.9800255409045097},
      {5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401, -0.028269050394068383, 0, 1},
      {0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081, 2.324710524099774, 1},
      {-0.00178001105222577714, -0.0008164344596567469, 0.007880878010261995, -0.1447110071732629, 0.5823571654525552,
       -0.45808210592918697, 0.015151515151515152},
      {-1.0530884977290216, 0.1017, 2.490627285651253, -16.548102889244902, 47.37952196281928, -34.87065786149661,
       2.5}};
  return table[row][column];
}

// Hairer's PI rule: 0.9 error^-0.086 before^0.02, of squared errors. A float's bits are nearly its logarithm,
// so shifts give the powers within a few percent, and give them alike on all hardware.
template <class Real>
SB_INLINE Real step_factor(Real error, Real before) {
  using Integer = typename LaneTraits<Real>::Integer;
  const Integer one = bit_cast<Integer>(splat<Real>(1));
  const Integer now = bit_cast<Integer>(error) - one;
  const Integer then = bit_cast<Integer>(before) - one;
  return splat<Real>(0.88) * bit_cast<Real>(one - (now >> 4) - (now >> 6) - (now >> 7) + (then >> 6) + (then >> 8));
}

template <class M, class Real>
struct Tsit5Step {
  Real h;
  Real y[M::variables];
  Real slopes[7][M::variables];

  template <int Row, int Column = (Row < 6 ? Row : 6)>
  [[nodiscard]] SB_INLINE Real mix(int i) const {
    constexpr double weight = tsit5_weight(Row, Column);
    if constexpr (Column == 0) {
      return splat<Real>(weight) * slopes[0][i];
    } else {
      return fma(splat<Real>(weight), slopes[Column][i], mix<Row, Column - 1>(i));
    }
  }

  template <int Row>
  SB_INLINE void stage(const Lanes<M, Real>& lanes, const Real* x) {
    constexpr double ahead = tsit5_weight(Row, 6);
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) y[i] = fma(h, mix<Row>(i), x[i]);
    M::rates(lanes.t + fma(splat<Real>(ahead), h, lanes.control.elapsed), y, lanes.p, slopes[Row + 1]);
  }

  // The mean square of the errors over their tolerances. NaN counts as huge.
  [[nodiscard]] SB_INLINE Real error(const Real* x, Real rtol, Real atol) const {
    const Real huge = splat<Real>(1e10);
    Real total{};
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      const Real size = M::is_angle(i) ? splat<Real>(1) : max(fabs(x[i]), fabs(y[i]));
      const Real allowed = max(tolerance<M>(i, size, rtol, atol), splat<Real>(Precision<ScalarOf<Real>>::underflow));
      const Real part = h * mix<6>(i) / allowed;
      total = fma(part, part, total);
    }
    return max(min(total * splat<Real>(1.0 / M::variables), huge), splat<Real>(1e-10));
  }

  template <int Steps>
  SB_INLINE void conclude(StepControl<Real>& control, Path<M, Real, Steps>& path, int k) const {
    const Real one = splat<Real>(1);
    const Real squared = error(path.x[k], path.rtol, path.atol);
    const auto accepted = (h > Real{} ? squared : one) < one;
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      path.x[k + 1][i] = accepted ? y[i] : path.x[k][i];
      path.f[k + 1][i] = accepted ? slopes[6][i] : path.f[k][i];
      path.bulge[k][i] = accepted ? h * mix<7>(i) : Real{};
    }
    path.h[k] = accepted ? h : Real{};
    const Real reached = h < control.left - control.elapsed ? control.elapsed + h : control.left;
    control.tries += control.elapsed < control.left ? one : Real{};
    path.elapsed[k + 1] = control.elapsed = accepted ? reached : control.elapsed;
    control.h = min(h * step_factor(squared, control.error), control.longest);
    control.error = accepted ? max(squared, splat<Real>(1e-8)) : control.error;
  }
};

template <int Row, class M, class Real, int Group, int Steps>
SB_INLINE void tsit5_stages(Tsit5Step<M, Real> (&steps)[Group], const Lanes<M, Real>* lanes,
                            const Path<M, Real, Steps>* paths, int k) {
  SB_UNROLL
  for (int g = 0; g < Group; ++g) steps[g].template stage<Row>(lanes[g], paths[g].x[k]);
  if constexpr (Row < 5) tsit5_stages<Row + 1>(steps, lanes, paths, k);
}

// Tries `count` steps. A lane that rejects one, or has reached t_end, repeats its node.
template <class M, class Real, int Group, int Steps>
SB_INLINE void tsit5(Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, int count) {
  SB_UNROLL
  for (int g = 0; g < Group; ++g) paths[g].elapsed[0] = lanes[g].control.elapsed;
  for (int k = 0; k < count; ++k) {
    Tsit5Step<M, Real> steps[Group];
    SB_UNROLL
    for (int g = 0; g < Group; ++g) {
      steps[g].h = min(lanes[g].control.h, lanes[g].control.left - lanes[g].control.elapsed);
      SB_UNROLL
      for (int i = 0; i < M::variables; ++i) steps[g].slopes[0][i] = paths[g].f[k][i];
    }
    tsit5_stages<0>(steps, lanes, paths, k);
    SB_UNROLL
    for (int g = 0; g < Group; ++g) steps[g].conclude(lanes[g].control, paths[g], k);
  }
}

// Whether steps of length h are as long as stability allows: the power method on the Jacobian.
template <class M>
SB_OUTLINE bool is_stiff(const Member<M>& member, double h) {
  constexpr int n = M::variables;
  double p[at_least_one(M::constants)];
  double x[2 * n];
  double image[n];
  for (int k = 0; k < M::constants; ++k) p[k] = member.own.p[k];
  for (int i = 0; i < n; ++i) {
    x[i] = member.own.x[i];
    x[n + i] = mix_weight(i);
  }
  double growth = 1;
  for (int pass = 0; pass < 32; ++pass) {
    M::tangent(member.t + member.delay, x, p, image);
    double norm = Precision<double>::underflow;
    for (int i = 0; i < n; ++i) norm = max(norm, fabs(image[i]));
    for (int i = 0; i < n; ++i) x[n + i] = image[i] / norm;
    if (pass >= 16) growth *= norm * h / 1.5;
  }
  return growth > 1;
}

}  // namespace synbasin::kernels
