// Rodas5P (Steinebach, 2023): a stiffly accurate, L-stable Rosenbrock method of order 5, with dense output of order 4.
//
// It needs more of the model:
//   factors                       how many numbers the LU factors take
//   factor(t, x, p, out)          those of x[variables] I - J, then the sign of its determinant, then the rates'
//                                 derivatives in time
//   solve(factors, b)             in place
#pragma once

#include "kernels/steppers/step_controller.hpp"

namespace synbasin::kernels {

namespace rodas {

constexpr int stages = 8;
constexpr double gamma = 0.21193756319429014;

// How stage `row` weighs an earlier one in its state. The last three each add one more to the one before.
SB_INLINE constexpr double in_state(int row, int column) {
  constexpr double table[6][5] = {
      {},
      {3.0},
      {2.849394379747939, 0.45842242204463923},
      {-6.954028509809101, 2.489845061869568, -10.358996098473584},
      {2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641},
      {-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256, 0.030198172008377946}};
  return table[row][column];
}

// And in its right-hand side, over h. Rows 8 to 10 give the dense output.
SB_INLINE constexpr double in_side(int row, int column) {
  constexpr double table[11][8] = {
      {},
      {-14.155112264123755},
      {-17.97296035885952, -2.859693295451294},
      {147.12150275711716, -1.41221402718213, 71.68940251302358},
      {165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306},
      {24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125, -0.6610691825249471},
      {30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783, -19.097331116725623,
       -28.087943162872662},
      {37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047, -40.06618937091002,
       -54.66780262877968, -9.48861652309627},
      {25.948786856663858, -2.5579724845846235, 10.433815404888879, -2.3679251022685204, 0.524948541321073,
       1.1241088310450404, 0.4272876194431874, -0.17202221070155493},
      {-9.91568850695171, -0.9689944594115154, 3.0438037242978453, -24.495224566215796, 20.176138334709044,
       15.98066361424651, -6.789040303419874, -6.710236069923372},
      {11.419903575922262, 2.8879645146136994, 72.92137995996029, 80.12511834622643, -52.072871366152654,
       -59.78993625266729, -0.15582684282751913, 4.883087185713722}};
  return table[row][column];
}

// The stage's time, and its weight for the rates' derivative in time.
SB_INLINE constexpr double of_time(int row, int column) {
  constexpr double table[2][8] = {
      {0, 0.6358126895828704, 0.4095798393397535, 0.9769306725060716, 0.4288403609558664, 1, 1, 1},
      {gamma, -0.42387512638858027, -0.3384627126235924, 1.8046452872882734, 2.325825639765069}};
  return table[column][row];
}

}  // namespace rodas

// One vector's step.
template <class M, class Real>
class RodasStep {
 public:
  SB_INLINE void begin(const Lanes<M, Real>& lanes, const Real* x, Real h) {
    per_h_ = splat<Real>(1) / h;
    for (int i = 0; i < n; ++i) y_[i] = x[i];
    y_[n] = per_h_ * splat<Real>(1 / rodas::gamma);
    M::factor(lanes.t + lanes.control.elapsed, y_, lanes.p, factors_);
  }

  template <int Row>
  SB_INLINE void take_stage(const Lanes<M, Real>& lanes, const Real* x, Real h) {
    constexpr double ahead = rodas::of_time(Row, 0);
    constexpr double drift = rodas::of_time(Row, 1);
    SB_UNROLL
    for (int i = 0; i < n; ++i) {
      if constexpr (Row > 5) {
        y_[i] += stages_[Row - 1][i];
      } else if constexpr (Row > 0) {
        y_[i] = x[i] + mix<true, Row, Row - 1>(i);
      }
    }
    Real* const stage = stages_[Row];
    M::rates(lanes.t + fma(splat<Real>(ahead), h, lanes.control.elapsed), y_, lanes.p, stage);
    SB_UNROLL
    for (int i = 0; i < n; ++i) {
      if constexpr (Row > 0) stage[i] = fma(mix<false, Row, Row - 1>(i), per_h_, stage[i]);
      if constexpr (!M::autonomous && drift != 0)
        stage[i] = fma(h * splat<Real>(drift), factors_[M::factors + 1 + i], stage[i]);
    }
    M::solve(factors_, stage);
  }

  template <int Steps>
  SB_INLINE void end(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k, Trial<M, Real>& trial) {
    const Real* const last = stages_[rodas::stages - 1];
    SB_LOCAL(middle, Real[n]);
    SB_LOCAL(middle_slope, Real[n]);
    SB_UNROLL
    for (int i = 0; i < n; ++i) {
      trial.x[i] = y_[i] + last[i];
      const Real rise = trial.x[i] - path.x[k][i];
      const Real first = mix<false, 8, 7>(i);
      const Real second = mix<false, 9, 7>(i);
      const Real third = mix<false, 10, 7>(i);
      trial.departure[i] = (rise + first) * per_h_;
      trial.arrival[i] = (rise - (first + second + third)) * per_h_;
      trial.tail[0][i] = -third;
      SB_UNROLL
      for (int j = 1; j < path.tails; ++j) trial.tail[j][i] = Real{};
      const Real bulge = fma(fma(third, splat<Real>(0.5), second), splat<Real>(0.5), first);
      middle[i] = fma(bulge, splat<Real>(0.25), fma(rise, splat<Real>(0.5), path.x[k][i]));
      middle_slope[i] = fma(second + third, splat<Real>(0.25), rise) * per_h_;
    }
    trial.error = weigh_errors<M, true>(path, k, trial.x, [&](int i) SB_LAMBDA { return last[i]; });
    // A stiff variable lands right however long the step, but may be far off on the way. So where that is looked at,
    // the defect in the middle counts too (Steinebach, 2024).
    if constexpr (is_needed<M, dense_output_need>) {
      SB_LOCAL(defect, Real[n]);
      M::rates(lanes.t + fma(splat<Real>(0.5), trial.h, lanes.control.elapsed), middle, lanes.p, defect);
      SB_UNROLL
      for (int i = 0; i < n; ++i) defect[i] -= middle_slope[i];
      M::solve(factors_, defect);
      // Nothing looks within the drift of a noisy step.
      if constexpr (M::Stepper::noises > 0) {
        for (int i = 0; i < n; ++i) defect[i] = path.is_on > Real{} ? Real{} : defect[i];
      }
      trial.error =
          max(trial.error, weigh_errors<M, false>(path, k, trial.x, [&](int i) SB_LAMBDA { return defect[i]; }));
    }
    keep_species_positive(trial);
    // Past the pole of the method, it would damp what grows.
    trial.error = factors_[M::factors] > Real{} ? trial.error : splat<Real>(largest_error);
    trial.next_h = trial.h * step_factor(trial.error, lanes.control.error);
  }

 private:
  static constexpr int n = M::variables;

  template <bool InState, int Row, int Column>
  [[nodiscard]] SB_INLINE Real mix(int i) const {
    constexpr double weight = InState ? rodas::in_state(Row, Column) : rodas::in_side(Row, Column);
    if constexpr (Column == 0) {
      return splat<Real>(weight) * stages_[0][i];
    } else {
      return fma(splat<Real>(weight), stages_[Column][i], mix<InState, Row, Column - 1>(i));
    }
  }

  Real per_h_;
  Real y_[n + 1];
  Real stages_[rodas::stages][n];
  Real factors_[M::factors + 1 + (M::autonomous ? 0 : n)];
};

template <class M>
struct Rosenbrock : Stepper {
  static constexpr bool adaptive = true;
  static constexpr int degree = 4;
  static constexpr bool breaks_slopes = true;
  static constexpr bool handles_stiffness = true;
  static constexpr bool takes_long_steps = true;

  template <int Group, class Real, int Steps>
  SB_STEPS static void try_steps(const Lanes<M, Real>* lanes, const Path<M, Real, Steps>* paths, int k,
                                 Trial<M, Real>* trials) {
    SB_LOCAL(steps, RodasStep<M, Real>[Group]);
    for (int g = 0; g < Group; ++g) steps[g].begin(lanes[g], paths[g].x[k], trials[g].h);
    take_stages<0>(steps, lanes, paths, k, trials);
    for (int g = 0; g < Group; ++g) steps[g].end(lanes[g], paths[g], k, trials[g]);
  }

  // In each half of the step the Jacobian is frozen at the middle, and its exponential is replaced by the L-stable
  // rational function of order 3 that needs one factorisation.
  template <class Real, int Steps>
  SB_STEPS static void carry_tangent(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k, Real* v) {
    constexpr int n = M::variables;
    constexpr double gamma = 0.435866521508459;
    constexpr double third = (0.5 - 2 * gamma + gamma * gamma) / (gamma * gamma);
    constexpr double second = 1 / gamma - 1 - 2 * third;
    constexpr double weights[] = {1 - second - third, second, third};
    for (int half = 0; half < 2; ++half) {
      SB_LOCAL(x, Real[n + 1]);
      SB_LOCAL(factors, Real[M::factors + 1 + n]);
      const double s = half == 0 ? 0.25 : 0.75;
      path.interpolate(k, s, x);
      x[n] = splat<Real>(2 / gamma) / path.step(k);
      M::factor(lanes.t + fma(splat<Real>(s), path.step(k), path.before(k)), x, lanes.p, factors);
      SB_LOCAL(sum, Real[n]);
      set_to_zero<Real>(sum);
      for (int power = 2; power >= 0; --power) {
        for (int i = 0; i < n; ++i) sum[i] = fma(splat<Real>(weights[power]), v[i], sum[i]) * x[n];
        M::solve(factors, sum);
      }
      for (int i = 0; i < n; ++i) v[i] = path.step(k) > Real{} ? sum[i] : v[i];
    }
  }

 private:
  // The vectors take each stage in turn, since a solve is one long chain.
  template <int Row, class Real, int Group, int Steps>
  SB_INLINE static void take_stages(RodasStep<M, Real> (&steps)[Group], const Lanes<M, Real>* lanes,
                                    const Path<M, Real, Steps>* paths, int k, const Trial<M, Real>* trials) {
    for (int g = 0; g < Group; ++g) steps[g].template take_stage<Row>(lanes[g], paths[g].x[k], trials[g].h);
    if constexpr (Row + 1 < rodas::stages) take_stages<Row + 1>(steps, lanes, paths, k, trials);
  }
};

}  // namespace synbasin::kernels
