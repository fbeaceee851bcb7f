#include "host/study/inputs/relative.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

namespace synbasin::host {
namespace {

bool is_plain(const Setting& value) {
  if (value.type == Setting::Type::list) return std::ranges::all_of(value.items, is_plain);
  return value.type == Setting::Type::integer || value.type == Setting::Type::real || value.find("csv") != nullptr;
}

}  // namespace

bool is_relative(const Setting& value) { return value.find("around") != nullptr || value.find("factor") != nullptr; }

void inherit_centre(Setting& value, const Setting& replaced) {
  if (!is_relative(value) || value.find("of") != nullptr) return;
  const Setting& centre = replaced.find("of") != nullptr ? *replaced.find("of") : replaced;
  if (centre.type == Setting::Type::table && centre.find("csv") == nullptr)
    reject(value.origin, "{} varies in its model, so it has no one value to be drawn about. Add of = ....", value.key);
  value.items.emplace_back(centre).key = "of";
}

void note_left_out(const std::vector<std::string>& names, std::string_view why, std::vector<std::string>& warnings) {
  constexpr std::ptrdiff_t most_listed = 8;
  if (names.empty()) return;
  const std::ptrdiff_t more = std::max<std::ptrdiff_t>(std::ssize(names) - most_listed, 0);
  warnings.push_back(fmt::format(R"("*" leaves out what is {}: {}{}. Name one to draw it.)", why,
                                 fmt::join(names.begin(), names.end() - more, ", "),
                                 more > 0 ? fmt::format(" and {} more", more) : ""));
}

void apply_to_all(Setting& section, bool has_model, const Setting* exact, std::vector<std::string>& warnings) {
  if (section.find("*") == nullptr) return;
  const Setting rule = *section.find("*");
  std::erase_if(section.items, [](const Setting& item) { return item.key == "*"; });
  if (!is_relative(rule)) reject(rule.origin, R"("*" must be {{ around = 0.1 }} or {{ factor = 2 }}.)");
  int changed = 0;
  std::vector<std::string> formulas;
  std::vector<std::string> spared;
  std::set<std::string> listed;
  if (exact != nullptr)
    std::ranges::transform(exact->as_list(), std::inserter(listed, listed.end()), &Setting::as_text);
  for (Setting& item : section.items) {
    const bool is_set_with_it = item.origin.line == 0 || (has_model && item.origin.file == rule.origin.file);
    if (!is_set_with_it && item.type == Setting::Type::text) formulas.push_back(item.key);
    if (is_set_with_it || !is_plain(item) ||
        (item.type != Setting::Type::list && item.type != Setting::Type::table && item.real == 0))
      continue;
    if (listed.contains(item.key)) {
      spared.push_back(item.key);
      continue;
    }
    Setting drawn = rule;
    drawn.is_starred = true;
    drawn.key = item.key;
    drawn.added = item.added;
    inherit_centre(drawn, item);
    item = std::move(drawn);
    ++changed;
  }
  if (changed == 0)
    reject(rule.origin, R"("*" finds no number under [{}] that is not zero, and not set beside it.)", section.key);
  note_left_out(spared, "exact, as a stoichiometry or a constant of nature is", warnings);
  if (!formulas.empty()) {
    warnings.push_back(rule.origin.say(
        fmt::format(R"("*" leaves out {} that {} own, such as {}. Name one to draw it.)", formulas.size(),
                    formulas.size() == 1 ? "has a formula of its" : "have formulas of their", formulas[0])));
  }
}

}  // namespace synbasin::host
