#include "host/study/inputs/sampling.hpp"

#include <algorithm>

#include "host/study/inputs/sobol.hpp"
#include "host/support/files.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {

using kernels::Coordinate;

int Sampling::add_draw(const std::string& name, bool is_parameter) {
  coordinates.push_back({sampler, hash_bytes(name), lookups.size(), is_parameter ? starts : 1, 1, drawn.size() + 2});
  if (sampler == Coordinate::sobol) {
    for (const std::size_t twin : {0, 1}) append_sobol_directions(2 * drawn.size() + twin, lookups);
  }
  drawn.push_back(name);
  groups.push_back(coordinates.back().variant);
  axis_of.push_back(-1);
  return static_cast<int>(coordinates.size()) - 1;
}

int Sampling::add_position(int axis) {
  coordinates.push_back({Coordinate::position, 0, 0, axes[axis].stride, axes[axis].count});
  axis_of.push_back(axis);
  return static_cast<int>(coordinates.size()) - 1;
}

int Sampling::add_lookup(int axis, const Numbers& values) {
  const int index = add_position(axis);
  coordinates[index].kind = Coordinate::lookup;
  coordinates[index].table = lookups.size();
  lookups.insert(lookups.end(), values.begin(), values.end());
  return index;
}

std::vector<int> Sampling::add_rows(const std::string& name, const std::vector<Numbers>& columns,
                                    const Origin& origin) {
  const u64 rows = columns[0].size();
  // As an axis it moves the others' strides.
  add_axis(name, rows, origin);
  axes.pop_back();
  std::vector<int> added;
  for (const Numbers& column : columns) {
    added.push_back(static_cast<int>(coordinates.size()));
    coordinates.push_back({Coordinate::lookup, 0, lookups.size(), samples, rows, drawn.size() + 2});
    lookups.insert(lookups.end(), column.begin(), column.end());
    axis_of.push_back(-1);
  }
  samples *= rows;
  drawn.push_back(name);
  groups.push_back(coordinates.back().variant);
  return added;
}

void Sampling::join_draws(int one, int other) {
  const u64 kept = coordinates[one].variant;
  const u64 dropped = coordinates[other].variant;
  std::ranges::replace(groups, dropped, kept);
  for (Coordinate& coordinate : coordinates)
    coordinate.variant = coordinate.variant == dropped ? kept : coordinate.variant;
}

int Sampling::add_fixed(double value) {
  coordinates.push_back({Coordinate::lookup, 0, lookups.size()});
  lookups.push_back(value);
  axis_of.push_back(-1);
  return static_cast<int>(coordinates.size()) - 1;
}

int Sampling::add_axis(const std::string& name, u64 count, const Origin& origin) {
  if (members > limits::members / count) {
    reject(origin, "with {} the study has more than the limit of {} members.", name, with_commas(limits::members));
  }
  members *= count;
  for (Axis& axis : axes) axis.stride *= count;
  for (std::size_t c = 0; c < coordinates.size(); ++c) {
    if (axis_of[c] >= 0) coordinates[c].stride *= count;
  }
  axes.push_back({name, count, samples, {}});
  return static_cast<int>(axes.size()) - 1;
}

kernels::Plan Sampling::plan() const {
  kernels::Plan plan;
  plan.samples = samples;
  plan.seed = seed;
  plan.variants = variants;
  plan.coordinates = coordinates.data();
  plan.numbers = lookups.data();
  return plan;
}

Numbers Sampling::locate(u64 member) const {
  Numbers values(coordinates.size());
  kernels::locate(plan(), member, static_cast<int>(values.size()), values.data());
  return values;
}

Numbers Sampling::centre() const {
  Numbers middle(coordinates.size(), 0.5);
  for (std::size_t c = 0; c < coordinates.size(); ++c) {
    const Coordinate& coordinate = coordinates[c];
    const u64 half = (coordinate.count - 1) / 2;
    if (coordinate.kind == Coordinate::position) middle[c] = static_cast<double>(half);
    if (coordinate.kind != Coordinate::lookup) continue;
    Numbers values(&lookups[coordinate.table], &lookups[coordinate.table] + coordinate.count);
    std::ranges::nth_element(values, values.begin() + static_cast<std::ptrdiff_t>(half));
    middle[c] = values[half];
  }
  return middle;
}

std::vector<Numbers> Sampling::probes() const {
  // A listed value can be anywhere in its list, so each coordinate's extremes are found first.
  Numbers low(coordinates.size(), kernels::to_unit_interval(0));
  Numbers high(coordinates.size(), kernels::to_unit_interval(~0ULL));
  for (std::size_t c = 0; c < coordinates.size(); ++c) {
    const Coordinate& coordinate = coordinates[c];
    if (coordinate.kind == Coordinate::position) {
      low[c] = 0;
      high[c] = static_cast<double>(coordinate.count - 1);
    } else if (coordinate.kind == Coordinate::lookup) {
      const auto [least, most] = std::ranges::minmax(std::span(lookups).subspan(coordinate.table, coordinate.count));
      low[c] = least;
      high[c] = most;
    }
  }
  std::vector<Numbers> found{low, high};
  for (u64 k = 0; k < 64 && !coordinates.empty(); ++k) {
    found.push_back(locate(kernels::philox(k, 0, 0) % members));
    Numbers corner = low;
    for (std::size_t c = 0; c < corner.size(); ++c) corner[c] = kernels::philox(k, c, 1) % 2 == 0 ? low[c] : high[c];
    found.push_back(corner);
  }
  return found;
}

}  // namespace synbasin::host
