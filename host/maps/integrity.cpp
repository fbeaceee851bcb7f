#include "host/maps/integrity.hpp"

#include <tbb/parallel_for.h>

#include "kernels/math/angles.hpp"

namespace synbasin::host {
namespace {

constexpr std::size_t most_placed = 64;  // attractors

// A line with a point beyond each end, or for an angle with a copy of itself on each side.
class PaddedLine {
 public:
  PaddedLine(const MapLine& line, double unit) : size_(std::ssize(line.places)), pad_(line.wraps ? size_ : 1) {
    const Numbers& at = line.places;
    const double sign = at.back() < at.front() ? -1 : 1;
    for (std::ptrdiff_t k = -pad_; k < size_ + pad_; ++k) {
      const std::ptrdiff_t own = (k + size_) % size_;
      const bool is_outside = !line.wraps && k != own;
      source_.push_back(is_outside ? -1 : own);
      const double beyond = k < 0 ? 2 * at[0] - at[1] : 2 * at[size_ - 1] - at[size_ - 2];
      places_.push_back(is_outside ? sign * beyond
                                   : sign * at[own] + (k == own ? 0 : (k < 0 ? -1 : 1) * kernels::full_turn));
      // Both ends of a turn may be there, as one place.
      if (places_.size() > 1)
        places_.back() = std::max(places_.back(), places_[places_.size() - 2] + 1e-9 * std::abs(at[1] - at[0]));
    }
    for (double& place : places_) place /= unit;
  }

  // Lowers each point's squared distance to the least, over the line, of the squared step there and the squared
  // distance found there. It is 0 at another fate. After Felzenszwalb and Huttenlocher (2012), within each run.
  void lower(const int* fates, float* squares, u64 stride) const {
    const auto fate_at = [&](std::size_t k) { return source_[k] < 0 ? -1 : fates[source_[k] * stride]; };
    Numbers heights(places_.size());
    for (std::size_t k = 0; k < heights.size(); ++k) heights[k] = source_[k] < 0 ? 0 : squares[source_[k] * stride];
    Envelope envelope;
    for (std::size_t from = 0, to = 0; from < places_.size(); from = to) {
      while (to < places_.size() && fate_at(to) == fate_at(from)) ++to;
      envelope.clear();
      if (from > 0) add(envelope, places_[from - 1], 0);
      for (std::size_t k = from; k < to; ++k) add(envelope, places_[k], heights[k]);
      if (to < places_.size()) add(envelope, places_[to], 0);
      const std::size_t end = envelope.empty() ? 0 : std::min<std::size_t>(to, pad_ + size_);
      for (std::size_t k = std::max<std::size_t>(from, pad_), e = 0; k < end; ++k) {
        while (e + 1 < envelope.size() && envelope[e + 1].lowest_from < places_[k]) ++e;
        const double step = places_[k] - envelope[e].place;
        squares[source_[k] * stride] = static_cast<float>(step * step + envelope[e].height);
      }
    }
  }

  // Each point stands for half the way to its neighbours, and an end for nothing beyond it.
  [[nodiscard]] Numbers widths() const {
    Numbers found;
    for (std::ptrdiff_t k = pad_; k < pad_ + size_; ++k)
      found.push_back((places_[source_[k + 1] < 0 ? k : k + 1] - places_[source_[k - 1] < 0 ? k : k - 1]) / 2);
    return found;
  }

 private:
  struct Parabola {
    double place;
    double height;
    double lowest_from;
  };
  using Envelope = std::vector<Parabola>;

  static void add(Envelope& envelope, double place, double height) {
    if (std::isinf(height)) return;
    double meets = -HUGE_VAL;
    for (; !envelope.empty(); envelope.pop_back()) {
      const Parabola& last = envelope.back();
      meets = (place + last.place + (height - last.height) / (place - last.place)) / 2;
      if (meets > last.lowest_from) break;
    }
    envelope.push_back({place, height, meets});
  }

  std::ptrdiff_t size_;
  std::ptrdiff_t pad_;
  std::vector<std::ptrdiff_t> source_;
  Numbers places_;
};

// Points of the attractor. Under a forcing, those at the phase at which the members start.
std::vector<Numbers> points_on(const Job& job, const Fate& fate, const Numbers& coordinates) {
  if (fate.kind == Fate::Kind::equilibrium) return {fate.mean};
  const Model& model = job.study.model;
  const double forcing = model.forcing_period_at(coordinates);
  Probe from{coordinates, fate.orbit.state, fate.orbit.time};
  if (!fate.long_run.empty()) from = Probe::on_attractor(job.record(fate.long_run, 0), coordinates);
  if (from.state.empty()) return {};
  double next = forcing > 0 ? forcing - std::fmod(from.time - job.study.solver.t_start, forcing) : 0;
  std::vector<Numbers> points;
  const auto visit = [&](double t, double h, std::span<const double> coefficients, int terms) {
    const double apart = forcing > 0 ? forcing : std::max(h / 4, job.study.solver.time_grain);
    for (next = forcing > 0 ? next : t; next < t + h; next += apart) {
      Numbers& point = points.emplace_back();
      for (int i = 0; i < model.size(); ++i)
        point.push_back(
            polynomial_at(coefficients.subspan(static_cast<std::size_t>(i) * terms, terms), (next - t) / h));
    }
  };
  const double duration = fate.long_run.empty() ? fate.period : fate.seen_for;
  follow_path(job, Round::plain(job, duration + 2 * forcing), from, visit);
  return points;
}

// Where a value lies along a line, counted in points. Nothing if it is beyond the ends.
std::optional<double> place_along(const MapLine& line, bool is_angle, double value) {
  const Numbers& at = line.places;
  const double middle = (at.front() + at.back()) / 2;
  value = middle + kernels::difference(is_angle, value, middle);
  const auto [low, high] = std::minmax(at.front(), at.back());
  if (!line.wraps && !(value >= low && value <= high)) return std::nullopt;
  value = std::clamp(value, low, high);
  const auto beyond = std::partition_point(at.begin() + 1, at.end() - 1,
                                           [&](double place) { return (place < value) == (at.front() < at.back()); });
  return static_cast<double>(beyond - at.begin() - 1) + (value - beyond[-1]) / (*beyond - beyond[-1]);
}

struct StartPlane {
  std::array<MapLine, 2> lines;
  std::array<int, 2> variables{-1, -1};  // that start at the axes' values
};

std::optional<double> radius_about(const Job& job, const StartPlane& plane, const MapView& view,
                                   const std::vector<float>& distances, int id, const std::vector<Numbers>& points) {
  std::optional<double> least;
  for (const Numbers& point : points) {
    std::array<double, 2> at{};
    for (const int a : {0, 1}) {
      const int i = plane.variables.at(a);
      const std::optional<double> place = place_along(plane.lines.at(a), job.study.model.is_angle(i), point[i]);
      if (!place) return std::nullopt;
      at.at(a) = *place;
    }
    const u64 row = std::min(static_cast<u64>(at[0]), view.rows - 2);
    const u64 column = std::min(static_cast<u64>(at[1]), view.columns - 2);
    const auto along_row = [&](u64 r) {
      const auto value = [&](u64 k) { return view.fates[k] == id ? double{distances[k]} : 0; };
      return std::lerp(value(r * view.columns + column), value(r * view.columns + column + 1),
                       at[1] - static_cast<double>(column));
    };
    const double distance = std::lerp(along_row(row), along_row(row + 1), at[0] - static_cast<double>(row));
    least = std::min(least.value_or(distance), distance);
  }
  return least;
}

std::optional<StartPlane> plane_of(const Study& study, const MapGrid& grid, u64 stride) {
  StartPlane plane;
  for (const int a : {0, 1}) {
    const Numbers values = axis_values(study, grid.axes.at(a));
    MapLine& line = plane.lines.at(a) = {thinned(values, stride)};
    if (line.places.size() < 2 || !is_monotone(values)) return std::nullopt;
    const std::vector<std::string>& names = study.model.variables;
    const auto name = std::ranges::find(names, study.sampling.axes[grid.axes.at(a)].name);
    if (name == names.end()) continue;
    const int i = plane.variables.at(a) = static_cast<int>(name - names.begin());
    // With or without its last point.
    const double span = std::abs(values.back() - values.front());
    line.wraps = study.model.is_angle(i) &&
                 std::abs(span - kernels::full_turn) < 1.5 * span / static_cast<double>(values.size() - 1);
  }
  return plane;
}

}  // namespace

std::vector<float> distances_to_boundary(const MapView& view, const std::array<MapLine, 2>& lines) {
  // In a unit of the map's own, so that no square leaves the range of a float.
  const double unit = std::abs(lines[0].places.back() - lines[0].places[0]);
  std::vector<float> distances(view.size(), HUGE_VALF);
  const PaddedLine down(lines[0], unit);
  const PaddedLine across(lines[1], unit);
  tbb::parallel_for(u64{0}, view.columns, [&](u64 k) { down.lower(&view.fates[k], &distances[k], view.columns); });
  tbb::parallel_for(u64{0}, view.rows,
                    [&](u64 k) { across.lower(&view.fates[k * view.columns], &distances[k * view.columns], 1); });
  for (float& distance : distances) distance = static_cast<float>(unit * std::sqrt(distance));
  return distances;
}

std::map<int, Integrity> measure_integrity(const Job& job, const MapGrid& grid, const MapView& view,
                                           const std::vector<Fate>& fates) {
  const std::optional<StartPlane> plane = plane_of(job.study, grid, view.stride);
  if (!plane) return {};
  const std::vector<float> distances = distances_to_boundary(view, plane->lines);
  const std::array widths{PaddedLine(plane->lines[0], 1).widths(), PaddedLine(plane->lines[1], 1).widths()};
  std::vector<Integrity> by_id(std::ranges::max(fates, {}, &Fate::id).id + 1);
  for (u64 row = 0; row < view.rows; ++row) {
    for (u64 column = 0; column < view.columns; ++column) {
      Integrity& found = by_id.at(view.fates[row * view.columns + column]);
      found.area += widths[0][row] * widths[1][column];
      found.largest_disc = std::max<double>(found.largest_disc, distances[row * view.columns + column]);
      found.is_cut_off = found.is_cut_off || (!plane->lines[0].wraps && (row == 0 || row + 1 == view.rows)) ||
                         (!plane->lines[1].wraps && (column == 0 || column + 1 == view.columns));
    }
  }
  const Numbers coordinates = job.study.sampling.locate(grid.firsts[view.layer]);
  std::map<int, Integrity> found;
  for (const Fate& fate : fates) {
    if (!fate.is_attractor()) continue;
    Integrity& own = found[fate.id] = by_id[fate.id];
    if (std::ranges::min(plane->variables) < 0 || fate.merged || found.size() > most_placed) continue;
    own.radius = radius_about(job, *plane, view, distances, fate.id, points_on(job, fate, coordinates));
  }
  return found;
}

}  // namespace synbasin::host
