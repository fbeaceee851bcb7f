#include "host/figures/page.hpp"

#include <boost/algorithm/string/replace.hpp>
#include <utility>

#include "host/figures/fate_style.hpp"
#include "host/figures/plot.hpp"
#include "host/report/table.hpp"
#include "host/support/embedded.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// A table of no more rows than this is a part of the answer. Longer ones follow the pictures.
constexpr std::size_t short_table = 12;

std::string element(std::string_view tag, std::string_view text) {
  return fmt::format("<{}>{}</{}>\n", tag, escape(text), tag.substr(0, tag.find(' ')));
}

// No line ends within x = 1.
std::string with_whole_values(std::string_view text) {
  return boost::replace_all_copy(escape(text), " = ", "&nbsp;=&nbsp;");
}

std::string spell_fate(const Json& fate, bool with_survivors) {
  static const std::map<std::string, std::string> phrases{{"equilibrium", "come to rest at an equilibrium"},
                                                          {"cycle", "settle on a cycle"},
                                                          {"quasiperiodic", "settle on a torus"},
                                                          {"chaotic", "end on a chaotic attractor"},
                                                          {"diverged", "diverge"},
                                                          {"failed", "fail"},
                                                          {"undecided", "are undecided"}};
  const std::vector<std::string> survivors = fate.value("survivors", Json::array());
  const std::string period =
      fate.contains("period")
          ? fmt::format(" of {}period {:.4g}", fate["min"].size() > fate["mean"].size() ? "mean " : "",
                        fate["period"].get<double>())
          : "";
  return fmt::format("{} {}{}{} (#{})", percent(fate["fraction"]), phrases.at(fate["kind"]), period,
                     !with_survivors || survivors.empty() || survivors.size() > 6
                         ? ""
                         : fmt::format(", with {} surviving", fmt::join(survivors, ", ")),
                     fate["id"].get<int>());
}

std::string say_multistability(const Json& json) {
  double several = 0;
  for (const Json& row : json["multistability"]) several += row["attractors"] > 1 ? row["fraction"].get<double>() : 0;
  return element("p class=\"answer\"",
                 fmt::format("Of the draws of the parameters, {} have more than one attractor.", percent(several)));
}

std::string spell_outcome(const Json& found) {
  if (found.contains("fraction"))
    return fmt::format("true in {} ({} to {})", percent(found["fraction"]), percent(found["ci95"][0]),
                       percent(found["ci95"][1]));
  if (!found.contains("sd")) return "no member has a value";
  return fmt::format("mean {:.5g}, sd {:.4g}, median {:.5g}", found["mean"].get<double>(), found["sd"].get<double>(),
                     found["quantiles"]["0.5"].get<double>());
}

// The study names them, so they are what it asks about.
bool leads_with_outcomes(const Json& json) {
  return json.contains("outcomes") && !json.contains("shock") && !json.contains("multistability");
}

std::string say_outcomes(const Json& json) {
  constexpr std::size_t most_said = 3;
  std::string html;
  std::size_t said = 0;
  for (const auto& item : json["outcomes"].items()) {
    if (said++ < most_said)
      html += element("p class=\"answer\"",
                      fmt::format("{}{}: {}.", item.key(), json.contains("sweep") ? ", over the whole grid" : "",
                                  spell_outcome(item.value())));
  }
  return html;
}

std::string say_answer(const Json& json) {
  if (leads_with_outcomes(json)) return say_outcomes(json);
  std::vector<std::string> parts;
  // Survivors that several fates all share tell none of them apart.
  const Json& fates = json["fates"];
  const bool with_survivors = fates.size() == 1 || std::any_of(fates.begin(), fates.end(), [&](const Json& fate) {
                                return fate.value("survivors", Json()) != fates[0].value("survivors", Json());
                              });
  for (const int id : largest_fates(fates, 5)) parts.push_back(spell_fate(fates[id], with_survivors));
  const std::string members = with_commas(json["members"]) + (json["members"] == 1 ? " member" : " members");
  if (parts.empty() && json.contains("partial"))
    return element("p class=\"answer\"", "The run was stopped after " + members + ".");
  if (json.contains("shock") && json["shock"].contains("returned")) {
    return element("p class=\"answer\"",
                   fmt::format("Of {} members that were shocked, {} return.", with_commas(json["shock"]["members"]),
                               percent(json["shock"]["returned"]["fraction"])));
  }
  if (json.contains("multistability") && !json["multistability"].empty()) return say_multistability(json);
  if (parts.empty()) return element("p class=\"answer\"", members + " ran to the end. Fates were not looked for.");
  return element(
      "p class=\"answer\"",
      fmt::format(
          "Of {}, {}{}.", members, fmt::join(parts, "; "),
          json["fates"].size() > 5 ? fmt::format("; the rest have {} other fates", json["fates"].size() - 5) : ""));
}

std::string say_trust(const Json& json) {
  double open = 0;
  // A member has its outcomes whether or not its fate is decided.
  const bool of_fates = !leads_with_outcomes(json);
  for (const Json& fate : json["fates"])
    open += (of_fates && fate["kind"] == "undecided") || fate["kind"] == "failed" ? fate["fraction"].get<double>() : 0;
  const Json audit = json.value("audit", Json::object());
  const bool sound = !audit.empty() && !audit.contains("advice") && open <= 0.01;
  std::string text = open > 0 ? fmt::format("{}: {}, and any share could be higher by that much. ",
                                            of_fates ? "Undecided or failed" : "Failed", percent(open))
                              : (of_fates ? "No member is undecided or failed. " : "No member failed. ");
  text += audit.empty() ? "There was no audit, so the effect of the step is unknown."
                        : "Audit: " + audit["summary"].get<std::string>();
  return fmt::format(R"(<p class="{}"><strong>{}</strong> {}</p>)", sound ? "sound" : "doubt",
                     sound ? "These figures can be trusted." : "Treat these figures with care.", escape(text));
}

std::string tabulate_fates(const Report& report) {
  const Json& fates = report.json["fates"];
  if (fates.empty()) return "";
  std::string html =
      R"(<div class="wide"><table id="fates"><tr><th>Fate<th class="n">Share<th class="n">95% interval<th class="n">Members<th>Where)";
  for (const int id : largest_fates(fates, 100)) {
    const Json& fate = fates[id];
    const std::string& label = report.styles[id].label;
    html += fmt::format(
        R"(<tr><td><i style="background:{}"></i>{}<td class="n">{}<td class="n">{}<td class="n">{}<td class="where">{})",
        to_hex(report.styles[id].colour), escape(label.substr(0, label.find(", "))), escape(percent(fate["fraction"])),
        report.random ? escape(percent(fate["ci95"][0]) + " to " + percent(fate["ci95"][1])) : "no draws",
        with_commas(fate["count"]), with_whole_values(report.places.at(id)));
  }
  return html + "</table></div>\n";
}

std::string tabulate_reversals(const Json& reversals) {
  std::vector<std::string> names;
  std::map<std::pair<std::string, std::string>, std::string> cells;
  for (const Json& pair : reversals) {
    if (std::ranges::count(names, pair["before"].get<std::string>()) == 0) names.push_back(pair["before"]);
    cells[{pair["before"], pair["after"]}] =
        pair["count"] == 0 ? "never"
                           : fmt::format("{:.4g} <small>in {}</small>", pair["quantiles"]["0.5"].get<double>(),
                                         escape(percent(pair["fraction"])));
  }
  if (names.empty()) return "";
  std::string html =
      R"(<h2>Reversal times</h2><p>The median time t* at which the row first falls below the column, and the share of members in which it does.</p>)"
      R"(<div class="wide"><table id="reversals"><tr><th>)";
  for (const std::string& name : names) html += element("th class=\"n\"", name);
  for (const std::string& before : names) {
    html += "<tr>" + element("th", before);
    for (const std::string& after : names) html += R"(<td class="n">)" + cells[{before, after}];
  }
  return html + "</table></div>\n";
}

std::string tabulate_outcomes(const Json& outcomes) {
  std::string html = R"(<h2>Outcomes</h2><div class="wide"><table id="outcomes">)";
  for (const auto& item : outcomes.items()) {
    html += "<tr>" + element("th", item.key()) + element("td", spell_outcome(item.value()));
  }
  return html + "</table></div>\n";
}

std::string tabulate_passage(const Passage& passage) {
  constexpr std::size_t most_rows = 600;
  constexpr std::size_t longest_unwrapped = 32;
  std::string html = (passage.prose.empty() ? "" : element("h2", passage.prose)) + R"(<div class="wide"><table>)";
  for (std::size_t r = 0; r < std::min(passage.rows.size(), most_rows); ++r) {
    html += "<tr>";
    for (std::size_t c = 0; c < passage.rows[r].size(); ++c) {
      const std::string& cell = passage.rows[r][c];
      const char* const style = passage.sides[c] == 'r' ? "n" : (cell.size() > longest_unwrapped ? "where" : "");
      html += fmt::format(R"(<{} class="{}">{})", r == 0 ? "th" : "td", style, with_whole_values(cell));
    }
  }
  html += "</table></div>\n";
  return passage.rows.size() > most_rows
             ? html + element("p", fmt::format("And {} more, in the CSV file.",
                                               with_commas(passage.rows.size() - most_rows)))
             : html;
}

// Of a run, only the tables that the page has no form of its own for.
std::string write_passages(const Report& report, bool long_ones) {
  const bool is_run = report.is_of_run();
  std::string html;
  for (const Passage& passage : report.passages) {
    if (!passage.rows.empty()) {
      if ((!is_run || !passage.is_of_fates) && long_ones == (is_run || passage.rows.size() > short_table))
        html += tabulate_passage(passage);
    } else if (!is_run && !long_ones && !trim(passage.prose).empty()) {
      html += element("p", trim(passage.prose));
    }
  }
  return html;
}

std::string show(const Figure& figure) {
  const bool map = !figure.pointer.empty();
  return fmt::format(
      R"({0}<figure id="{1}"{2}><div class="wide">{3}</div>{4}<figcaption>{5} <span class="files">figure-{1}.svg{6}{7}</span></figcaption></figure>)",
      element("h2", figure.title), figure.name, map ? fmt::format(R"( data-map="{}")", escape(figure.pointer)) : "",
      figure.svg, map ? R"(<p class="pointer"></p><pre class="command" hidden></pre>)" : "", escape(figure.caption),
      map ? ", .png" : "", figure.csv.empty() ? "" : ", .csv");
}

}  // namespace

std::string write_page(const Report& report) {
  const Json& json = report.json;
  const bool is_run = report.is_of_run();
  std::string body = element("h1", report.title);
  const bool fates_lead = is_run && !leads_with_outcomes(json);
  const bool has_few_fates = fates_lead && json["fates"].size() <= short_table;
  if (is_run) body += say_answer(json) + say_trust(json);
  if (has_few_fates) body += tabulate_fates(report);
  std::string later_warnings;
  for (const std::string& warning : report.warnings)
    (is_run && !fates_lead && warning.starts_with("fate #") ? later_warnings : body) +=
        element("p class=\"warning\"", warning);
  if (is_run && json.contains("found"))
    body += element("p class=\"found\"", fmt::to_string(fmt::join(json["found"].get<std::vector<std::string>>(), " ")));
  body += write_passages(report, false);
  std::string matrix = is_run ? tabulate_reversals(json["reversals"]) : "";
  for (const Figure& figure : report.figures) {
    if (figure.name == "reversals" || figure.name.starts_with("typical")) body += std::exchange(matrix, "");
    body += show(figure);
  }
  body += matrix;
  if (is_run && json.contains("outcomes")) body += tabulate_outcomes(json["outcomes"]);
  if (is_run && !has_few_fates && !json["fates"].empty())
    body += "<h2>Fates</h2>" + tabulate_fates(report) + later_warnings;
  body += write_passages(report, true);
  if (!report.settings.empty()) {
    body +=
        "<h2>The study</h2>" +
        element("p", fmt::format("Every setting, with the defaults filled in.{}",
                                 report.study_file.empty() ? ""
                                                           : " It is saved beside this report as " +
                                                                 report.study_file.filename().string() + ".")) +
        element(fmt::format(R"(pre id="study" data-file="{}")", escape(report.study_file.string())), report.settings);
  }
  body += element(
      "footer",
      fmt::format("synbasin {}{}", json["run"]["version"].get<std::string>(),
                  json["run"].contains("hardware") ? ", on " + json["run"]["hardware"].get<std::string>() : ""));
  return fmt::format(
      R"(<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">)"
      R"(<link rel="icon" href="data:,">{}<style>{}</style><main>{}</main><script>{}{}</script></html>)",
      element("title", report.title), embedded_files().at("host/figures/page.css"), body,
      embedded_files().at("host/figures/map_picture.js"), embedded_files().at("host/figures/page.js"));
}

}  // namespace synbasin::host
