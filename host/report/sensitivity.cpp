#include "host/report/sensitivity.hpp"

#include "host/report/table.hpp"

namespace synbasin::host {

namespace {

TextRows list_indices(Report& report, const Study& study, const SobolIndices& indices, const char* name, Json& list) {
  Table table = make_table(name, {"input", "first", "first_low", "first_high", "total", "total_low", "total_high"});
  TextRows rows{{"input", "first order", "95% interval", "total", "95% interval"}};
  const auto spell = [](const Interval& interval) { return fmt::format("{:.4f} to {:.4f}", interval[0], interval[1]); };
  for (std::size_t k = 0; k < study.sampling.drawn.size(); ++k) {
    const std::string& input = study.sampling.drawn[k];
    const SobolIndices::Index first = indices.first_order(k);
    const SobolIndices::Index total = indices.total(k);
    list.push_back({{"input", input},
                    {"first", first.value},
                    {"first_ci95", first.ci95},
                    {"total", total.value},
                    {"total_ci95", total.ci95}});
    add_row(table, {input, first.value, first.ci95[0], first.ci95[1], total.value, total.ci95[0], total.ci95[1]});
    rows.push_back({input, fmt::format("{:.4f}", first.value), spell(first.ci95), fmt::format("{:.4f}", total.value),
                    spell(total.ci95)});
  }
  report.tables.push_back(std::move(table));
  return rows;
}

// An index lies between 0 and 1, so a wider interval says nothing of it.
bool tells_nothing(const Study& study, const SobolIndices& indices) {
  const auto is_wide = [](const SobolIndices::Index& index) { return !(index.ci95[1] - index.ci95[0] < 1); };
  bool any = false;
  for (std::size_t k = 0; k < study.sampling.drawn.size(); ++k)
    any = any || is_wide(indices.first_order(k)) || is_wide(indices.total(k));
  return any;
}

}  // namespace

void report_sensitivity(Report& report, const Study& study, const SobolIndices& indices, const std::string& obstacle) {
  report.json["indices"] = Json::array();
  if (!obstacle.empty()) {
    report.json["note"] = obstacle;
    report.say("No indices: {}\n", obstacle);
    return;
  }
  report.json["mean"] = indices.mean();
  report.json["variance"] = indices.variance();
  const TextRows rows = list_indices(report, study, indices, "sensitivity", report.json["indices"]);
  report.say("Mean {:.6g}, variance {:.6g}.", indices.mean(), indices.variance());
  if (tells_nothing(study, indices)) {
    const std::string note = "too few samples differ from the rest to tell what decides the output. Raise samples.";
    report.json["note"] = note;
    report.warnings.push_back(note);
    return;
  }
  report.tabulate("The share of that variance due to each input, alone and in all", rows, "lrrrr", 100);
}

void report_whether(Report& report, const Study& study, const SobolIndices& indices) {
  Json& json = report.json["whether"] = {{"mean", indices.mean()}, {"variance", indices.variance()}};
  const TextRows rows = list_indices(report, study, indices, "sensitivity-whether", json["indices"]);
  if (tells_nothing(study, indices))
    return report.say("Too few samples differ from the rest to tell what decides whether it reverses.");
  report.tabulate(fmt::format("What decides whether it reverses, as {} do", percent(indices.mean())), rows, "lrrrr",
                  100);
}

}  // namespace synbasin::host
