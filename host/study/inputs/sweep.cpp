#include "host/study/inputs/sweep.hpp"

#include <cmath>

#include "host/model/calculus.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {

namespace {

Ids with_kept_values(const Study& study, Ids roots) {
  for (const Total& total : study.model.totals) {
    if (study.is_judged()) roots.push_back(total.value);
  }
  std::ranges::copy(study.model.held_values.formulas, std::back_inserter(roots));
  return roots;
}

std::set<int> axes_of(const Study& study, const Ids& parts) {
  std::set<int> axes;
  for (const int coordinate : coordinates_of(study.model.graph, parts)) axes.insert(study.sampling.axis_of[coordinate]);
  axes.erase(-1);
  return axes;
}

}  // namespace

std::set<int> acting_axes(const Study& study) { return axes_of(study, study.model.lasting_parts); }

Sweep::Sweep(const Study& study) {
  const Sampling& sampling = study.sampling;
  Ids parts = with_kept_values(study, study.model.all_parts());
  std::ranges::copy(study.model.next, std::back_inserter(parts));
  std::ranges::copy(study.model.noise.factors(), std::back_inserter(parts));
  std::set<int> swept = axes_of(study, parts);
  for (const int axis : swept) points *= sampling.axes[axis].count;
  // A parameter that only the starts or the outcomes use has shares of its own too. In a map it is a direction.
  Ids parameters;
  for (const Input& parameter : study.parameters) parameters.push_back(parameter.value);
  for (const int coordinate : coordinates_of(study.model.graph, parameters)) {
    const int axis = sampling.axis_of[coordinate];
    if (axis < 0 || axis == study.table_axis || swept.contains(axis) || study.is_map()) continue;
    if (const u64 count = sampling.axes[axis].count; count <= limits::sweep_points / points) {
      swept.insert(axis);
      points *= count;
    }
  }
  for (const int axis : swept) settings *= axis == study.table_axis ? 1 : sampling.axes[axis].count;
  // A table of single members, or a very fine grid, is as good as random draws. So is a map that is not run in full.
  if (points > limits::sweep_points || study.has_regimes || (study.refines && study.is_map()) ||
      (points == sampling.members && swept.contains(study.table_axis))) {
    swept.clear();
    points = 1;
  }
  u64 point_stride = points;
  for (const int index : swept) {
    const Axis& axis = sampling.axes[index];
    point_stride /= axis.count;
    axes.push_back({axis.stride, axis.count, point_stride});
    study_axes.push_back(index);
  }
  const Numbers middle = sampling.centre();
  centre.assign(middle.size(), kernels::not_a_number());
  // What happens only once moves no attractor, unless it sets a parameter.
  Ids lasting = with_kept_values(study, study.model.lasting_parts);
  for (const Event& event : study.model.events) {
    if (event.kind == Event::Kind::every) lasting.push_back(event.trigger);
  }
  for (const int coordinate : coordinates_of(study.model.graph, lasting)) {
    if (swept.contains(sampling.axis_of[coordinate]) || sampling.is_fixed(coordinate)) continue;
    moving = true;
    centre[coordinate] = middle[coordinate];
  }
}

Numbers Sweep::centred(Numbers coordinates) const {
  for (std::size_t c = 0; c < centre.size(); ++c) coordinates[c] = std::isnan(centre[c]) ? coordinates[c] : centre[c];
  return coordinates;
}

u64 Sweep::member_at(const Sampling& sampling, u64 point, u64 place) const {
  u64 member = first_member(point) + place % sampling.samples;
  place /= sampling.samples;
  for (int index = static_cast<int>(sampling.axes.size()); index-- > 0;) {
    if (std::ranges::count(study_axes, index) > 0) continue;
    member += place % sampling.axes[index].count * sampling.axes[index].stride;
    place /= sampling.axes[index].count;
  }
  return member;
}

u64 Sweep::first_member(u64 point) const {
  u64 member = 0;
  for (const kernels::SweepAxis& axis : axes) member += point / axis.point_stride % axis.count * axis.stride;
  return member;
}

}  // namespace synbasin::host
