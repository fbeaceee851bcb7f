// Each observer alone, on a step that is written by hand.
#include <gtest/gtest.h>

#include <vector>

#include "tests/support/written_model.hpp"

namespace synbasin::kernels {
namespace {

// One step from t = 2 to 3, along which x is 1 and y is c0 + c1 s + c2 s^2.
template <class M>
struct OneStep {
  OneStep(double c0, double c1, double c2) {
    const Curve<> curve{{{c0, c1, c2}}};
    plan.t_end = plan.bound = path.bound = 10;
    member.row = row.data();
    member.t = 2;
    CourseSetter::of(member).phase = Phase::run;
    CourseSetter::of(member).t_end = plan.t_end;
    path.h[0] = path.elapsed[1] = path.sound = 1;
    for (int k = 0; k < 2; ++k) {
      path.x[k][0] = 1;
      path.x[k][1] = curve.at(k);
      path.f[k][1] = curve.slope(k);
    }
    assign(member.scalar.x, path.x[0]);
    member.spoiled_at = never;
    member.scalar.live = member.scalar.sound = 1;
    find_extremes(path);
  }

  std::vector<double> row = std::vector<double>(record_shape<M>().size(), not_a_number());
  Plan plan;
  Member<M> member{};
  Path<M, double, 1> path{};
};

using Plain = Alone<Riccati, Reversals>;

TEST(ReversalsPart, FindsBothRootsOfOneStep) {
  OneStep<Plain> step(0.84, 1, -1);  // 1 - (s - 0.2) (s - 0.8)
  Reversals<Plain>::start(step.plan, step.member);
  Reversals<Plain>::observe(step.plan, step.member.scalar, step.path, &step.member);
  EXPECT_NEAR(step.member.record().reversals()[0], 2.2, 1e-12);
  EXPECT_NEAR(step.member.record().reversals()[1], 2.8, 1e-12);
}

TEST(ReversalsPart, TakesAJumpAtItsTime) {
  OneStep<Plain> step(0, 5, 0);
  step.path.h[0] = 0;
  Reversals<Plain>::start(step.plan, step.member);
  Reversals<Plain>::observe(step.plan, step.member.scalar, step.path, &step.member);
  EXPECT_EQ(step.member.record().reversals()[0], 2);
}

TEST(HealthPart, KeepsTheLastStateWithinTheBound) {
  using M = Alone<Riccati, Health>;
  OneStep<M> step(4, 7, 0);
  Health<M>::screen(step.plan, step.member.scalar, step.path, &step.member);
  EXPECT_EQ(step.member.record().ending(), Ending::diverged);
  EXPECT_EQ(step.member.record().state()[1], 4);
  EXPECT_EQ(step.member.scalar.live, 0);
}

struct Judged : Riccati {
  static constexpr bool fates = true, judged = true;
};

TEST(CyclePart, FindsWhereAStepMeetsThePlane) {
  OneStep<Alone<Judged, Cycle>> step(0, 0, 1);
  step.member.scalar.lap.normal[1] = 1;
  step.member.scalar.lap.anchor[1] = 0.25;
  EXPECT_NEAR(find_crossing(step.member.scalar, step.path, 0, 0), 0.5, 1e-12);
}

TEST(SwitchesPart, CutsAStepJustPastItsFirstCrossing) {
  using M = Alone<RiccatiWithSurface, Switches>;
  OneStep<M> step(0.16, -1, 1);  // (s - 0.2) (s - 0.8)
  auto& scalar = step.member.scalar;
  scalar.p[0] = scalar.control.left = scalar.control.elapsed = 1;
  set_guard_bounds<M>(scalar);
  Switches<M>::cut_step(scalar, step.path, &step.member);
  EXPECT_NEAR(step.path.step(0), 0.2, 1e-14);
  EXPECT_LE(step.path.x[1][1], 0);
  EXPECT_EQ(scalar.switching, 1);
  EXPECT_EQ(step.member.crossed_way, -1);
}

}  // namespace
}  // namespace synbasin::kernels
