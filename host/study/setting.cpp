#include "host/study/setting.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/support/text.hpp"

namespace synbasin::host {

Setting Setting::of_text(std::string value) {
  Setting setting;
  setting.type = Type::text;
  setting.text = std::move(value);
  return setting;
}

Setting Setting::of_real(double value) {
  Setting setting;
  setting.type = Type::real;
  setting.real = value;
  return setting;
}

Setting Setting::of_integer(std::int64_t value) {
  Setting setting = of_real(static_cast<double>(value));
  setting.type = Type::integer;
  setting.integer = value;
  return setting;
}

Setting Setting::of_flag(bool value) {
  Setting setting = of_integer(value ? 1 : 0);
  setting.type = Type::flag;
  return setting;
}

const Setting* Setting::find(std::string_view name) const {
  const auto found = std::ranges::find(items, name, &Setting::key);
  return type != Type::table || found == items.end() ? nullptr : &*found;
}

Setting* Setting::find(std::string_view name) { return const_cast<Setting*>(std::as_const(*this).find(name)); }

std::vector<std::string> Setting::keys() const {
  std::vector<std::string> names(items.size());
  std::ranges::transform(items, names.begin(), &Setting::key);
  return names;
}

Setting& Setting::or_default(const std::string& name, Setting fallback) {
  if (Setting* given = find(name)) return *given;
  fallback.key = name;
  fallback.origin = origin;
  return items.emplace_back(std::move(fallback));
}

const std::vector<Setting>& Setting::as_table() const {
  if (type != Type::table) reject(origin, "{0} must be a table. Write [{0}] on a line above its keys.", key);
  return items;
}

const std::vector<Setting>& Setting::as_list() const {
  if (type != Type::list) reject(origin, "{} must be a list in square brackets.", key);
  return items;
}

const std::string& Setting::as_text() const {
  if (type != Type::text) reject(origin, "{} must be text in quotes.", key);
  return text;
}

bool Setting::as_flag() const {
  if (type != Type::flag) reject(origin, "{} must be true or false, without quotes.", key);
  return integer != 0;
}

std::uint64_t Setting::as_count(std::uint64_t least, std::uint64_t most) const {
  const bool whole = type == Type::integer || (type == Type::real && real == std::floor(real) && real < 0x1p63);
  if (whole && real >= 0) {
    const auto count = type == Type::integer ? static_cast<std::uint64_t>(integer) : static_cast<std::uint64_t>(real);
    if (count >= least && count <= most) return count;
  }
  reject(origin, "{} needs a whole number from {} to {}.", key, least, with_commas(most));
}

std::size_t Setting::as_choice(const std::vector<std::string>& choices) const {
  const auto found = std::ranges::find(choices, as_text());
  if (found == choices.end()) reject(origin, "{} cannot be {}.{}", key, quote(text), suggest(text, choices));
  return found - choices.begin();
}

std::filesystem::path path_named_by(const Setting& setting) {
  return (setting.origin.line > 0 ? std::filesystem::path(setting.origin.file).parent_path() : "") / setting.as_text();
}

void Setting::allow_only(const std::vector<std::string>& known) const {
  for (const Setting& item : as_table()) {
    if (std::ranges::find(known, item.key) != known.end()) continue;
    reject(item.origin, "unknown key {}{}.{}", quote(item.key), key.empty() ? "" : " in " + key,
           suggest(item.key, known));
  }
}

}  // namespace synbasin::host
