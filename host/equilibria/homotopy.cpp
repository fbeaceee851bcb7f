#include "host/equilibria/homotopy.hpp"

#include <cmath>

namespace synbasin::host {
namespace {

// A correction may be this share of the move that was foreseen, or else small in itself.
constexpr double most_surprise = 0.1;
constexpr double small_correction = 0.02;

// Shorter stages mean a fold, or a loss of stability.
constexpr double shortest_stage = 1e-3;

}  // namespace

std::optional<Vector> Homotopy::follow(Vector x, const Numbers& from, const Numbers& to) const {
  Vector slope = Vector::Zero(x.size());
  double stage = first_stage;
  double growth = 64;
  for (double share = 0; share < 1;) {
    const double next = std::min(share + stage, 1.0);
    Numbers between(from.size());
    for (std::size_t c = 0; c < from.size(); ++c) between[c] = std::lerp(from[c], to[c], next);
    stage = next - share;
    const Vector guess = x + stage * slope;
    const std::optional<Vector> found = correct(guess, between);
    const bool sets_out = share == 0 && stage < 4 * shortest_stage;
    if (found && (sets_out || measure(*found - guess) <= most_surprise * measure(guess - x) + small_correction)) {
      slope = (*found - x) / stage;
      x = *found;
      share = next;
      stage *= growth;
    } else {
      growth = 2;
      stage /= 4;
      if (stage < shortest_stage) return std::nullopt;
    }
  }
  return x;
}

}  // namespace synbasin::host
