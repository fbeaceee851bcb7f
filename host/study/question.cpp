#include "host/study/question.hpp"

#include <algorithm>

#include "host/model/lexer.hpp"
#include "host/study/equations/shock.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

void remove_keys(Setting* table, const std::vector<std::string>& keys) {
  if (table != nullptr)
    std::erase_if(table->items, [&](const Setting& item) { return std::ranges::count(keys, item.key) > 0; });
}

void replace_key(Setting& table, const std::string& key, Setting value) {
  Setting& place = table.or_default(key, {});
  value.key = key;
  value.origin = place.origin;
  place = std::move(value);
}

// It is the only outcome of the user's that is left.
void keep_only_condition(Setting& settings, const std::string& text) {
  Setting& outcomes = settings.or_default("outcomes", {});
  const bool is_named =
      outcomes.find(as_name(text)) != nullptr || (text == returned_name && settings.find("shock") != nullptr);
  std::erase_if(outcomes.items, [&](const Setting& outcome) { return !is_named || outcome.key != as_name(text); });
  if (!is_named) outcomes.or_default("condition", Setting::of_text(decode_text(text, {"--of"}))).origin = {"--of"};
  Setting& analysis = *settings.find("analysis");
  std::erase_if(analysis.items, [](const Setting& item) { return item.key != "audit" && item.key != "structure"; });
  for (const char* key : {"fates", "reversals"}) replace_key(analysis, key, Setting::of_flag(false));
}

void vary_input(Setting& settings, const Question& question) {
  const Origin origin{"--vary"};
  Setting value = Setting::of_real(question.range[0]);
  if (question.command == Command::thresholds || question.command == Command::cycles || question.points > 0) {
    Setting ends{Setting::Type::list, question.points > 0 ? "grid" : "uniform", origin};
    ends.items = {value, Setting::of_real(question.range[1])};
    if (question.points > 0) ends.items.push_back(Setting::of_integer(question.points));
    for (Setting& end : ends.items) std::tie(end.key, end.origin) = std::tie(ends.key, origin);
    value = Setting{};
    value.items = {ends};
  }
  Setting& section = *settings.find(question.is_start ? "initial" : "parameters");
  replace_key(section, question.input, value);
  section.find(question.input)->origin = origin;
}

}  // namespace

Document settings_for(Document document, const Question& question) {
  Setting& settings = document.settings;
  for (const char* section : {"parameters", "initial", "solver", "analysis"})
    static_cast<void>(settings.or_default(section, {}).as_table());
  const bool is_linearised = settings.find("linearise_at") != nullptr;
  if (question.is_of_equations() && is_linearised) {
    remove_keys(&settings, {"linearise_at"});
    settings.find("initial")->items.clear();
  }
  if (question.command == Command::critical) remove_keys(&settings, {"starts"});
  if (question.is_of_fates()) {
    remove_keys(&settings, {"outcomes"});
    remove_keys(settings.find("analysis"), {"bands", "map_reversal"});
    replace_key(*settings.find("analysis"), "reversals", Setting::of_flag(false));
  }
  if (question.command == Command::cycles) {
    remove_keys(&settings, {"starts", "shock"});
    replace_key(*settings.find("analysis"), "fates", Setting::of_flag(true));
  }
  if (question.command == Command::resilience || question.command == Command::cycles) {
    // A member lingers near an edge for longer than any t_end that suits the starts. A step for noise suits only that.
    remove_keys(settings.find("solver"), {"t_end", "fates_past_t_end", settings.find("noise") != nullptr ? "dt" : ""});
  }
  // In the full model a fate shows that no reversal can still come. A linear model shows that in closed form.
  if (question.command == Command::atlas)
    replace_key(*settings.find("analysis"), "fates", Setting::of_flag(!is_linearised));
  if (!question.condition.empty()) keep_only_condition(settings, question.condition);
  if (!question.input.empty()) vary_input(settings, question);
  return document;
}

}  // namespace synbasin::host
