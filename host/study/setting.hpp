// A study as a tree of values, each of which remembers where it was written.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "host/support/error.hpp"

namespace synbasin::host {

struct Setting {
  enum class Type { table, list, text, integer, real, flag };

  Type type = Type::table;
  std::string key;  // in its table; a list's items share the list's
  Origin origin;
  std::string text;
  std::int64_t integer = 0;  // also a flag's 0 or 1
  double real = 0;           // also an integer's value
  std::vector<Setting> items;
  bool added = false;       // it overrides a model or a file that had no such key
  bool is_starred = false;  // "*" has drawn it

  static Setting of_text(std::string value);
  static Setting of_integer(std::int64_t value);
  static Setting of_real(double value);
  static Setting of_flag(bool value);

  [[nodiscard]] const Setting* find(std::string_view name) const;
  Setting* find(std::string_view name);
  [[nodiscard]] std::vector<std::string> keys() const;

  // The entry `name` of a table, which is first set to `fallback` if it is missing.
  Setting& or_default(const std::string& name, Setting fallback);

  // These reject a value of the wrong type.
  [[nodiscard]] const std::vector<Setting>& as_table() const;
  [[nodiscard]] const std::vector<Setting>& as_list() const;
  [[nodiscard]] const std::string& as_text() const;
  [[nodiscard]] bool as_flag() const;
  [[nodiscard]] std::uint64_t as_count(std::uint64_t least, std::uint64_t most) const;
  [[nodiscard]] std::size_t as_choice(const std::vector<std::string>& choices) const;

  // Rejects any other key of a table.
  void allow_only(const std::vector<std::string>& known) const;
};

// Relative to the file that names it, or to the working folder if a flag does.
std::filesystem::path path_named_by(const Setting& setting);

// `origin.line` is 0 where the text has no lines to speak of.
Setting parse_toml(std::string_view text, const Origin& origin);

}  // namespace synbasin::host
