#include "host/report/shock.hpp"

#include "host/ensemble/homes.hpp"
#include "host/ensemble/rounds.hpp"
#include "host/fates/attractors/examine.hpp"
#include "host/report/distributions.hpp"
#include "host/report/fates.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

constexpr std::size_t most_ranked = 10;

// That of the first member.
Json describe_home(const Job& job) {
  const Study& study = job.study;
  if (study.finds_only_equilibria) {
    if (job.first_home.empty()) return {{"kind", "undecided"}};
    return {{"kind", "equilibrium"}, {"state", by_variable(study.model, job.first_home)}};
  }
  Numbers coordinates = study.sampling.locate(0);
  coordinates[study.shock.value().stage] = kernels::without_shock;
  const Records home = settle_member(job, 0);
  return describe_fate(study.model, examine(job, std::array{Subject{home[0], coordinates}})[0]);
}

// By element and outcome, over all the other axes of the sweep.
std::vector<std::vector<Moments>> moments_by_element(const Job& job, const Ensemble& ensemble) {
  const Shock& shock = job.study.shock.value();
  const Axis& axis = job.study.sampling.axes[shock.axis];
  std::vector found(shock.labels.size(), std::vector<Moments>(job.study.outcomes.size()));
  for (u64 point = 0; point < job.sweep.points; ++point) {
    std::vector<Moments>& here = found[job.sweep.first_member(point) / axis.stride % axis.count];
    for (int k = 0; k < std::ssize(here); ++k)
      here[k] = pooled(here[k], ensemble.tally.moments(job.layout.point_outcome(point, k)));
  }
  return found;
}

std::string spell_interval(const Json& share) {
  return fmt::format("{} to {}", percent(share["ci95"][0]), percent(share["ci95"][1]));
}

void report_elements(Report& report, const Job& job, const Ensemble& ensemble) {
  const Study& study = job.study;
  const Shock& shock = study.shock.value();
  std::vector<std::string> columns{"label", "members", "returned", "ci95_low", "ci95_high"};
  for (int k = 0; k < study.own_outcomes(); ++k) columns.push_back(study.outcomes[k].name);
  Table table = make_table("shock", columns);
  Json& each = report.json["shock"]["each"] = Json::array();
  for (const std::vector<Moments>& moments : moments_by_element(job, ensemble)) {
    const auto members = static_cast<double>(moments.back().count);
    const double fraction = members > 0 ? moments.back().mean : missing;
    // The points of a grid share their draws.
    const Interval interval = study.sampling.is_random() && members > 0
                                  ? wilson(fraction, std::min(members, study.sampling.trials()))
                                  : Interval{fraction, fraction};
    const std::string& label = shock.labels[each.size()];
    Json& element = each.emplace_back(Json{{"label", label}, {"members", moments.back().count}});
    element["returned"] = {
        {"count", members > 0 ? std::llround(fraction * members) : 0}, {"fraction", fraction}, {"ci95", interval}};
    element["outcomes"] = Json::object();
    std::vector<Cell> row{label, members, fraction, interval[0], interval[1]};
    for (int k = 0; k < study.own_outcomes(); ++k) {
      // The plain mean of an angle is none.
      const bool has_mean = study.model.angle_named_by(study.outcomes[k].value) < 0;
      if (has_mean) element["outcomes"][study.outcomes[k].name] = describe_at_point(study, k, moments[k]);
      row.emplace_back(has_mean && moments[k].count > 0 ? moments[k].mean : missing);
    }
    add_row(table, row);
  }
  report.tables.push_back(std::move(table));
  const bool random = study.sampling.is_random();
  TextRows rows{{study.sampling.axes[shock.axis].name, "returned", random ? "95% interval" : ""}};
  for (const Json* element : weakest_elements(each, most_ranked)) {
    const Json& returned = (*element)["returned"];
    rows.push_back({(*element)["label"], percent(returned["fraction"]), random ? spell_interval(returned) : ""});
  }
  report.tabulate(each.size() > most_ranked ? "The weakest elements" : "From the weakest element up", rows, "lrr");
}

}  // namespace

std::vector<const Json*> weakest_elements(const Json& each, std::size_t most) {
  std::vector<const Json*> found;
  for (const Json& element : each) {
    if (element["members"] > 0) found.push_back(&element);
  }
  std::ranges::stable_sort(found, {},
                           [](const Json* element) { return (*element)["returned"]["fraction"].get<double>(); });
  found.resize(std::min(found.size(), most));
  return found;
}

void report_shock(Report& report, const Job& job, const Ensemble& ensemble) {
  const Study& study = job.study;
  const int outcome = study.own_outcomes();
  const u64 shocked = ensemble.tally.count(job.layout.outcome(outcome).sums);
  Json& json = report.json["shock"] = {{"members", shocked}};
  if (!job.control.cancelled) json["from"] = describe_home(job);
  if (job.has_unstable_home)
    report.warnings.emplace_back(
        "the starts lead to a point to which even a small nudge does not return. It is unstable, or one of a line of "
        "such points: list any angles under angles.");
  if (shocked < ensemble.done) {
    report.warnings.push_back(
        fmt::format("{} of {} members did not settle from their starts, so they were not shocked, and the shock's "
                    "shares leave them out. {} Choose other starts, or raise wait_steps.",
                    with_commas(ensemble.done - shocked), with_commas(ensemble.done),
                    study.fates ? "Their fates are those of the starts."
                                : (study.model.is_large() ? "Only an equilibrium counts."
                                                          : "Only an equilibrium counts, unless fates = true.")));
  }
  if (shocked == 0) return;
  const Json& returned = json["returned"] = describe_condition(job, ensemble, outcome);
  report.say("After the shock, {} of members{} return.\n", percent(returned["fraction"]),
             study.sampling.is_random() ? fmt::format(" ({})", spell_interval(returned)) : "");
  if (study.shock.value().axis >= 0) report_elements(report, job, ensemble);
}

}  // namespace synbasin::host
