// Each stepper alone, over one step.
#include <gtest/gtest.h>

#include <cmath>

#include "host/codegen/elimination_order.hpp"
#include "kernels/math/linear_algebra.hpp"
#include "kernels/math/sparse_factors.hpp"
#include "tests/support/written_model.hpp"

namespace synbasin::kernels {
namespace {

struct StepErrors {
  double end;
  double inside;
  double tangent;
};

template <template <class> class Method>
StepErrors errors_of(double h) {
  using M = Alone<RiccatiWithSurface, Switches, Method>;
  Lanes<M, double> lanes{};
  Path<M, double, 1> path{};
  Trial<M, double> trial{h, h};
  lanes.live = 1;
  lanes.control = {h, h, 1, 0, h};
  path.x[0][0] = path.x[0][1] = path.rtol = path.atol = 1;
  M::rates(0, path.x[0], lanes.p, path.f[0]);
  M::Stepper::template try_steps<1>(&lanes, &path, 0, &trial);
  conclude_step(trial, lanes.control, path, 0);
  EXPECT_EQ(path.step(0), h);
  const auto error_at = [&](double s) {
    const double later = 1 + s * h;
    return std::abs(path.curve_of(0, 0, 0).at(s) - 1 / later) +
           std::abs(path.curve_of(1, 0, 0).at(s) - later * (later - std::log(later)));
  };
  double tangent[] = {1, 0};
  M::Stepper::carry_tangent(lanes, path, 0, tangent);
  return {error_at(1), error_at(0.3), std::abs(tangent[0] - 1 / ((1 + h) * (1 + h)))};
}

// The error of one step is of one order more than the method's.
template <template <class> class Method>
void expect_orders(double h, int order, int dense_order, int tangent_order) {
  const StepErrors coarse = errors_of<Method>(h);
  const StepErrors fine = errors_of<Method>(h / 2);
  EXPECT_GT(std::log2(coarse.end / fine.end), order + 0.7);
  EXPECT_GT(std::log2(coarse.inside / fine.inside), dense_order + 0.7);
  EXPECT_GT(std::log2(coarse.tangent / fine.tangent), tangent_order + 0.7);
}

TEST(Orders, OfRk4) { expect_orders<Rk4>(0.02, 4, 3, 4); }
TEST(Orders, OfTsit5) { expect_orders<Tsit5>(0.02, 5, 4, 4); }
TEST(Orders, OfRosenbrock) { expect_orders<Rosenbrock>(0.02, 5, 4, 2); }
TEST(Orders, OfTaylor) { expect_orders<Taylor>(0.05, 6, 6, 4); }

TEST(StepController, RepeatsTheNodeOfARejectedStep) {
  using M = Alone<Riccati, Reversals>;
  Path<M, double, 1> path{};
  path.x[0][0] = 3;
  StepControl<double> control{0.5, 1, 1, 0, 1};
  Trial<M, double> trial{0.5, 1, {7, 7}};
  trial.error = not_a_number();
  trial.next_h = 0.1;
  conclude_step(trial, control, path, 0);
  EXPECT_EQ(path.x[1][0], 3);
  EXPECT_EQ(path.step(0), 0);
  EXPECT_EQ(control.h, 0.1);
  EXPECT_EQ(control.tries, 1);
}

TEST(SparseFactors, SolveASystemWhoseFactorsFillIn) {
  // A ring with a chord, and one entry that has no mirror image.
  constexpr int n = 9;
  std::map<std::pair<int, int>, double> matrix{{{0, 4}, 1}, {{4, 0}, -2}, {{2, 7}, 1.5}};
  for (int i = 0; i < n; ++i)
    matrix.insert({{{i, i}, i == 3 ? -8.0 : 8.0}, {{i, (i + 1) % n}, 1}, {{(i + 1) % n, i}, 2}});
  std::vector<std::pair<int, int>> given;
  given.reserve(matrix.size());
  for (const auto& entry : matrix) given.push_back(entry.first);
  EXPECT_FALSE(host::order_elimination(n, given, matrix.size()));
  const host::EliminationOrder order = host::order_elimination(n, given, 60).value();
  std::vector<double> a(order.entries);
  std::vector<double> b(n);
  for (const auto& [place, value] : matrix) {
    a[order.places.at(place)] = value;
    b[place.first] += value * (place.second + 1);
  }
  EXPECT_EQ(factor_in_lanes<n>(order.table.data(), a.data()), -1);
  solve_in_lanes<n>(order.table.data(), a.data(), b.data());
  for (int i = 0; i < n; ++i) EXPECT_NEAR(b[i], i + 1, 1e-14);
}

}  // namespace
}  // namespace synbasin::kernels
