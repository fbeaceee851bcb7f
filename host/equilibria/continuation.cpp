#include "host/equilibria/continuation.hpp"

#include <algorithm>

#include "host/equilibria/search.hpp"

namespace synbasin::host {

// In the parameter: near the root of the rounding, as a forward difference needs.
constexpr double difference_step = 1e-7;
// Newton's method squares the error, so only rounding is left after one so short.
constexpr double last_correction = 1e-7;
constexpr double first_arc_step = 1e-3;       // along a branch, in the units of the chart
constexpr double least_arc_step = 1e-9;       // a branch that needs a shorter one has ended
constexpr double harmless_correction = 1e-6;  // too short to reach another branch
constexpr double crossing_precision = 1e-11;  // of a threshold, beyond the digits that are printed

Continuation::Continuation(const Model& model, Numbers coordinates, int coordinate, Face face, const Chart& chart)
    : dynamics_(model),
      coordinates_(std::move(coordinates)),
      coordinate_(coordinate),
      face_(std::move(face)),
      origin_(chart.origin),
      scale_(chart.scale) {}

Vector Continuation::place_of(const Vector& x, double share) const {
  Vector place(face_.size() + 1);
  place << (x - origin_)(face_).cwiseQuotient(scale_(face_)).array().asinh(), share;
  return place;
}

Vector Continuation::state_at(const Vector& place) const {
  Vector x = Vector::Zero(scale_.size());
  x(face_) = scale_(face_).array() * place.head(place.size() - 1).array().sinh();
  return x + origin_;
}

bool Continuation::is_feasible(const Vector& place) const {
  for (std::size_t k = 0; k < face_.size(); ++k) {
    if (dynamics_.model().is_species(face_[k]) && !(place[static_cast<Eigen::Index>(k)] > 0)) return false;
  }
  return !is_unbounded(place);
}

void Continuation::choose_share(double share) {
  coordinates_[coordinate_] = share;
  dynamics_.choose_member(coordinates_);
}

Matrix Continuation::jacobian_at(const Vector& x, double share) {
  choose_share(share);
  return dynamics_.jacobian(x);
}

Spectrum Continuation::spectrum_at(const Vector& place) {
  const Matrix jacobian = jacobian_at(place);
  return dynamics_.model().motion->has_multipliers ? dynamics_.spectrum(state_at(place)) : spectrum_of(jacobian);
}

// The equations, and their slopes in each part of a place.
std::pair<Vector, Matrix> Continuation::linearise(const Vector& place) {
  const Eigen::Index n = place.size() - 1;
  const Vector x = state_at(place);
  // Inwards, since the model may mean nothing outside the range.
  const double nudge = share_at(place) < 0.5 ? difference_step : -difference_step;
  choose_share(share_at(place) + nudge);
  const Vector nudged = per_capita(dynamics_, x, face_).first;
  choose_share(share_at(place));
  auto [rates, slopes] = per_capita(dynamics_, x, face_);
  Matrix full(n, n + 1);
  full << slopes * (scale_(face_).array() * place.head(n).array().cosh()).matrix().asDiagonal(),
      (nudged - rates) / nudge;
  return {std::move(rates), std::move(full)};
}

// Back onto the branch, within the plane square to `normal`.
std::optional<Vector> Continuation::correct(Vector place, const Vector& normal) {
  // Newton's method contracts by about the guess's error over the distance to the next branch. Unless that is small,
  // there is no telling which of them it will reach.
  constexpr double least_contraction = 0.02;
  double last = HUGE_VAL;
  for (int pass = 0; pass < 8 && place.size() > 1; ++pass) {
    const auto [rates, slopes] = linearise(place);
    Matrix system(place.size(), place.size());
    system << slopes, normal.transpose();
    Vector miss(place.size());
    miss << rates, 0;
    const Solution change = solve(system, miss);
    if (!change.consistent) return std::nullopt;
    place -= change.x;
    if (change.x.norm() < last_correction) return place;
    if (change.x.norm() > least_contraction * last) return std::nullopt;
    last = change.x.norm();
  }
  return place.size() > 1 ? std::nullopt : std::optional(place);
}

std::vector<Vector> Continuation::follow(Vector place, Vector heading) {
  const Vector origin = place;
  std::vector<Vector> places;
  for (double step = first_arc_step; step > least_arc_step && places.size() < 5000;) {
    step = std::min(
        {step, 0.05 * std::max(1.0, place.lpNorm<Eigen::Infinity>() - 4), 0.004 / std::abs(share_at(heading))});
    const Vector guess = place + step * heading;
    const std::optional<Vector> next = correct(guess, heading);
    // A long correction may have landed on another branch.
    if (!next || (*next - guess).norm() > std::max(0.1 * step, harmless_correction)) {
      step /= 2;
      continue;
    }
    heading = (*next - place).normalized();
    places.push_back(place = *next);
    const bool closed = places.size() > 20 && (place - origin).norm() < step;
    if (closed) places.push_back(origin);
    if (closed || !is_feasible(place) || share_at(place) < 0 || share_at(place) > 1) break;
    step *= 1.5;
  }
  return places;
}

std::vector<Vector> Continuation::trace(const Vector& place) {
  const Matrix slopes = linearise(place).second;
  const Matrix along = face_.empty() ? Matrix::Ones(1, 1) : solve(slopes, Vector::Zero(slopes.rows())).null_space;
  if (along.cols() != 1) return {};
  const Vector heading = along.col(0).normalized();
  std::vector<Vector> places = follow(place, -heading);
  const bool closed = !places.empty() && places.back() == place;
  std::ranges::reverse(places);
  places.push_back(place);
  if (!closed) std::ranges::move(follow(place, heading), std::back_inserter(places));
  return places;
}

std::pair<Vector, Vector> Continuation::bisect(Vector from, Vector to,
                                               const std::function<bool(const Vector&)>& holds) {
  const Vector normal = (to - from).normalized();
  const bool at_first = holds(from);
  while (normal.dot(to - from) > crossing_precision) {
    // Where two branches cross there is no correcting, but by then the chord is as good.
    const Vector chord = (from + to) / 2;
    const Vector found = correct(chord, normal).value_or(chord);
    const Vector& middle = (found - chord).norm() < (to - from).norm() ? found : chord;
    (holds(middle) == at_first ? from : to) = middle;
  }
  return {from, to};
}

}  // namespace synbasin::host
