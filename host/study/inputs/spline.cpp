#include "host/study/inputs/spline.hpp"

#include <algorithm>
#include <array>

namespace synbasin::host {
namespace {

// What an end does to a slope falls by more than half at each knot.
constexpr int knots_to_forget = 64;

// Solves a system whose row k is the three entries about the diagonal, and then the right side.
Numbers solve_tridiagonal(std::vector<std::array<double, 4>> rows) {
  for (std::size_t k = 1; k < rows.size(); ++k) {
    const double factor = rows[k][0] / rows[k - 1][1];
    rows[k][1] -= factor * rows[k - 1][2];
    rows[k][3] -= factor * rows[k - 1][3];
  }
  Numbers x(rows.size() + 1);
  for (std::size_t k = rows.size(); k-- > 0;) x[k] = (rows[k][3] - rows[k][2] * x[k + 1]) / rows[k][1];
  x.pop_back();
  return x;
}

// From each gap's width, and the slope of its chord.
Numbers slopes_from_chords(const Numbers& h, const Numbers& chords) {
  const std::size_t n = h.size();
  if (n == 1) return {chords[0], chords[0]};
  std::vector<std::array<double, 4>> rows(n + 1);
  for (std::size_t k = 1; k < n; ++k)
    rows[k] = {h[k], 2 * (h[k - 1] + h[k]), h[k - 1], 3 * (h[k] * chords[k - 1] + h[k - 1] * chords[k])};
  const auto end = [&](std::size_t outer, std::size_t inner) -> std::array<double, 3> {
    // Three points give a parabola.
    if (n == 2) return {1, 1, 2 * chords[outer]};
    const double both = h[outer] + h[inner];
    return {h[inner], both,
            ((h[outer] + 2 * both) * h[inner] * chords[outer] + h[outer] * h[outer] * chords[inner]) / both};
  };
  const auto first = end(0, 1);
  const auto last = end(n - 1, n - 2);
  rows[0] = {0, first[0], first[1], first[2]};
  rows[n] = {last[1], last[0], 0, last[2]};
  return solve_tridiagonal(std::move(rows));
}

}  // namespace

Numbers spline_slopes(const Numbers& at, const Numbers& values, bool periodic) {
  const auto gaps = std::ssize(at) - 1;
  const int more = periodic ? knots_to_forget : 0;
  Numbers widths;
  Numbers chords;
  for (std::ptrdiff_t k = -more; k < gaps + more; ++k) {
    const std::ptrdiff_t gap = (k % gaps + gaps) % gaps;
    widths.push_back(at[gap + 1] - at[gap]);
    chords.push_back((values[gap + 1] - values[gap]) / widths.back());
  }
  const Numbers slopes = slopes_from_chords(widths, chords);
  return {slopes.begin() + more, slopes.end() - more};
}

}  // namespace synbasin::host
