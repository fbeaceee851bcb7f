#include "host/api/delivery.hpp"

#include <tbb/info.h>
#include <tbb/task_arena.h>

#include "host/figures/charts.hpp"
#include "host/figures/page.hpp"
#include "host/report/table.hpp"

namespace synbasin::host {
namespace {

// Each summary lists the files beside it, so replacing a result removes no file of the user's.
std::vector<std::string> files_of_earlier_result(const OutputFolder& folder) {
  try {
    return Json::parse(read_bytes(folder.path() / OutputFolder::summary_name).value_or("")).at("run").at("files");
  } catch (const Json::exception&) {
    return {};
  }
}

}  // namespace

Delivery::Delivery(const Options& options) : options_(options) {
  if (!options.output.empty()) folder_.emplace(options.output, options.overwrite || options.resume);
}

Result Delivery::perform(const Study& study, const Work& work) {
  return perform([&](Report& report, Control& control) {
    work(report, control);
    report.cite(study);
  });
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
  report.json["warnings"] = report.warnings;
  const std::vector<std::string> outdated = folder_ ? files_of_earlier_result(*folder_) : std::vector<std::string>();
  report.json["run"]["version"] = version();
  if (folder_) {
    for (const Table& table : report.tables) folder_->stage(table.name + ".csv", to_csv(table));
    if (options_.report) illustrate(report);
    // The folder may be the one that holds the user's own study.toml.
    const bool is_free = !exists(folder_->path() / "study.toml") || std::ranges::count(outdated, "study.toml") > 0;
    if (!report.settings.empty() && is_free) folder_->stage("study.toml", report.settings);
    report.json["run"]["files"] = folder_->staged();
  }
  report.json["run"]["seconds"] = watch_.seconds();
  Result result{report.json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n',
                std::move(report.text),
                std::move(report.warnings),
                std::move(report.tables),
                {}};
  result.partial = report.json.contains("partial");
  if (folder_) {
    folder_->publish(result.json, outdated);
    if (!result.partial) folder_->close_work();
    result.folder = folder_->path();
  }
  return result;
}

}  // namespace synbasin::host
