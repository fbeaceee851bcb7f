#include "host/import/plain_model.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>

namespace synbasin::host {
namespace {

// The file's own words must not end a comment, and begin a setting.
std::string as_comment(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char c) { return c < ' ' || c == 0x7f; }, ' ');
  return "# " + text + "\n";
}

std::string write_entries(const PlainModel::Entries& entries) {
  std::string text;
  for (const auto& [key, value] : entries) text += fmt::format("{} = {}\n", key, value);
  return text;
}

}  // namespace

std::string as_value(const std::string& expression) {
  double value = 0;
  const char* const end = expression.data() + expression.size();
  const bool is_number =
      expression.find_first_of("nN") == std::string::npos && std::from_chars(expression.data(), end, value).ptr == end;
  return is_number ? fmt::to_string(value) : '"' + expression + '"';
}

std::string PlainModel::to_study() const {
  std::string text = as_comment(title);
  for (const std::string& warning : warnings) text += as_comment("Warning: " + warning);
  text += fmt::format("equations = \"\"\"\n{}\n\"\"\"\n", fmt::join(equations, "\n"));
  if (!noises.empty()) text += fmt::format("noise = [\"{}\"]\n", fmt::join(noises, "\", \""));
  std::vector<std::string> listed;
  for (const auto& parameter : parameters) {
    if (exact.contains(parameter.first)) listed.push_back('"' + parameter.first + '"');
  }
  if (!listed.empty()) text += fmt::format("exact = [{}]\n", fmt::join(listed, ", "));
  for (const auto& [name, entries] :
       {std::pair{"parameters", &parameters}, {"initial", &starts}, {"solver", &solver}, {"data", &data}}) {
    if (!entries->empty()) text += fmt::format("\n[{}]\n{}", name, write_entries(*entries));
  }
  for (const Event& event : events) {
    text += fmt::format("\n[[events]]\nwhen = \"{}\"\n{}", event.when, write_entries(event.options));
    for (const auto& [key, value] : event.changes) text += fmt::format("set.{} = {}\n", key, value);
  }
  return text;
}

}  // namespace synbasin::host
