#include "host/api/delivery.hpp"

#include <tbb/info.h>
#include <tbb/task_arena.h>

#include "host/api/hardware.hpp"
#include "host/figures/charts.hpp"
#include "host/figures/page.hpp"
#include "host/report/checkpoint.hpp"
#include "host/report/table.hpp"
#include "host/support/bytes.hpp"
#include "host/support/journal.hpp"

namespace synbasin::host {

Delivery::Delivery(const Options& options, const Study* study) : options_(options), study_(study) {
  if (options.resume && options.output.empty()) reject({}, "--resume needs an output folder. Give one with -o.");
  if (options.resume && options.overwrite)
    reject({}, "--resume keeps the earlier work and --overwrite discards it. Choose one.");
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
  if (report.is_of_run() || !report.json.contains("partial")) add_charts(report);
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

// A job script may well ask to resume a search that has ended. This rejects a folder that holds any other work.
std::optional<Result> Delivery::finished_search(const Json& identity) {
  const std::filesystem::path journal = folder_->work_path() / OutputFolder::journal_name;
  const std::string text = read_bytes(folder_->path() / OutputFolder::summary_name).value_or("");
  const Json summary = Json::parse(text, nullptr, false);
  const Json earlier = Json::parse(Journal::identity_in(journal), nullptr, false);
  if (earlier.is_object()) {
    require_same_run(earlier, identity, folder_->path());
    return std::nullopt;
  }
  if (Checkpoint::exists_in(folder_->work_path()) || (summary.is_object() && !summary.at("run").contains("search")))
    reject({}, "{} holds the work of another command. Choose another folder.", folder_->path().string());
  if (!summary.is_object() || summary.contains("partial")) return std::nullopt;
  Json then = summary["run"]["search"];
  then["study"] = summary.at("study");
  then["version"] = identity.at("version");
  require_same_run(then, identity, folder_->path());
  return Result{text, "The search had already ended.\n", summary.at("warnings"), {}, folder_->path(), false};
}

Result Delivery::perform_search(const Json& question, const Work& work) {
  if (!folder_) return perform(work);
  Json search = question;
  search["the checksum of the table and the data"] =
      fmt::to_string(hash_bytes(bytes_of(study_->sampling.lookups)) ^
                     (study_->data.empty() ? 0 : hash_bytes(bytes_of(*study_->model.graph.data))));
  Report cited;
  cited.cite(*study_);
  Json identity = search;
  identity.update({{"study", cited.json["study"]}, {"version", version()}});
  if (std::optional<Result> result = options_.resume ? finished_search(identity) : std::nullopt)
    return std::move(*result);
  const std::filesystem::path path = folder_->work_path() / OutputFolder::journal_name;
  const bool resuming = options_.resume && Json::accept(Journal::identity_in(path));
  static_cast<void>(folder_->open_work(resuming));
  Journal journal(
      path, resuming ? Journal::identity_in(path) : identity.dump(-1, ' ', false, Json::error_handler_t::replace));
  if (options_.resume) notify(options_, fmt::format("resuming with {} finished rounds.", with_commas(journal.size())));
  return perform([&](Report& report, Control& control) {
    control.journal = &journal;
    try {
      work(report, control);
    } catch (const Stopped&) {
      report.json["partial"] = true;
      report.warnings.emplace_back("PARTIAL: the search was stopped, and has no audit. Carry on with --resume.");
    } catch (const InputError&) {
      if (journal.size() == 0) folder_->close_work();
      throw;
    }
    report.json["run"]["search"] = search;
  });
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
