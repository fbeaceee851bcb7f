#include "host/ensemble/sweep.hpp"

#include <set>

#include "host/model/calculus.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {

Sweep::Sweep(const Study& study) {
  const Sampling& sampling = study.sampling;
  const std::vector<int> acting = coordinates_of(study.model.graph, study.model.rates);
  std::set<int> swept;
  for (const int coordinate : acting) {
    const int axis = sampling.axis_of[coordinate];
    if (axis >= 0 && swept.insert(axis).second) points *= sampling.axes[axis].count;
  }
  // A plane of single members is a map, and a very fine grid is as good as random draws.
  if (points > limits::sweep_points || (points == sampling.members && swept.size() > 1)) {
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
  for (const int coordinate : acting) {
    if (!swept.contains(sampling.axis_of[coordinate])) loose.push_back(coordinate);
  }
}

u64 Sweep::first_member(u64 point) const {
  u64 member = 0;
  for (const kernels::SweepAxis& axis : axes) member += point / axis.point_stride % axis.count * axis.stride;
  return member;
}

}  // namespace synbasin::host
