// Each part alone, over a whole run, against a closed form.
#include <gtest/gtest.h>

#include <cmath>

#include "tests/support/written_model.hpp"

namespace synbasin::kernels {
namespace {

struct Misspelt : Part {
  static constexpr Hooks hooks = hook::observe;
  static void obsreve() {}
};

struct Unlisted : Part {
  static constexpr Hooks hooks = 0;
  template <class Lanes>
  static void observe(Lanes& /*lanes*/) {}
};

TEST(Contract, RefusesAHookThatIsMisspeltOrUnlisted) {
  EXPECT_FALSE(has_its_hooks<Misspelt>);
  EXPECT_FALSE(has_its_hooks<Unlisted>);
  EXPECT_TRUE(has_its_hooks<Health<NoModel>>);
}

TEST(Contract, GivesTheUnionOfTheNeedsOfThePartsInUse) {
  Features features;
  EXPECT_EQ(needs_of(features), used);
  features.bands = 3;
  EXPECT_EQ(needs_of(features), used | dense_output_need | time_need);
}

struct WithBands : Riccati {
  static constexpr int bands = 5;
};

TEST(BandsPart, KeepsTheStateAtEvenTimes) {
  SingleRun<Alone<WithBands, Bands>> run(8);
  const ConstRecord record = run.run();
  for (int k = 0; k < 5; ++k) EXPECT_NEAR(record.bands()[2 * k], 1.0 / (1 + 2 * k), 1e-8);
}

// The peak of t x^2, and when x first falls below a quarter.
struct WithMeasures : Riccati {
  static constexpr int measures = 2, outcomes = 4;
  static constexpr int measure_kind(int m) { return m == 0 ? peak_measure : first_time_measure; }
  static void watch(double t, const double* x, const double* /*p*/, double* out) {
    const double results[] = {t * x[0] * x[0], x[0] * (x[0] + 2 * t * x[2]), 0, 0.25 - x[0],
                              -x[2],           x[0] < 0.25 ? 1.0 : 0.0};
    for (int k = 0; k < 6; ++k) out[k] = results[k];
  }
  static void measure(const double* /*coordinates*/, const double* /*numbers*/, double /*t*/, const double* x,
                      double* out) {
    for (int k = 0; k < 4; ++k) out[k] = x[2 + k];
  }
};

TEST(PathMeasuresPart, FindsAPeakAndAFirstTime) {
  SingleRun<Alone<WithMeasures, PathMeasures>> run(8);
  const double* found = run.run().outcomes();
  EXPECT_NEAR(found[0], 0.25, 1e-8);
  EXPECT_NEAR(found[1], 1, 1e-6);
  EXPECT_NEAR(found[3], 3, 1e-7);
}

// x' = -x.
struct Decay : Written<1> {
  static void rates(double /*t*/, const double* x, const double* /*p*/, double* out) { out[0] = -x[0]; }
  static void tangent(double /*t*/, const double* x, const double* /*p*/, double* out) { out[0] = -x[1]; }
  static void jacobian(double /*t*/, const double* /*x*/, const double* /*p*/, double* out) { out[0] = -1; }
};

TEST(EquilibriumPart, StopsAMemberAtItsPoint) {
  SingleRun<Alone<Decay, Equilibrium>> run(1000);
  const ConstRecord record = run.run();
  EXPECT_EQ(record.ending(), Ending::equilibrium);
  EXPECT_EQ(record.point()[0], 0);
  EXPECT_LT(record.time(), 1000);
}

struct Timed : Decay {
  static constexpr bool times_settling = true;
};

TEST(SettlingPart, FindsWhenAMemberCameWithinAHundredth) {
  using M = Alone<Timed, Settling>;
  SingleRun<M> run(100);
  const double start_size = 1;
  run.plan().numbers = &start_size;
  run.plan().times_settling = true;
  run.begin();
  run.member.claim(Ending::equilibrium, 50);
  finish(run.plan(), run.member, run.work);
  EXPECT_NEAR(run.run_on().settled_at(), std::log(100), 1e-6);
}

TEST(CapturePart, TakesTheVerdictOfTheRegionThatItEnters) {
  using M = Alone<Decay, Capture>;
  // One cell, from -0.05 to 0.05.
  std::vector<double> numbers(256);
  const RegionView<double> region{numbers.data(), record_shape<M>()};
  region.slots() = 2;
  region.density()[0] = 10;
  region.half_widths()[0] = 0.5;
  region.exemplar().end_as(Ending::equilibrium);
  region.exemplar().mean()[0] = 7;
  const double centre = 0;
  region.slot(region.key(&centre, 0)) = region.key(&centre, 0);
  SingleRun<M> run(100);
  run.plan().numbers = numbers.data();
  run.plan().regions = 1;
  run.plan().max_step = 0.01;
  const ConstRecord record = run.run();
  EXPECT_EQ(record.mean()[0], 7);
  // It looks every 1.28 units of time.
  EXPECT_NEAR(record.time(), std::log(20) + 0.64, 0.64);
}

// The unit circle, with the period 2 pi.
struct Circle : Written<2> {
  static void rates(double /*t*/, const double* x, const double* /*p*/, double* out) {
    const double growth = 1 - x[0] * x[0] - x[1] * x[1];
    out[0] = growth * x[0] - x[1];
    out[1] = growth * x[1] + x[0];
  }
  static void tangent(double /*t*/, const double* /*x*/, const double* /*p*/, double* out) { out[0] = out[1] = 0; }
};

TEST(CyclePart, GivesThePointAtWhichTheFirstVariableRisesThroughItsMiddle) {
  SingleRun<Alone<Circle, Cycle>> run(1000);
  const ConstRecord record = run.run();
  ASSERT_EQ(record.ending(), Ending::cycle);
  EXPECT_NEAR(record.period(), full_turn, 1e-6);
  EXPECT_NEAR(record.point()[0], 0, 1e-9);
  EXPECT_NEAR(record.point()[1], -1, 1e-6);
}

struct Lorenz : Written<3> {
  static void rates(double /*t*/, const double* x, const double* /*p*/, double* out) {
    out[0] = 10 * (x[1] - x[0]);
    out[1] = x[0] * (28 - x[2]) - x[1];
    out[2] = x[0] * x[1] - 8.0 / 3 * x[2];
  }
  static void tangent(double /*t*/, const double* x, const double* /*p*/, double* out) {
    out[0] = 10 * (x[4] - x[3]);
    out[1] = x[3] * (28 - x[2]) - x[4] - x[0] * x[5];
    out[2] = x[3] * x[1] + x[0] * x[4] - 8.0 / 3 * x[5];
  }
};

TEST(AperiodicPart, MeasuresTheExponent) {
  SingleRun<Alone<Lorenz, Aperiodic>> run(2000);
  run.plan().rtol = run.plan().atol = 1e-6;
  const ConstRecord record = run.run();
  ASSERT_EQ(record.ending(), Ending::chaotic);
  EXPECT_NEAR(record.lyapunov(), 0.9056, 0.03);  // Viswanath (1998)
}

// x' = -2000 sin(t) x, which falls to exp(-4000) and is 1 again after a period.
struct Trough : Written<1> {
  static constexpr bool fates = false, judged = false, autonomous = false;
  static constexpr bool is_species(int /*k*/) { return true; }
  static void invasion(double t, const double* /*x*/, const double* /*p*/, double* out) {
    out[0] = -2000 * std::sin(t);
  }
  static void rates(double t, const double* x, const double* /*p*/, double* out) {
    out[0] = -2000 * std::sin(t) * x[0];
  }
  static void tangent(double t, const double* x, const double* p, double* out) { rates(t, x + 1, p, out); }
};

TEST(ScarcityPart, BringsBackWhatNoNumberCouldHold) {
  SingleRun<Alone<Trough, Scarcity>> run(full_turn);
  run.plan().atol = 0;  // or each step under it would keep only three digits
  EXPECT_NEAR(std::log(run.run().state()[0]), 0, 4000 * 1e-6);
}

}  // namespace
}  // namespace synbasin::kernels
