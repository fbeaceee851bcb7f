// The elementary functions, against the C library's in long double. docs/long-runs.md states these bounds.
#include "kernels/math/functions.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <random>

namespace synbasin::kernels {
namespace {

template <class Scalar>
struct Function {
  const char* name;
  Scalar (*ours)(Scalar, Scalar);
  long double (*theirs)(long double, long double);
  double ulps;
  double largest = HUGE_VAL;  // argument
};

// clang-format off
#define UNARY(name, ...) \
  {#name, [](Scalar a, Scalar) { return name(a); }, [](long double a, long double) { return std::name(a); }, __VA_ARGS__}
#define BINARY(name, ulps) \
  {#name, [](Scalar a, Scalar b) { return name(a, b); }, [](long double a, long double b) { return std::name(a, b); }, ulps}
// clang-format on

template <class Scalar>
std::vector<Function<Scalar>> functions() {
  const double angle = sizeof(Scalar) == 8 ? 1e9 : 1e3;
  const double rise = std::log(std::numeric_limits<Scalar>::max());
  return {UNARY(exp, 1.5),      UNARY(log, 1.5),      UNARY(log2, 1),       UNARY(log10, 1),   UNARY(cbrt, 1),
          UNARY(expm1, 2),      UNARY(log1p, 2),      UNARY(erf, 2),        UNARY(erfc, 5),    UNARY(sin, 2, angle),
          UNARY(cos, 2, angle), UNARY(tan, 4, angle), UNARY(asin, 4),       UNARY(acos, 4),    UNARY(atan, 3),
          UNARY(tanh, 3),       UNARY(sinh, 3, rise), UNARY(cosh, 3, rise), UNARY(asinh, 3),   UNARY(acosh, 3),
          UNARY(atanh, 3),      BINARY(pow, 1),       BINARY(atan2, 3),     BINARY(hypot, 1.5)};
}

template <class Scalar>
void expect_close(const Function<Scalar>& function, Scalar a, Scalar b) {
  using Limits = std::numeric_limits<Scalar>;
  if (std::isfinite(a) && std::abs(a) > function.largest) return;
  const long double truth = function.theirs(a, b);
  const auto rounded = static_cast<Scalar>(truth);
  const Scalar found = function.ours(a, b);
  bool is_right = found == rounded || (std::isnan(found) && std::isnan(rounded));
  if (std::isfinite(rounded) && !is_right) {
    const long double growth = std::string_view(function.name) == "pow" ? std::abs(std::log(std::abs(truth))) / 16 : 0;
    is_right = std::abs(rounded) < 64 * Limits::min()
                   ? std::abs(found) < 64 * Limits::min()
                   : std::abs(found - truth) <=
                         (function.ulps + growth) * std::ldexp(Limits::epsilon() + 0.0L, std::ilogb(truth));
  }
  EXPECT_TRUE(is_right) << function.name << " of " << a << " and " << b << " is " << truth << ", not " << found;
}

template <class Scalar>
class Functions : public ::testing::Test {};
using Precisions = ::testing::Types<double, float>;
TYPED_TEST_SUITE(Functions, Precisions);

TYPED_TEST(Functions, KeepTheirBounds) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> unit(-1, 1);
  const auto draw = [&] {
    const double u = unit(random);
    const double octaves = unit(random) * (std::numeric_limits<TypeParam>::max_exponent - 2);
    const std::array choices{u, 10 * u, 700 * u, 1 + u * u * u * u * u, std::copysign(std::exp2(octaves), u)};
    return static_cast<TypeParam>(choices[random() % choices.size()]);
  };
  for (const auto& function : functions<TypeParam>()) {
    for (int k = 0; k < 30'000 && !this->HasFailure(); ++k) {
      const TypeParam first = draw();
      expect_close(function, first, draw());
    }
  }
}

TYPED_TEST(Functions, MeetTheEdgesOfTheirDomains) {
  using Limits = std::numeric_limits<TypeParam>;
  for (const auto& function : functions<TypeParam>()) {
    for (const TypeParam a :
         std::initializer_list<TypeParam>{0, 1, -1, -2, 0.5, Limits::min(), Limits::max(), -Limits::max(),
                                          Limits::infinity(), Limits::quiet_NaN()}) {
      for (const TypeParam b : {0.0F, 1.0F, -1.0F, 0.5F, 2.0F, -3.0F}) expect_close(function, a, b);
    }
    expect_close<TypeParam>(function, -Limits::infinity(), 3);
    expect_close<TypeParam>(function, 2, Limits::quiet_NaN());
  }
  for (TypeParam angle = 1; angle < Limits::max() / 8; angle *= 7)
    EXPECT_NEAR(std::hypot(sin(angle), cos(angle)), 1, 1e-6) << angle;
}

TEST(Functions, AreExactWhereANumberHoldsTheResult) {
  for (int whole = 2; whole < 300; ++whole) {
    const double base = whole;
    double power = 1;
    for (int exponent = 0; power < 0x1p53; ++exponent, power *= base) EXPECT_EQ(pow<double>(base, exponent), power);
    EXPECT_EQ(cbrt(-base * base * base), -base);
    EXPECT_EQ(log2(std::exp2(-base)), -base);
    EXPECT_EQ(log10(std::stod("1e" + std::to_string(whole))), base);
  }
  EXPECT_EQ(sin(M_PI / 2), 1);
  EXPECT_EQ(cos(M_PI), -1);
}

}  // namespace
}  // namespace synbasin::kernels
