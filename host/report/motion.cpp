#include "host/report/motion.hpp"

#include "host/fates/basins/occupancy.hpp"
#include "host/model/calculus.hpp"
#include "host/report/fates.hpp"
#include "host/study/equations/noise.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

void report_occupancy(Report& report, const Model& model, const Occupancy& occupancy) {
  if (occupancy.basins.empty()) return;
  Json& json = report.json["occupancy"] = {{"members", occupancy.members}, {"t", occupancy.times}};
  Table shares = make_table("occupancy", {"t", "basin", "id", "fraction"});
  Table exits = make_table("exits", {"basin", "id", "mean_time", "ci95_low", "ci95_high"});
  TextRows rows{{"basin of", "", "mean time to leave", "95% interval"}};
  for (const Occupancy::Basin& basin : occupancy.basins) {
    const std::size_t number = json["basins"].size();
    const double id = basin.fate.id >= 0 ? basin.fate.id : missing;
    json["basins"].push_back({{"id", basin.fate.id >= 0 ? Json(basin.fate.id) : Json()},
                              {"attractor", describe_fate(model, basin.fate)},
                              {"fraction", basin.shares},

                              {"mean_time", basin.mean_time},
                              {"ci95", basin.ci95}});
    for (std::size_t k = 0; k < occupancy.times.size(); ++k)
      add_row(shares, {occupancy.times[k], number, id, basin.shares[k]});
    const bool has_exits = std::isfinite(basin.mean_time);
    add_row(exits, {number, id, has_exits ? basin.mean_time : missing, basin.ci95[0],
                    std::isfinite(basin.ci95[1]) ? basin.ci95[1] : missing});
    rows.push_back({basin.fate.id >= 0 ? fmt::format("#{}", basin.fate.id) : "no fate",
                    spell_attractor(model, basin.fate), has_exits ? fmt::format("{:.4g}", basin.mean_time) : "",
                    std::isfinite(basin.ci95[1])
                        ? fmt::format("{:.3g} to {:.3g}", basin.ci95[0], basin.ci95[1])
                        : (basin.ci95[0] > 0 ? fmt::format("over {:.3g}", basin.ci95[0]) : "none was seen in it")});
  }
  report.tables.push_back(std::move(shares));
  report.tables.push_back(std::move(exits));
  report.tabulate(fmt::format("Time in each basin, from {} members", with_commas(occupancy.members)), rows, "llrr");
}

// Some points of each attractor, at each value of the one parameter.
void tabulate_orbits(Report& report, const Job& job, const Basins& basins) {
  constexpr u64 most_points = 1 << 16;
  const Study& study = job.study;
  const std::vector<Input> along = study.inputs_along(job.sweep.study_axes[0]);
  if (along.size() != 1) return;
  Graph graph = study.model.graph;
  const Ids next = without_noise(graph, study.model.stepped.next);
  Tape tape(graph, next);
  std::vector<std::string> columns{along[0].name, "id"};
  columns.insert(columns.end(), study.model.variables.begin(),
                 study.model.variables.begin() + study.model.declared_size());
  Table table = make_table("orbits", columns);
  const u64 each = std::clamp<u64>(most_points / job.sweep.points, 16, 128);
  for (u64 point = 0; point < job.sweep.points; ++point) {
    const Numbers coordinates = basins.identities->coordinates_at(point);
    tape.choose_member(coordinates);
    const double at = evaluate(graph, {along[0].value}, coordinates)[0];
    for (const Fate& fate : basins.by_point[point]) {
      if (!fate.is_attractor() || !fate.stable || fate.merged) continue;
      Probe on{coordinates, fate.kind == Fate::Kind::cycle ? fate.orbit.state : fate.mean, fate.orbit.time};
      if (!fate.long_run.empty()) on = Probe::on_attractor(job.record(fate.long_run, 0), coordinates);
      for (u64 k = 0; k < (fate.long_run.empty() ? std::clamp<u64>(static_cast<u64>(fate.period), 1, each) : each);
           ++k) {
        std::vector<Cell> row{at, fate.id};
        for (int i = 0; i < study.model.declared_size(); ++i)
          row.emplace_back(kernels::difference(study.model.is_angle(i), on.state[i], 0.0));
        add_row(table, row);
        on.state = tape(on.time++, on.state);
      }
    }
  }
  report.tables.push_back(std::move(table));
}

}  // namespace

void report_motion(Report& report, const Job& job, const Ensemble& ensemble, const Basins& basins, bool whole) {
  const Model& model = job.study.model;
  if (model.is_noisy()) {
    report.json["noise"] = {{"names", model.noise.names}};
    if (model.motion->has_generator)
      report.json["noise"].update(
          {{"calculus", model.noise.is_ito ? "ito" : "stratonovich"}, {"dt", job.study.solver.dt}});
  }
  if (!whole || !job.study.is_judged()) return;
  if (model.is_noisy()) report_occupancy(report, model, find_occupancy(job, ensemble, basins));
  if (model.motion->time_grain > 0 && job.sweep.axes.size() == 1) tabulate_orbits(report, job, basins);
}

}  // namespace synbasin::host
