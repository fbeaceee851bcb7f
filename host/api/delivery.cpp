#include "host/api/delivery.hpp"

#include <tbb/info.h>
#include <tbb/task_arena.h>

#include "host/figures/charts.hpp"
#include "host/figures/page.hpp"
#include "host/report/table.hpp"

namespace synbasin::host {

Delivery::Delivery(const Options& options, const Study* study) : options_(options), study_(study) {
  if (options.output.empty()) return;
  using Use = OutputFolder::Use;
  folder_.emplace(options.output, options.overwrite ? Use::overwrite : (options.resume ? Use::resume : Use::fresh),
                  study != nullptr ? study->document.files : std::vector<std::filesystem::path>());
}

// With its table and its data, so that it runs wherever the folder goes. The folder may be the one that holds the
// user's own.
void Delivery::stage_study(Report& report) {
  // A map's commands need a copy that has this run's overrides.
  if (study_ == nullptr || (folder_->is_the_users("study.toml") && !report.json.contains("map"))) return;
  Json copies;
  if (!study_->table_names.empty()) {
    const std::string file = folder_->stage("table.csv", to_csv(table_of(*study_)));
    copies["table"] = study_->table_axis >= 0 ? Json(file) : Json{{"csv", file}, {"ignore", nullptr}};
  }
  for (const DataCurve& curve : study_->data) {
    if (!curve.is_from_file) continue;
    const Table points{"", {{"at", curve.points->at}, {"value", curve.points->values}}};
    copies["data"][curve.name] = {{"csv", folder_->stage(fmt::format("data-{}.csv", curve.name), to_csv(points))},
                                  {"column", nullptr},
                                  {"at", nullptr}};
  }
  if (!copies.is_null()) report.cite_copies(copies);
  report.study_file = std::filesystem::absolute(folder_->path() / folder_->stage("study.toml", report.settings));
}

void Delivery::illustrate(Report& report) {
  add_charts(report);
  for (const Figure& figure : report.figures) {
    for (const auto& [extension, bytes] : {std::pair{"svg", &figure.svg}, {"csv", &figure.csv}, {"png", &figure.png}}) {
      if (!bytes->empty()) folder_->stage(fmt::format("figure-{}.{}", figure.name, extension), *bytes);
    }
  }
  folder_->stage("report.html", write_page(report));
}

Result Delivery::perform(const Work& work) {
  Report report;
  Control control;
  supervise(control, options_.progress, [&] {
    const int cores = tbb::info::default_concurrency();
    tbb::task_arena(options_.threads > 0 ? std::min(options_.threads, cores) : cores).execute([&] {
      work(report, control);
    });
  });
  return finish(std::move(report));
}

Result Delivery::finish(Report report) {
  if (study_ != nullptr) report.cite(*study_);
  report.json["run"]["version"] = version();
  if (folder_) {
    for (const Table& table : report.tables) folder_->stage(table.name + ".csv", to_csv(table));
    stage_study(report);
    if (options_.report) illustrate(report);
    report.json["run"]["files"] = folder_->staged();
    std::ranges::copy(folder_->renamings(), std::back_inserter(report.warnings));
  }
  report.json["warnings"] = report.warnings;
  report.json["run"]["seconds"] = watch_.seconds();
  Result result{report.json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n',
                std::move(report.text),
                std::move(report.warnings),
                std::move(report.tables),
                {}};
  result.partial = report.json.contains("partial");
  if (folder_) {
    folder_->publish(result.json);
    if (!result.partial) folder_->close_work();
    result.folder = folder_->path();
  }
  return result;
}

}  // namespace synbasin::host
