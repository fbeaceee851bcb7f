#include "host/study/tables/draws.hpp"

#include <algorithm>
#include <set>

#include "host/model/lexer.hpp"
#include "host/study/tables/sheet.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {

std::string known_name_of(std::string_view heading, const std::vector<std::string>& known) {
  const std::optional<std::size_t> found = find_in_any_case(as_name(trim(heading)), known);
  return found ? known[*found] : "";
}

std::string match_column(std::string_view heading, const std::vector<std::string>& known,
                         const std::vector<std::string>& taken, const Origin& origin) {
  std::string name = known_name_of(heading, known);
  if (name.empty()) {
    reject(origin, "the column {} matches no parameter or variable. Rename it or remove it.{}", quote(heading),
           suggest(heading, known));
  }
  if (std::ranges::count(taken, name) > 0) reject(origin, "two columns set {}. Remove one.", name);
  if (taken.size() == limits::table_columns)
    reject(origin, "the table has more than the limit of {} columns.", limits::table_columns);
  return name;
}

Sheet sheet_of_names(std::string_view text, const std::string& file, const std::vector<std::string>& known,
                     std::string (*plain)(std::string_view)) {
  std::set<std::string> folded;
  std::ranges::transform(known, std::inserter(folded, folded.end()), fold_case);
  SheetForm form;
  form.is_heading = [&](std::string_view cell) { return folded.contains(fold_case(as_name(plain(cell)))); };
  Sheet sheet(text, file, form);
  if (sheet.headings.empty())
    reject(sheet.origin_of(0), "the table has no header. Name a parameter or a variable above each column.");
  return sheet;
}

Draws read_named_columns(const Sheet& sheet, const std::vector<std::string>& names) {
  Draws draws{.warnings = sheet.warnings};
  for (std::size_t c = 0; c < names.size(); ++c) {
    if (names[c].empty()) continue;
    draws.names.push_back(names[c]);
    // K and k may well be two things.
    if (sheet.headings[c] != names[c] && fold_case(sheet.headings[c]) == fold_case(names[c]))
      draws.warnings.push_back(Origin{sheet.file, sheet.header_line}.say(
          fmt::format("the column {} is taken for {}.", quote(sheet.headings[c]), names[c])));
  }
  if (draws.names.empty()) reject({sheet.file, sheet.header_line}, "no column of the table is a parameter or a start.");
  if (sheet.rows.size() > limits::table_cells / draws.names.size())
    reject({sheet.file}, "the table has more than the limit of {} numbers.", with_commas(limits::table_cells));
  draws.columns.resize(draws.names.size());
  NumberReader numbers(sheet.file);
  for (std::size_t row = 0; row < sheet.rows.size(); ++row) {
    const Fields cells = sheet.cells(row);
    for (std::size_t c = 0, kept = 0; c < names.size(); ++c) {
      if (!names[c].empty())
        draws.columns[kept++].push_back(
            numbers.read(c < cells.size() ? cells[c] : "", names[c], sheet.rows[row].number));
    }
  }
  numbers.finish();
  return draws;
}

Draws read_draws(std::string_view text, const std::string& file, const std::vector<std::string>& known) {
  Sheet sheet = sheet_of_names(text, file, known, text_of);
  std::vector<std::string> names(sheet.width);
  std::vector<std::string> taken;
  std::optional<std::size_t> labels;
  for (std::size_t c = sheet.first_named_column(); c < sheet.width; ++c) {
    const std::string& heading = sheet.headings[c];
    const bool is_text =
        std::ranges::count(Fields{"label", "id", "name"}, fold_case(heading)) > 0 || sheet.holds_text(c);
    if (std::ranges::count(known, as_name(heading)) > 0 || !is_text) {
      taken.push_back(names[c] = match_column(heading, known, taken, {file, sheet.header_line}));
    } else if (!labels && !heading.empty()) {
      labels = c;
    } else {
      sheet.leave_out_text(c);
    }
  }
  if (!labels && sheet.first_named_column() > 0 && sheet.holds_text(0)) labels = 0;
  Draws draws = read_named_columns(sheet, names);
  for (std::size_t row = 0; labels && row < sheet.rows.size(); ++row) {
    const Fields cells = sheet.cells(row);
    draws.labels.push_back(*labels < cells.size() ? text_of(cells[*labels]) : "");
  }
  return draws;
}

}  // namespace synbasin::host
