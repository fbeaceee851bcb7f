#include "kit/journal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "host/support/files.hpp"
#include "host/support/text.hpp"

namespace synbasin::kit {
namespace {

std::string as_cell(const std::string& text) {
  std::string cell;
  for (const char letter : text) cell += letter == '|' ? "\\|" : std::string(1, letter == '\n' ? ' ' : letter);
  return cell;
}

std::string as_block(const std::string& text) {
  std::string block;
  for (const std::string_view line : host::split(text, '\n')) block += fmt::format("    {}\n", line);
  return block;
}

}  // namespace

Journal::Journal(std::filesystem::path folder, std::string preface)
    : folder_(std::move(folder)),
      report_{{"about", std::move(preface)}, {"verdict", "unfinished"}, {"checks", Json::array()}} {
  std::filesystem::create_directories(folder_);
  save();
}

void Journal::begin(int step, const std::string& name) {
  report_["checks"].push_back({{"step", step}, {"name", name}, {"status", "unfinished"}, {"summary", ""}});
  save();
}

void Journal::end(const Finding& finding, double seconds) {
  constexpr std::array statuses{"passed", "failed", "skipped"};
  const char* const status = statuses.at(static_cast<std::size_t>(finding.status));
  Json& check = report_["checks"].back();
  check.update({{"status", status}, {"summary", finding.summary}, {"seconds", seconds}});
  if (!finding.figures.is_null()) check["figures"] = finding.figures;
  if (!finding.printed.empty()) check["printed"] = finding.printed;
  save();
  fmt::print("{:<8}{}: {}\n", status, check["name"].get<std::string>(), finding.summary);
  std::fflush(stdout);
}

void Journal::close(double seconds) {
  report_.update({{"verdict", has_failed() ? "failed" : "passed"}, {"seconds", seconds}});
  save();
}

bool Journal::has_failed() const {
  return std::ranges::any_of(report_["checks"], [](const Json& check) { return check["status"] == "failed"; });
}

std::string Journal::markdown() const {
  std::string text =
      fmt::format("# The GPU kit's verdict: {}\n\n{}\n\n", report_.value("verdict", ""), report_.value("about", ""));
  text += "| Step | Check | Result | Seconds | What was found |\n|---|---|---|---|---|\n";
  std::string details;
  for (const Json& check : report_["checks"]) {
    text += fmt::format("| {} | {} | {} | {:.0f} | {} |\n", check.value("step", 0), check.value("name", ""),
                        check.value("status", ""), check.value("seconds", 0.0), as_cell(check.value("summary", "")));
    if (check.contains("printed"))
      details += fmt::format("\n## {}\n\n{}", check.value("name", ""), as_block(check.value("printed", "")));
  }
  return text + details;
}

void Journal::save() const {
  for (const auto& [name, text] : {std::pair{"report.md", markdown()},
                                   {"report.json", report_.dump(1, ' ', false, Json::error_handler_t::replace)}}) {
    host::write_bytes(folder_ / ".next", text);
    std::filesystem::rename(folder_ / ".next", folder_ / name);
  }
}

}  // namespace synbasin::kit
