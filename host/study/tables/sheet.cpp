#include "host/study/tables/sheet.hpp"

#include <algorithm>

#include "host/study/tables/dates.hpp"
#include "host/study/tables/sheet_layout.hpp"
#include "host/support/files.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {

Sheet::Sheet(std::string_view text, std::string file, const SheetForm& form) : file(std::move(file)) {
  lay_out_sheet(text, form, *this);
}

Fields Sheet::cells(std::size_t row) const {
  Fields found = split_fields(rows[row].text, separator);
  if (!headings.empty() && found.size() > width) {
    reject(origin_of(row), "this row has {} cells under {} headings.{}", found.size(), width,
           separator == ',' ? " If its numbers hold commas, write them with decimal points and no separators." : "");
  }
  return found;
}

std::string Sheet::name_of(std::size_t column) const {
  return column < headings.size() && !headings[column].empty() ? headings[column]
                                                               : fmt::format("column {}", column + 1);
}

bool Sheet::holds_text(std::size_t column) const {
  for (const Line& row : rows) {
    const Fields found = split_fields(row.text, separator);
    if (column < found.size() && !is_missing(found[column]))
      return !looks_numeric(found[column]) || looks_like_date(found[column]);
  }
  return true;
}

void Sheet::leave_out_text(std::size_t column) {
  if (headings.empty() || !headings[column].empty())
    warn(header_line, fmt::format("{} is a column of text, and is left out.", quote(name_of(column))));
}

std::size_t Sheet::first_named_column() const {
  return std::ranges::find_if_not(headings, &std::string::empty) - headings.begin();
}

std::optional<std::size_t> Sheet::find_column(std::string_view heading) const {
  return find_in_any_case(heading, headings);
}

std::size_t Sheet::column_named(std::string_view heading) const {
  const std::optional<std::size_t> column = find_column(heading);
  if (!column) reject({file}, "it needs one column with the heading {}.{}", quote(heading), suggest(heading, headings));
  return *column;
}

std::optional<std::size_t> Sheet::first_column_of(const Fields& names) const {
  const auto found = std::ranges::find_first_of(headings, names, {}, fold_case);
  return found == headings.end() ? std::nullopt : std::optional<std::size_t>(found - headings.begin());
}

std::string read_table_text(const std::filesystem::path& path, std::size_t most_bytes) {
  // The archives of .xlsx and .ods, and the older .xls.
  const std::string head = std::filesystem::is_regular_file(path) ? read_bytes(path, 4).value_or("") : "";
  if (head.starts_with("PK\x03\x04") || head.starts_with("\xD0\xCF\x11\xE0"))
    reject({path.string()}, "this is a spreadsheet. Save it as CSV, and name that file.");
  return read_text(path, most_bytes);
}

std::optional<std::size_t> find_in_any_case(std::string_view text, const std::vector<std::string>& names) {
  if (const auto same = std::ranges::count(names, text); same > 0)
    return same == 1 ? std::optional<std::size_t>(std::ranges::find(names, text) - names.begin()) : std::nullopt;
  const std::string folded = fold_case(text);
  if (std::ranges::count(names, folded, fold_case) != 1) return std::nullopt;
  return std::ranges::find(names, folded, fold_case) - names.begin();
}

}  // namespace synbasin::host
