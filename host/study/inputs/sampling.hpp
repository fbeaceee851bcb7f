// How a study's members are laid out: the product of its axes, times its samples.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include "host/model/tape.hpp"
#include "host/support/error.hpp"
#include "kernels/contracts/plan.hpp"

namespace synbasin::host {

using kernels::u64;

struct Axis {
  std::string name;
  u64 count = 1;
  u64 stride = 1;                   // members from one point to the next
  std::vector<std::string> inputs;  // that it sets
};

struct Sampling {
  u64 samples = 1;  // at each point of the axes: the draws of the parameters, times `starts`
  u64 starts = 1;
  double independent_rows = HUGE_VAL;  // what a table of draws is worth, if there is one
  u64 seed = 1;
  u64 members = 1;
  u64 variants = 1;  // see kernels::Plan
  kernels::Coordinate::Kind sampler = kernels::Coordinate::draw;
  std::vector<std::string> drawn;  // the random inputs
  std::vector<u64> groups;  // for each of those, its coordinates' variant. Inputs that depend on each other share it
  std::vector<Axis> axes;   // slowest first
  std::vector<kernels::Coordinate> coordinates;
  std::vector<int> axis_of;  // by coordinate; -1 for a draw
  Numbers lookups;

  // Each returns the new coordinate's index. The last two run along `axis`.
  int add_draw(const std::string& name, bool is_parameter = false);
  int add_position(int axis);
  int add_lookup(int axis, const Numbers& values);

  // Makes each row of a table as many samples as there were. Returns the coordinate of each column.
  std::vector<int> add_rows(const std::string& name, const std::vector<Numbers>& columns, const Origin& origin);

  // Puts two coordinates that are drawn in one group.
  void join_draws(int one, int other);

  // One that is the same for all members.
  int add_fixed(double value);
  [[nodiscard]] bool is_fixed(int c) const {
    return axis_of[c] < 0 && coordinates[c].kind == kernels::Coordinate::lookup && coordinates[c].variant == 0;
  }

  // Returns its index. It runs faster than the axes before it.
  int add_axis(const std::string& name, u64 count, const Origin& origin);

  [[nodiscard]] bool is_random() const { return !drawn.empty(); }
  [[nodiscard]] u64 replicates() const {
    const bool are_apart = starts == 1 && independent_rows == HUGE_VAL;
    return sampler != kernels::Coordinate::draw && is_random() && are_apart ? kernels::replicates : 1;
  }

  // How many independent trials the samples are worth.
  [[nodiscard]] double trials() const {
    return std::min(static_cast<double>(samples) / static_cast<double>(starts), independent_rows);
  }

  // The median of each coordinate.
  [[nodiscard]] Numbers centre() const;

  // With the fields that decide a member's coordinates, pointing into this object.
  [[nodiscard]] kernels::Plan plan() const;
  [[nodiscard]] Numbers locate(u64 member) const;

  // The coordinates of members at the middle, the corners and in between, for checks before a run.
  [[nodiscard]] std::vector<Numbers> probes() const;
};

}  // namespace synbasin::host
