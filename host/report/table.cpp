#include "host/report/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "host/support/text.hpp"

namespace synbasin::host {

constexpr double rare_share = 1e-3;      // two decimals of a percentage would show only one digit of a smaller one
constexpr double rounded_share = 1e-15;  // and under this it is rounding

Table make_table(std::string name, const std::vector<std::string>& columns) {
  Table table{std::move(name), {}};
  std::set<std::string> taken;
  for (std::string column : columns) {
    // A user's variable may share its name with a fixed column.
    while (!taken.insert(column).second) column += '_';
    table.columns.push_back({column, {}});
  }
  return table;
}

void add_row(Table& table, const std::vector<Cell>& cells) {
  for (std::size_t k = 0; k < cells.size(); ++k) {
    auto& values = table.columns.at(k).values;
    if (const auto* number = std::get_if<double>(&cells[k].value)) {
      std::get<0>(values).push_back(*number);
      continue;
    }
    if (values.index() == 0) values.emplace<1>();
    std::get<1>(values).push_back(std::get<std::string>(cells[k].value));
  }
}

void append_csv(std::string& line, double number) {
  if (!std::isnan(number)) fmt::format_to(std::back_inserter(line), "{}", number);
}

void append_csv(std::string& line, std::string_view text) {
  const bool quoted = text.find_first_of(",;\"\n") != std::string_view::npos;
  if (quoted) line += '"';
  if (text.find_first_of("=+-@\t\r") == 0) line += '\'';
  for (const char character : text) line.append(character == '"' ? 2 : 1, character);
  if (quoted) line += '"';
}

std::string to_csv(const Table& table) {
  std::string text;
  const auto add_line = [&](const auto& append) {
    for (const Column& column : table.columns) {
      append(column);
      text += ',';
    }
    text.back() = '\n';
  };
  add_line([&](const Column& column) { append_csv(text, column.name); });
  const std::size_t rows = std::visit([](const auto& values) { return values.size(); }, table.columns.at(0).values);
  for (std::size_t row = 0; row < rows; ++row) {
    add_line([&](const Column& column) {
      std::visit([&](const auto& values) { append_csv(text, values[row]); }, column.values);
    });
  }
  return text;
}

std::string lay_out(const TextRows& rows, std::string_view sides, std::size_t most) {
  const auto length = [](const std::string& cell) {
    return static_cast<std::size_t>(std::ranges::count_if(cell, [](char byte) { return (byte & 0xC0) != 0x80; }));
  };
  const std::size_t shown = std::min(rows.size(), most + 1);
  std::vector<std::size_t> widths(sides.size());
  for (std::size_t r = 0; r < shown; ++r) {
    for (std::size_t c = 0; c < rows[r].size(); ++c) widths.at(c) = std::max(widths.at(c), length(rows[r][c]));
  }
  std::string text;
  for (std::size_t r = 0; r < shown; ++r) {
    for (std::size_t c = 0; c < rows[r].size(); ++c) {
      const std::string gap(widths[c] - length(rows[r][c]), ' ');
      if (widths[c] > 0) text += "  " + (sides[c] == 'r' ? gap + rows[r][c] : rows[r][c] + gap);
    }
    text.erase(text.find_last_not_of(' ') + 1).push_back('\n');
  }
  if (shown < rows.size()) text += fmt::format("  ... and {} more\n", with_commas(rows.size() - shown));
  return text;
}

std::string percent(double share) {
  // Two digits of the rarer side.
  const double rare = std::min(share, 1 - share);
  const int digits =
      rare > rounded_share && rare < rare_share ? static_cast<int>(-1 - std::floor(std::log10(rare))) : 2;
  return fmt::format("{:.{}f}%", 100 * share, digits);
}

}  // namespace synbasin::host
