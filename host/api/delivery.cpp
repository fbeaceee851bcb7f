#include "host/api/delivery.hpp"

#include <tbb/info.h>
#include <tbb/task_arena.h>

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

Result Delivery::perform(const Study& study, const std::function<void(Report&, Control&)>& work) {
  Report report;
  Control control;
  supervise(control, options_.progress, [&] {
    const int cores = tbb::info::default_concurrency();
    tbb::task_arena(options_.threads > 0 ? std::min(options_.threads, cores) : cores).execute([&] {
      work(report, control);
    });
  });
  report.cite(study);
  return finish(std::move(report));
}

Result Delivery::finish(Report report) {
  report.json["warnings"] = report.warnings;
  Json& run = report.json["run"];
  run["version"] = version();
  if (folder_) {
    for (const Table& table : report.tables) folder_->stage(table.name + ".csv", to_csv(table));
    run["files"] = folder_->staged();
  }
  run["seconds"] = watch_.seconds();
  Result result{report.json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n',
                std::move(report.text),
                std::move(report.warnings),
                std::move(report.tables),
                {}};
  result.partial = report.json.contains("partial");
  if (folder_) {
    folder_->publish(result.json, files_of_earlier_result(*folder_));
    if (!result.partial) folder_->close_work();
    result.folder = folder_->path();
  }
  return result;
}

}  // namespace synbasin::host
