// The classical Runge-Kutta method.
#pragma once

#include "kernels/steppers/explicit_tangent.hpp"

namespace synbasin::kernels {

template <class M, class Real>
SB_INLINE Real node_time(const Lanes<M, Real>& lanes, Real dt, int offset) {
  return fma(splat<Real>(offset), dt, lanes.t);
}

#if defined(__AVX512F__) || defined(__aarch64__)
constexpr int vector_registers = 32;
#else
constexpr int vector_registers = 16;
#endif

// The registers of `Group` vectors that take each operation in turn. When they are `Crowded`, a step's start and first
// slope are read back from the path, which holds them anyway: the compiler would store them a second time.
template <class M, class Real, int Group, int Steps, bool Crowded>
class Rk4Registers {
 public:
  using Scalar = ScalarOf<Real>;

  SB_INLINE void begin(Path<M, Real, Steps>* paths, Scalar half) {
    paths_ = paths;
    SB_EACH_VECTOR {
      travel_[g] = Real{};
      each_of<n>([this, paths, g, half](int i) SB_LAMBDA {
        x_[g][i] = paths[g].x[0][i];
        total_[g][i] = paths[g].f[0][i];
        if constexpr (watches_slopes) travel_[g] = fma(total_[g][i], total_[g][i], travel_[g]);
        if constexpr (keeps_extremes<M, Steps>) paths[g].low[i] = paths[g].high[i] = x_[g][i];
        y_[g][i] = fma(splat<Real>(half), total_[g][i], x_[g][i]);
      });
    }
  }

  // Stage 0 is the method's second, and stage 3 the first of the next step.
  SB_INLINE void take_stage(const Lanes<M, Real>* lanes, const Scalar* spans, int offset, int k, int stage) {
    Real t[Group];
    // A small model hands over each rate as it goes, which changes `y_`.
    SB_LOCAL(at, Real[Group][is_small ? n : 1]);
    const Real* p[Group];
    SB_EACH_VECTOR {
      t[g] = node_time(lanes[g], paths_[g].dt, offset + k) + splat<Real>(spans[min(stage, 2)]);
      p[g] = afresh<Real>(lanes[g].p);
      if constexpr (is_small) assign(at[g], y_[g]);
    }
    stored_ = Crowded ? afresh<Real>(paths_) : paths_;
    node_ = k + 1;
    stage_ = stage;
    span_ = splat<Real>(spans[(stage + 1) % 4]);
    if constexpr (is_small) {
      M::template group_rates<Group>(t, at, p, *this);
    } else {
      M::template group_rates<Group>(t, y_, p, *this);
    }
  }

  SB_INLINE void end() const {
    if constexpr (keeps_travel<M, Steps>) SB_EACH_VECTOR paths_[g].travel = travel_[g];
  }

  // The model hands over each rate, or its two factors.
  SB_INLINE void take(int g, int i, Real slope) { use(g, i, slope, total(g, i) + slope); }
  SB_INLINE void take(int g, int i, Real a, Real b) { use(g, i, a * b, fma(a, b, total(g, i))); }

 private:
  static constexpr int n = M::variables;
  static constexpr bool is_small = n <= small_model;
  // Only reversals are looked for between the nodes.
  static constexpr bool watches_slopes = keeps_travel<M, Steps> && M::pairs > 0;

  [[nodiscard]] SB_INLINE Real start(int g, int i) const {
    return Crowded && stage_ != 3 ? stored_[g].x[node_ - 1][i] : x_[g][i];
  }
  [[nodiscard]] SB_INLINE Real total(int g, int i) const {
    return Crowded && stage_ == 0 ? stored_[g].f[node_ - 1][i] : total_[g][i];
  }

  SB_INLINE void use(int g, int i, Real slope, Real sum) {
    if (stage_ == 2) {
      paths_[g].x[node_][i] = x_[g][i] = y_[g][i] = fma(span_, sum, start(g, i));
      if constexpr (keeps_travel<M, Steps>) travel_[g] = fma(sum, sum, travel_[g]);
      if constexpr (keeps_extremes<M, Steps>) {
        const Path<M, Real, Steps>& so_far = afresh<Real>(paths_)[g];
        paths_[g].low[i] = min(so_far.low[i], x_[g][i]);
        paths_[g].high[i] = max(so_far.high[i], x_[g][i]);
      }
      return;
    }
    total_[g][i] = stage_ == 3 ? slope : fma(splat<Real>(2), slope, total(g, i));
    if (stage_ == 3) paths_[g].f[node_][i] = slope;
    if (stage_ == 3 && watches_slopes) travel_[g] = fma(slope, slope, travel_[g]);
    y_[g][i] = fma(span_, slope, start(g, i));
  }

  Path<M, Real, Steps>* paths_;
  const Path<M, Real, Steps>* stored_;  // the same, to be read afresh
  int node_;
  int stage_;
  Real span_;
  SB_LARGE(x_, Real[Group][n]);
  SB_LARGE(y_, Real[Group][n]);
  SB_LARGE(total_, Real[Group][n]);
  Real travel_[Group];
};

// Fills nodes 1 to `steps` of each path from its node 0. The `Group` vectors take each stage in turn,
// because one vector alone would leave the core waiting on its own results.
template <class M, class Real, int Group, int Steps>
SB_STEPS void rk4(const Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, int offset, int steps) {
  // Two vectors have the registers to share each constant that is loaded.
  constexpr int together = Group == 2 ? 2 : 1;
  // From the node to each stage, and the weight of the slopes' sum.
  const ScalarOf<Real> spans[] = {get(paths->half, 0), get(paths->half, 0), get(paths->h[0], 0), get(paths->sixth, 0)};
  constexpr bool crowded = Steps > 1 && 3 * M::variables * Group > vector_registers;
  SB_WHOLE(parts, Rk4Registers<M, Real, together, Steps, crowded>[Group / together]);
  SB_UNROLL
  for (int g = 0; g < Group; g += together) parts[g / together].begin(paths + g, spans[0]);
  for (int k = 0; k < steps; ++k) {
    SB_UNROLL
    for (int stage = 0; stage < 4; ++stage) {
      const auto* fresh = afresh<Real>(spans);
      SB_UNROLL
      for (int g = 0; g < Group; g += together) parts[g / together].take_stage(lanes + g, fresh, offset, k, stage);
    }
  }
  SB_UNROLL
  for (int g = 0; g < Group; g += together) parts[g / together].end();
}

template <class M>
struct Rk4 : Stepper {
  static constexpr bool adaptive = false;
  static constexpr int degree = 4;  // with no tail

  template <int Group, class Real, int Steps>
  SB_INLINE static void take_equal_steps(const Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, int offset,
                                         int steps) {
    rk4<M, Real, Group>(lanes, paths, offset, steps);
  }

  // Between switches.
  template <int Group, class Real, int Steps>
  SB_INLINE static void try_steps(const Lanes<M, Real>* lanes, const Path<M, Real, Steps>* paths, int k,
                                  Trial<M, Real>* trials) {
    SB_EACH_VECTOR {
      Trial<M, Real>& trial = trials[g];
      const auto time_at = [&](double ahead) {
        return lanes[g].t + fma(splat<Real>(ahead), trial.h, lanes[g].control.elapsed);
      };
      assign(trial.x, paths[g].x[k]);
      classical_step<M::variables>(trial.x, trial.h, [&](double ahead, const Real* y, Real* slope) SB_LAMBDA {
        if (ahead == 0) each_of<M::variables>([slope, first = paths[g].f[k]](int i) SB_LAMBDA { slope[i] = first[i]; });
        if (ahead > 0) M::rates(time_at(ahead), y, lanes[g].p, slope);
      });
      M::rates(time_at(1), trial.x, lanes[g].p, trial.arrival);
      trial.error = Real{};
      trial.next_h = lanes[g].control.longest;
    }
  }

  template <class Real, int Steps>
  SB_INLINE static void carry_tangent(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k, Real* v) {
    carry_tangent_explicitly<1>(lanes, path, k, v);
  }

  // Infinity minus infinity is a blow-up, not a bad model.
  SB_OUTLINE static bool overflows(const Plan& plan, const Member<M>& from, double t, double h) {
    using Scalar = typename M::Scalar;
    SB_LOCAL(x, Scalar[M::variables]);
    assign(x, from.scalar.x);
    bool beyond = false;
    classical_step<M::variables>(x, static_cast<Scalar>(h), [&](double ahead, const Scalar* y, Scalar* slope) {
      M::rates(static_cast<Scalar>(t + from.time_shift + ahead * h), y, from.scalar.p, slope);
      SB_ROLLED_IF_LARGE
      for (int i = 0; i < M::variables; ++i)
        beyond = beyond || fabs(y[i]) > plan.bound || fabs(h * slope[i]) > 2 * plan.bound;
    });
    return beyond;
  }
};

}  // namespace synbasin::kernels
