#include "host/figures/page.hpp"

#include <boost/algorithm/string/replace.hpp>
#include <utility>

#include "host/figures/charts.hpp"
#include "host/report/table.hpp"
#include "host/support/embedded.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

std::string element(std::string_view tag, std::string_view text) {
  return fmt::format("<{}>{}</{}>\n", tag, escape(text), tag.substr(0, tag.find(' ')));
}

std::string spell_fate(const Json& fate) {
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
  return fmt::format(
      "{} {}{}{} (#{})", percent(fate["fraction"]), phrases.at(fate["kind"]), period,
      survivors.empty() || survivors.size() > 6 ? "" : fmt::format(", with {} surviving", fmt::join(survivors, ", ")),
      fate["id"].get<int>());
}

std::string say_answer(const Json& json) {
  std::vector<std::string> parts;
  for (const Json& fate : largest_fates(json["fates"], 5)) parts.push_back(spell_fate(fate));
  const std::string members = with_commas(json["members"]) + (json["members"] == 1 ? " member" : " members");
  if (parts.empty() && json.contains("partial"))
    return element("p class=\"answer\"", "The run was stopped after " + members + ".");
  if (parts.empty()) return element("p class=\"answer\"", members + " ran to the end. Fates were not looked for.");
  return element(
      "p class=\"answer\"",
      fmt::format(
          "Of {}, {}{}.", members, fmt::join(parts, "; "),
          json["fates"].size() > 5 ? fmt::format("; the rest have {} other fates", json["fates"].size() - 5) : ""));
}

std::string say_trust(const Json& json) {
  double open = 0;
  for (const Json& fate : json["fates"])
    open += fate["kind"] == "undecided" || fate["kind"] == "failed" ? fate["fraction"].get<double>() : 0;
  const Json audit = json.value("audit", Json::object());
  const bool sound = !audit.empty() && !audit.contains("advice") && open <= 0.01;
  std::string text =
      open > 0 ? fmt::format("Undecided or failed: {}, and any share could be higher by that much. ", percent(open))
               : "No member is undecided or failed. ";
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
  for (const Json& fate : largest_fates(fates, 100)) {
    html += fmt::format(
        R"(<tr><td><i style="background:{}"></i>{}<td class="n">{}<td class="n">{}<td class="n">{}<td class="where">{})",
        to_hex(fate_colour(fates, fate["id"])), escape(fate_label(fate)), escape(percent(fate["fraction"])),
        report.random ? escape(percent(fate["ci95"][0]) + " to " + percent(fate["ci95"][1])) : "no draws",
        with_commas(fate["count"]),
        boost::replace_all_copy(escape(report.places.at(fate["id"].get<int>())), " = ", "&nbsp;=&nbsp;"));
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
    const Json& found = item.value();
    std::string text = "no member has a value";
    if (found.contains("fraction"))
      text = fmt::format("true in {} ({} to {})", percent(found["fraction"]), percent(found["ci95"][0]),
                         percent(found["ci95"][1]));
    if (found.contains("mean"))
      text = fmt::format("mean {:.5g}, sd {:.4g}, median {:.5g}", found["mean"].get<double>(),
                         found["sd"].get<double>(), found["quantiles"]["0.5"].get<double>());
    html += "<tr>" + element("th", item.key()) + element("td", text);
  }
  return html + "</table></div>\n";
}

std::string show(const Figure& figure) {
  const bool map = !figure.pointer.empty();
  return fmt::format(
      R"({0}<figure id="{1}"{2}><div class="wide">{3}</div>{4}<figcaption>{5} <span class="files">figure-{1}.svg{6}{7}</span></figcaption></figure>)",
      element("h2", figure.title), figure.name, map ? fmt::format(R"( data-map="{}")", escape(figure.pointer)) : "",
      figure.svg,
      map ? R"(<p class="pointer">Point at the map for its values. Click for the command that traces that member.</p><pre class="command" hidden></pre>)"
          : "",
      escape(figure.caption), map ? ", .png" : "", figure.csv.empty() ? "" : ", .csv");
}

}  // namespace

std::string write_page(const Report& report) {
  const Json& json = report.json;
  const bool is_run = json.contains("fates");
  std::string body = element("h1", report.title);
  if (is_run) body += say_answer(json) + say_trust(json) + tabulate_fates(report);
  for (const std::string& warning : report.warnings) body += element("p class=\"warning\"", warning);
  if (!is_run) body += element("pre", report.text.substr(0, report.text.find_last_not_of('\n') + 1));
  if (is_run && json.contains("outcomes")) body += tabulate_outcomes(json["outcomes"]);
  std::string matrix = is_run ? tabulate_reversals(json["reversals"]) : "";
  for (const Figure& figure : report.figures) {
    if (figure.name == "reversals" || figure.name.starts_with("typical")) body += std::exchange(matrix, "");
    body += show(figure);
  }
  body += matrix;
  if (!report.settings.empty()) {
    body +=
        "<h2>The study</h2><p>Every setting, with the defaults filled in. It is saved beside this report as "
        "study.toml.</p>" +
        element("pre id=\"study\"", report.settings);
  }
  body += element(
      "footer",
      fmt::format("synbasin {}{}", json["run"]["version"].get<std::string>(),
                  json["run"].contains("hardware") ? ", on " + json["run"]["hardware"].get<std::string>() : ""));
  return fmt::format(
      R"(<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">)"
      R"(<link rel="icon" href="data:,">{}<style>{}</style><main>{}</main><script>{}</script></html>)",
      element("title", report.title), embedded_files().at("host/figures/page.css"), body,
      embedded_files().at("host/figures/page.js"));
}

}  // namespace synbasin::host
