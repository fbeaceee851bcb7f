#include "host/report/motion.hpp"

#include "host/fates/basins/occupancy.hpp"
#include "host/model/calculus.hpp"
#include "host/report/fates.hpp"
#include "host/report/points.hpp"
#include "host/study/equations/noise.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// Each point takes 64 more runs of at least 256 members, so only so many have times to leave.
constexpr u64 most_followed_points = 64;

struct OccupancyTables {
  Table shares;
  Table exits;
  TextRows rows{{"", "basin of", "", "mean time to leave", "95% interval"}};
};

Json describe_occupancy(const Model& model, const Occupancy& occupancy, const Json& point, OccupancyTables& tables) {
  Json json = {{"members", occupancy.members}, {"t", occupancy.times}};
  const auto add = [&](Table& table, const std::vector<Cell>& cells) {
    std::vector<Cell> row = parameter_cells(point);
    row.insert(row.end(), cells.begin(), cells.end());
    add_row(table, row);
  };
  for (const Occupancy::Basin& basin : occupancy.basins) {
    const std::size_t number = json["basins"].size();
    const double id = basin.fate.id >= 0 ? basin.fate.id : missing;
    json["basins"].push_back({{"id", basin.fate.id >= 0 ? Json(basin.fate.id) : Json()},
                              {"attractor", describe_fate(model, basin.fate)},
                              {"fraction", basin.shares},
                              {"mean_time", basin.mean_time},
                              {"ci95", basin.ci95}});
    for (std::size_t k = 0; k < occupancy.times.size(); ++k)
      add(tables.shares, {occupancy.times[k], number, id, basin.shares[k]});
    const bool has_exits = std::isfinite(basin.mean_time);
    add(tables.exits, {number, id, has_exits ? basin.mean_time : missing, basin.ci95[0],
                       std::isfinite(basin.ci95[1]) ? basin.ci95[1] : missing});
    tables.rows.push_back({spell_parameters(point), basin.fate.id >= 0 ? fmt::format("#{}", basin.fate.id) : "no fate",
                           spell_attractor(model, basin.fate), has_exits ? fmt::format("{:.4g}", basin.mean_time) : "",
                           std::isfinite(basin.ci95[1]) ? fmt::format("{:.3g} to {:.3g}", basin.ci95[0], basin.ci95[1])
                                                        : (basin.ci95[0] > 0 ? fmt::format("over {:.3g}", basin.ci95[0])
                                                                             : "none was seen in it")});
  }
  return json;
}

void report_occupancy(Report& report, const Job& job, const Ensemble& ensemble, const Basins& basins) {
  const bool is_swept = report.json.contains("sweep");
  if (job.sweep.points > most_followed_points || (is_swept && ensemble.done == job.sweep.points)) return;
  const Json whole = {{"parameters", Json::object()}};
  const auto table_of = [&](const char* name, const std::vector<std::string>& more) {
    std::vector<std::string> columns = parameter_names(job.sweep.points > 1 ? report.json["sweep"][0] : whole);
    columns.insert(columns.end(), more.begin(), more.end());
    return make_table(name, columns);
  };
  OccupancyTables tables{table_of("occupancy", {"t", "basin", "id", "fraction"}),
                         table_of("exits", {"basin", "id", "mean_time", "ci95_low", "ci95_high"})};
  u64 members = 0;
  for (u64 point = 0; point < job.sweep.points; ++point) {
    const Occupancy occupancy = find_occupancy(job, ensemble, basins, point);
    if (occupancy.basins.empty()) continue;
    members = occupancy.members;
    Json& place = job.sweep.points > 1 ? report.json["sweep"][point] : report.json;
    Json found = describe_occupancy(job.study.model, occupancy, job.sweep.points > 1 ? place : whole, tables);
    place["occupancy"] = std::move(found);
  }
  if (members == 0) return;
  report.tables.push_back(std::move(tables.shares));
  report.tables.push_back(std::move(tables.exits));
  report.tabulate(fmt::format("Time in each basin, from {} members", with_commas(members)), tables.rows, "lllrr");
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
  if (model.is_noisy()) report_occupancy(report, job, ensemble, basins);
  if (model.motion->time_grain > 0 && job.sweep.axes.size() == 1) tabulate_orbits(report, job, basins);
}

}  // namespace synbasin::host
