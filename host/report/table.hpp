// Tables: built row by row, saved as CSV, or laid out for a terminal.
#pragma once

#include <limits>

#include "synbasin/result.hpp"

namespace synbasin::host {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

struct Cell {
  Cell(std::string text) : value(std::move(text)) {}
  Cell(const char* text) : value(text) {}
  template <class Number>
  requires std::is_arithmetic_v<Number> Cell(Number number) : value(static_cast<double>(number)) {}

  std::variant<double, std::string> value;
};

Table make_table(std::string name, const std::vector<std::string>& columns);
void add_row(Table& table, const std::vector<Cell>& cells);
std::string to_csv(const Table& table);

// Shortest text that reads back exactly; nothing for NaN.
void append_csv(std::string& line, double number);
// Quoted if need be, and never so that a spreadsheet would take it for a formula.
void append_csv(std::string& line, std::string_view text);

using TextRows = std::vector<std::vector<std::string>>;

// `sides` has an l or an r for each column. Past `most` rows, the rest are counted in one line.
std::string lay_out(const TextRows& rows, std::string_view sides, std::size_t most = 40);

// A share that is neither 0 nor 1 never prints as either.
std::string percent(double share);

}  // namespace synbasin::host
