#include "host/maps/grid.hpp"

#include <bit>

#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// Two axes of starts, and all others swept.
bool is_stack_of_maps(const Study& study, const Sweep& sweep) {
  const Sampling& sampling = study.sampling;
  return study.may_have_map && study.fates && sampling.samples == 1 && study.table_axis < 0 && !study.shock &&
         !sweep.study_axes.empty() && sampling.axes.size() == sweep.study_axes.size() + 2;
}

void check_size(const Study& study, const MapGrid& grid) {
  const char* const advice = "Use fewer, or run it with map = false under [analysis].";
  if (grid.points() > limits::map_points) {
    reject(study.document.settings.origin, "a map has at most {} points, and this has {}. {}",
           with_commas(limits::map_points), with_commas(grid.points()), advice);
  }
  for (const int axis : grid.axes) {
    if (const Axis& along = study.sampling.axes[axis]; along.count > limits::map_side) {
      reject(study.document.settings.origin, "an axis of a map has at most {} points, and {} has {}. {}",
             with_commas(limits::map_side), along.name, with_commas(along.count), advice);
    }
  }
}

void check_refinement(const Study& study, const std::optional<MapGrid>& grid) {
  const Origin& origin = study.document.settings.find("analysis")->find("refine")->origin;
  if (!grid) reject(origin, "refine needs a map: two grids of starts or parameters, and one member at each point.");
  if (!study.is_judged()) reject(origin, "refine fills in fates, and this study finds none.");
  if (study.sampling.is_random())
    reject(origin, "refine needs a fate that the point alone decides, and this study has random inputs or noise.");
  for (const int axis : grid->axes) {
    if (!is_monotone(axis_values(study, axis)))
      reject(origin, "refine needs the values of {} in order.", study.sampling.axes[axis].name);
  }
}

}  // namespace

std::optional<MapGrid> MapGrid::of(const Study& study, const Sweep& sweep) {
  const std::vector<Axis>& all = study.sampling.axes;
  std::optional<MapGrid> grid;
  if (study.is_map()) grid.emplace();
  if (!grid && is_stack_of_maps(study, sweep)) {
    grid.emplace().stacked = sweep.study_axes;
    for (int axis = 0, k = 0; axis < std::ssize(all); ++axis) {
      if (std::ranges::count(sweep.study_axes, axis) == 0) grid->axes.at(k++) = axis;
    }
    for (u64 point = 1; point < sweep.points; ++point) grid->firsts.push_back(sweep.first_member(point));
  }
  if (grid) {
    grid->rows = all[grid->axes[0]].count;
    grid->columns = all[grid->axes[1]].count;
    grid->strides = {all[grid->axes[0]].stride, all[grid->axes[1]].stride};
    check_size(study, *grid);
  }
  if (study.refines) check_refinement(study, grid);
  return grid;
}

u64 MapGrid::stride_for(u64 side) const { return std::bit_ceil((std::max(rows, columns) - 1) / side + 1); }

Window MapGrid::view(u64 layer, u64 side) const { return cover(layer, side, stride_for(side))[0]; }

std::vector<Window> MapGrid::cover(u64 layer, u64 side, u64 stride) const {
  std::vector<Window> windows;
  const auto count = [&](u64 from, u64 all) { return std::min(side, (all - 1 - from) / stride + 1); };
  for (u64 row = 0; row < rows; row += side * stride) {
    for (u64 column = 0; column < columns; column += side * stride)
      windows.push_back({layer, row, column, count(row, rows), count(column, columns), stride});
  }
  return windows;
}

Numbers axis_values(const Study& study, int axis) {
  const Axis& along = study.sampling.axes[axis];
  Tape tape(study.model.graph, {study.inputs_along(axis).at(0).value});
  Numbers values;
  for (u64 k = 0; k < along.count; ++k) {
    tape.choose_member(study.sampling.locate(k * along.stride));
    values.push_back(tape()[0]);
  }
  return values;
}

Numbers thinned(const Numbers& values, u64 stride) {
  Numbers kept;
  for (u64 k = 0; k < values.size(); k += stride) kept.push_back(values[k]);
  return kept;
}

bool is_monotone(const Numbers& values) {
  return std::ranges::adjacent_find(values, std::greater_equal<>()) == values.end() ||
         std::ranges::adjacent_find(values, std::less_equal<>()) == values.end();
}

}  // namespace synbasin::host
