#include "kernels/math/series.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace synbasin::kernels {
namespace {

TEST(Series, TheLogarithmHasARelativeErrorEvenNearOne) {
  for (int k = -600; k <= 600; ++k) {
    for (const double value : {std::exp(k / 9.0), 1 + k * 1e-11})
      EXPECT_NEAR(series_log(value), std::log(value), 2e-15 * std::abs(std::log(value)));
  }
}

TEST(Series, GiveSineAndCosineOverATurn) {
  for (int k = -314; k <= 314; ++k) {
    EXPECT_NEAR(series_direction(k / 100.0).cosine, std::cos(k / 100.0), 2e-15);
    EXPECT_NEAR(series_direction(k / 100.0).sine, std::sin(k / 100.0), 2e-15);
  }
}

}  // namespace
}  // namespace synbasin::kernels
