#include "host/searches/straddle.hpp"

#include "kernels/math/angles.hpp"

namespace synbasin::host {
Vector separation(const Model& model, const Vector& from, const Vector& to, const Vector& scales) {
  Vector apart(from.size());
  for (int i = 0; i < model.size(); ++i)
    apart[i] = model.is_ignored(i) ? 0 : kernels::difference(model.is_angle(i), to[i], from[i]) / scales[i];
  return apart;
}

Parting::Parting(const HomeBasin& home, const Straddle& pair, const Vector& scales, double gap) {
  const Model& model = home.job.study.model;
  for (int doublings = 0; doublings < 14; ++doublings) {
    const Round round = home.plain_round(std::ldexp(4 * home.time_scale, doublings));
    std::array arcs{Arc(model), Arc(model)};
    bool breaks = false;
    for (const int k : {0, 1}) {
      const Records end =
          follow_path(home.job.in_double(), round, home.probe(k == 0 ? pair.inside : pair.outside, pair.time),
                      std::bind_front(&Arc::add_step, &arcs.at(k)));
      breaks = breaks || is_broken(end[0].ending());
    }
    if (arcs[0].times().empty() || arcs[1].times().empty()) return;
    const auto has_parted = [&](double t) {
      return !(separation(model, arcs[0].at(t), arcs[1].at(t), scales).norm() < gap);
    };
    double early = 0;
    for (double late : arcs[0].times()) {
      late = std::min(late, arcs[1].times().back());
      if (!has_parted(late)) {
        early = late;
        continue;
      }
      for (int pass = 0; pass < 8 && model.motion->time_grain == 0; ++pass)
        (has_parted((early + late) / 2) ? late : early) = (early + late) / 2;
      if (late <= 0) return;
      inside = std::move(arcs[0]);
      outside = std::move(arcs[1]);
      duration = late;
      return;
    }
    if (breaks) return;
  }
}

}  // namespace synbasin::host
