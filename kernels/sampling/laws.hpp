// Quantiles of the gamma and beta laws. Each tail is worked from its own side, to keep its digits.
#pragma once

#include "kernels/math/functions.hpp"

namespace synbasin::kernels {

constexpr double fraction_rounding = 4e-16;  // a factor this near to 1 changes nothing
// Newton's method squares the error, so only rounding is left after one so short.
constexpr double last_quantile_step = 1e-8;

// 1/(b + a1/(b1 + a2/(b2 + ...))) by Lentz's method. `next(k, a, b)` gives the k-th pair.
template <class Next>
SB_INLINE double continued_fraction(double b, Next next) {
  const auto off_zero = [](double x) { return fabs(x) < above_zero ? above_zero : x; };
  double below = 1 / off_zero(b);
  double above = 1e300;
  double value = below;
  for (int k = 1; k < 100'000; ++k) {
    double a = 0;
    next(k, a, b);
    below = 1 / off_zero(b + a * below);
    above = off_zero(b + a / above);
    value *= above * below;
    if (!(fabs(above * below - 1) > fraction_rounding)) break;
  }
  return value;
}

// Of a law at one point.
struct Tails {
  double below;
  double above;
  double density;
};

// The y in (-750, 750) at which a share `u` lies below. The logarithm of each tail is concave in y for the laws here,
// so Newton's method on it converges from anywhere. The bracket is for where a tail underflows.
template <class TailsAt>
SB_INLINE double solve_for_share(double u, double y, TailsAt tails_at) {
  double low = -750;
  double high = 750;
  for (int pass = 0; pass < 200; ++pass) {
    const Tails here = tails_at(y);
    const double excess = u < 0.5 ? log(here.below / u) : -log(here.above / (1 - u));
    const double step = excess * (u < 0.5 ? here.below : here.above) / here.density;
    if (fabs(excess) < last_quantile_step) return y - step;
    (excess < 0 ? low : high) = y;
    y = y - step > low && y - step < high ? y - step : (low + high) / 2;
  }
  return y;
}

// The density is that of log x.
SB_INLINE Tails gamma_tails(double log_x, double a, double log_norm) {
  const double x = exp(min(log_x, 700.0));
  const double density = exp(a * log_x - x - log_norm);
  if (x < a + 1) {
    double sum = 1 / a;
    for (double term = sum, k = a + 1; term > series_rounding * sum; k += 1) sum += term *= x / k;
    return {density * sum, 1 - density * sum, density};
  }
  const double above = density * continued_fraction(x + 1 - a, [&](int k, double& top, double& bottom) {
                         top = k * (a - k);
                         bottom += 2;
                       });
  return {1 - above, above, density};
}

// With a scale of 1.
SB_OUTLINE inline double gamma_quantile(double u, double shape) {
  if (!(shape > 0)) return not_a_number();
  const double log_norm = log_gamma(shape);
  return exp(solve_for_share(u, log(shape), [&](double y) { return gamma_tails(y, shape, log_norm); }));
}

// The share below x, over the density of its log-odds.
SB_INLINE double beta_ratio(double x, double a, double b) {
  return continued_fraction(1,
                            [&](int k, double& top, double& /*bottom*/) {
                              const int m = k / 2;
                              top = (k % 2 == 0 ? m * (b - m) : -(a + m) * (a + b + m)) * x / ((a + k - 1) * (a + k));
                            }) /
         a;
}

SB_OUTLINE inline double beta_quantile(double u, double a, double b) {
  if (!(a > 0 && b > 0)) return not_a_number();
  const double log_norm = log_gamma(a) + log_gamma(b) - log_gamma(a + b);
  const double log_odds = solve_for_share(u, log(a / b), [&](double y) -> Tails {
    const double log_x = min(y, 0.0) - log1p(exp(-fabs(y)));
    const double density = exp(a * log_x + b * (log_x - y) - log_norm);
    const bool is_low = y < log((a + 1) / (b + 1));
    const double tail = density * (is_low ? beta_ratio(exp(log_x), a, b) : beta_ratio(exp(log_x - y), b, a));
    return {is_low ? tail : 1 - tail, is_low ? 1 - tail : tail, density};
  });
  return 1 / (1 + exp(-log_odds));
}

}  // namespace synbasin::kernels
