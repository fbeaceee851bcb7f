#include "host/searches/risk.hpp"

#include "host/api/ready.hpp"
#include "host/api/searching.hpp"
#include "host/equilibria/linearise.hpp"
#include "host/model/calculus.hpp"
#include "host/support/text.hpp"

namespace synbasin {
namespace host {
namespace {

std::vector<Input> random_inputs(const Study& study) {
  std::vector<Input> found = study.inputs();
  std::erase_if(found, [&](const Input& input) {
    return std::ranges::all_of(coordinates_of(study.model.graph, {input.value}),
                               [&](int c) { return study.sampling.is_fixed(c); });
  });
  return found;
}

// The row of a table of draws is chosen by the member, and all else by --set.
std::string command_to_trace(const Study& study, const Numbers& coordinates) {
  const Sampling& sampling = study.sampling;
  const std::filesystem::path source =
      study.document.files.empty() ? "STUDY"
                                   : study.document.files[0].lexically_proximate(std::filesystem::current_path());
  std::string command = fmt::format("synbasin trace {}", source.extension() == ".csv" ? "STUDY" : source.string());
  if (study.document.settings.find("correlations") != nullptr) command += " --set 'correlations=[]'";
  for (u64 row = 0; !study.table_coordinates.empty(); ++row) {
    if (!std::ranges::all_of(study.table_coordinates, [&](int c) {
          return sampling.lookups[sampling.coordinates[c].table + row] == coordinates[c];
        }))
      continue;
    command += fmt::format(" --member {}", row * sampling.coordinates[study.table_coordinates[0]].stride);
    break;
  }
  for (const Input& input : study.inputs()) {
    if (std::ranges::count(sampling.drawn, input.name) == 0 || std::ranges::count(study.table_names, input.name) > 0)
      continue;
    const bool is_parameter = std::ranges::count(study.parameters, input.name, &Input::name) > 0;
    const std::string key =
        input.name.starts_with("shock.") ? input.name : (is_parameter ? "parameters." : "initial.") + input.name;
    command += fmt::format(" --set {0}{1}={2}{0}", key.ends_with(']') ? "'" : "", key,
                           evaluate(study.model.graph, {input.value}, coordinates)[0]);
  }
  return command;
}

void report_failures(Report& report, const Study& study, const RiskSearch& search, const Risk& risk) {
  const std::vector<Input> inputs = random_inputs(study);
  if (inputs.empty()) return;
  std::vector<std::string> names;
  Ids values;
  for (const Input& input : inputs) {
    names.push_back(input.name);
    values.push_back(input.value);
  }
  Tape tape(study.model.graph, values);
  const auto inputs_at = [&](const Numbers& coordinates) {
    tape.choose_member(coordinates);
    return tape();
  };
  Table failures = make_table("failures", names);
  Table usual = make_table("", names);
  for (Eigen::Index k = 0; k < risk.failures.cols(); ++k) {
    const Numbers row = inputs_at(search.coordinates_of(risk.failures.col(k)));
    add_row(failures, {row.begin(), row.end()});
  }
  Sampling many = study.sampling;
  many.samples = std::max<u64>(many.samples, 1024);
  for (u64 k = 0; k < 1024; ++k) {
    const Numbers row = inputs_at(many.locate(k * (many.samples / 1024)));
    add_row(usual, {row.begin(), row.end()});
  }
  const Numbers likeliest = inputs_at(search.coordinates_of(risk.likeliest));
  Table table = make_table("risk-inputs", {"input", "likeliest", "mean", "sd", "min", "max", "usual_mean", "usual_sd"});
  std::vector<std::pair<double, std::vector<std::string>>> ranked;
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    std::array<Moments, 2> both;
    for (const int which : {0, 1}) {
      for (const double value : std::get<0>((which == 0 ? failures : usual).columns[k].values))
        both.at(which) = pooled(both.at(which), {1, value, 0, value, value});
    }
    const auto& [failing, all] = both;
    const double shift =
        std::hypot(failing.mean - all.mean, failing.sd - all.sd) / std::max(all.sd, kernels::above_zero);
    append(report.json["inputs"], names[k],
           {{"mean", failing.mean},
            {"sd", failing.sd},
            {"min", failing.low},
            {"max", failing.high},
            {"usual_mean", all.mean},
            {"usual_sd", all.sd},
            {"shift", shift}});
    append(report.json["likeliest"], names[k], likeliest[k]);
    add_row(table, {names[k], likeliest[k], failing.mean, failing.sd, failing.low, failing.high, all.mean, all.sd});
    ranked.push_back({-shift,
                      {names[k], fmt::format("{:.4g} ± {:.2g}", all.mean, all.sd),
                       fmt::format("{:.4g} ± {:.2g}", failing.mean, failing.sd), fmt::format("{:.5g}", likeliest[k])}});
  }
  std::ranges::sort(ranked);
  TextRows rows{{"input", "in all members", "where it holds", "likeliest there"}};
  for (const auto& one : ranked) rows.push_back(one.second);
  report.tabulate("Inputs, as mean ± sd, from the one that differs most", rows, "lrrr", 12);
  report.tables.push_back(std::move(table));
  report.tables.push_back(std::move(failures));
  // No command can give a member that noise.
  if (study.is_steered()) return;
  report.json["trace"] = command_to_trace(study, search.coordinates_of(risk.likeliest));
  report.say("To follow the likeliest: {}\n", report.json["trace"].get<std::string>());
}

}  // namespace
}  // namespace host

Result risk(const Study& study, const std::string& condition, const Options& options) {
  using namespace host;
  host::Study searched = prepare_study(study.internal().document, {Command::risk, condition});
  require_condition(searched);
  return Delivery(options, &study.internal())
      .perform_search({{"command", "risk"}, {"--of", condition}}, [&](Report& report, Control& control) {
        searched = make_ready(searched, control).value_or(searched);
        const Job job(searched, control, RiskSearch::most_members);
        const Searching searching(job, options, {RiskSearch::most_members, RiskSearch::usual_rounds});
        RiskSearch search(job, searched.solver);
        Risk found = search.estimate();
        searching.describe(report);
        const bool is_audited = searched.audit && found.failures.cols() > 0;
        const double change = is_audited ? search.audit(found) : 0;
        report.json.update({{"of", condition},
                            {"probability", found.probability},
                            {"ci95", found.ci95},
                            {"lacking", found.lacking},
                            {"members", job.members_in_rounds.load()},
                            {"repeats", found.repeats},
                            {"note", found.method}});
        report.say("{}: the probability that {}, from {} members\n", study.name(), condition,
                   with_commas(job.members_in_rounds));
        if (found.probability == 0) {
          report.say("It is at most {:.2g}. {}\n", found.ci95[1], found.method);
        } else {
          report.say("It is {:.3g} (95%: {:.3g} to {:.3g}). {}\n", found.probability, found.ci95[0], found.ci95[1],
                     found.method);
        }
        report.tables.push_back(make_table("risk", {"probability", "ci95_low", "ci95_high", "lacking", "members"}));
        add_row(report.tables.back(),
                {found.probability, found.ci95[0], found.ci95[1], found.lacking, job.members_in_rounds.load()});
        if (found.lacking > 0.01 * found.probability) {
          report.warnings.push_back(fmt::format(
              "with a probability of {:.2g} a member diverges or fails, and the condition has no value. The "
              "interval's upper end counts those. ever(...) has a value for a member that diverges.",
              found.lacking));
        }
        if (found.failures.cols() > 0) report_failures(report, searched, search, found);
        if (!is_audited) return;
        report_repeat(report, searched,
                      fmt::format("{} members for which it holds were repeated", with_commas(found.failures.cols())),
                      std::abs(change) <= RiskSearch::tolerated_change
                          ? ""
                          : fmt::format("the probability changes by about {:+.0f}%.", 100 * change));
      });
}

}  // namespace synbasin
