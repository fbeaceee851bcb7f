// The only file that includes toml++.
#define TOML_ENABLE_UNRELEASED_FEATURES 1  // Greek and accented keys without quotes
#define TOML_ENABLE_FORMATTERS 0
#include <toml++/toml.h>

#include <algorithm>

#include "host/study/setting.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// Spaces and minus signs that come with pasted text, which TOML allows only inside strings.
std::string tidy(std::string_view text) {
  std::string plain;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t start = at;
    const char32_t c = next_character(text, at);
    if (c > 0x7f && is_space(c)) {
      plain += ' ';
    } else {
      plain += c == U'−' ? "-" : text.substr(start, at - start);
    }
  }
  return plain;
}

// toml++ recurses once for each part of a dotted key, with no limit of its own.
void check_key_depth(std::string_view text, const Origin& origin) {
  int dots = 0;
  for (const char c : text) {
    dots = std::string_view("\n=,()+*/").find(c) != std::string_view::npos ? 0 : dots + (c == '.' ? 1 : 0);
    if (dots > 5 * limits::nesting) reject({origin.file}, "keys nest deeper than the limit of {}.", limits::nesting);
  }
}

std::string advice_for(std::string_view line) {
  const auto has = [&](std::string_view part) { return line.find(part) != std::string_view::npos; };
  if (has("“") || has("”") || has("‘")) return " Use straight quotes (\").";
  if (has("' =") || has("'=") || has("/dt")) return R"( Equations go between equations = """ and """.)";
  if (has(",") && !has("[") && !has("{")) return " Write numbers as 1234.5, with a point and no commas.";
  if (has("= .") || has("[.") || has(" .")) return " A number needs a digit on each side of its point, as in 0.5.";
  return has("=") && !has("\"") ? " Text and expressions go in quotes." : "";
}

Setting convert(const toml::node& node, const std::string& key, const Origin& source, int depth) {
  const auto line_of = [&](toml::source_position position) {
    return source.line > 0 ? static_cast<int>(position.line) : 0;
  };
  Origin origin{source.file, line_of(node.source().begin)};
  if (depth > limits::nesting) reject(origin, "keys nest deeper than the limit of {}.", limits::nesting);
  Setting setting;
  if (const auto* table = node.as_table()) {
    std::vector<std::pair<const toml::key*, const toml::node*>> entries;
    for (const auto& [name, value] : *table) entries.emplace_back(&name, &value);
    // The order written numbers the members.
    std::ranges::sort(entries,
                      [](auto one, auto other) { return one.first->source().begin < other.first->source().begin; });
    for (const auto& [name, value] : entries)
      setting.items.push_back(convert(*value, std::string(name->str()), source, depth + 1));
  } else if (const auto* list = node.as_array()) {
    setting.type = Setting::Type::list;
    for (const toml::node& item : *list) setting.items.push_back(convert(item, key, source, depth + 1));
  } else if (const auto* text = node.as_string()) {
    setting = Setting::of_text(text->get());
    // TOML drops a line end just after the opening quotes.
    origin.line =
        std::max(origin.line, line_of(node.source().end) - static_cast<int>(std::ranges::count(setting.text, '\n')));
  } else if (node.is_integer()) {
    setting = Setting::of_integer(node.as_integer()->get());
  } else if (node.is_floating_point()) {
    setting = Setting::of_real(node.as_floating_point()->get());
  } else if (node.is_boolean()) {
    setting = Setting::of_flag(node.as_boolean()->get());
  } else {
    reject(origin, "{} reads as a date or a time. Put an expression in quotes.", key);
  }
  setting.key = key;
  setting.origin = depth == 0 ? Origin{source.file} : origin;
  return setting;
}

}  // namespace

Setting parse_toml(std::string_view text, const Origin& origin) {
  const std::string plain = tidy(text);
  check_key_depth(plain, origin);
  try {
    return convert(toml::parse(plain), "", origin, 0);
  } catch (const toml::parse_error& error) {
    const std::vector<std::string_view> lines = split(plain, '\n');
    const std::size_t number = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
    const std::string_view line = trim(lines[number - 1]);
    reject({origin.file, origin.line > 0 ? static_cast<int>(number) : 0}, "{} is not valid TOML ({}).{}", quote(line),
           error.description(), advice_for(line));
  }
}

}  // namespace synbasin::host
