// Finds the table in a file as people and programs really save it: its separator, its headings and its rows, among
// titles, comments and footers. Every reader of tables begins here.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "host/study/tables/csv.hpp"
#include "host/support/error.hpp"

namespace synbasin::host {

// What a reader knows of the table that it expects.
struct SheetForm {
  using Test = std::function<bool(std::string_view)>;

  Test is_heading = [](std::string_view) { return false; };
  Test is_label = [](std::string_view) { return false; };  // text that makes a row data, as a number does
  bool lists_names = false;                                // so one column of any text is a table
  bool may_be_one_column = true;
};

// It points into the text.
class Sheet {
 public:
  struct Line {
    std::string_view text;
    int number = 0;
  };

  // `text` is already decoded.
  Sheet(std::string_view text, std::string file, const SheetForm& form = {});

  // Without the empty cells at its end. A row that is wider than the headings is refused.
  [[nodiscard]] Fields cells(std::size_t row) const;
  [[nodiscard]] Origin origin_of(std::size_t row) const { return {file, rows[row].number}; }
  [[nodiscard]] std::string name_of(std::size_t column) const;

  // By its first cell that is not missing. One with none holds nothing that could be lost.
  [[nodiscard]] bool holds_text(std::size_t column) const;
  // With a warning, unless it has no heading.
  void leave_out_text(std::size_t column);

  // The columns before this one hold the row names of pandas or R. Their headings are empty.
  [[nodiscard]] std::size_t first_named_column() const;

  // The only one with that heading, in the same case or else in any.
  [[nodiscard]] std::optional<std::size_t> find_column(std::string_view heading) const;
  [[nodiscard]] std::size_t column_named(std::string_view heading) const;

  // The first that has one of these headings, which are in lower case.
  [[nodiscard]] std::optional<std::size_t> first_column_of(const Fields& names) const;

  void warn(int line, const std::string& message) { warnings.push_back(Origin{file, line}.say(message)); }

  std::string file;
  char separator = '\n';
  std::vector<std::string> headings;  // none if it has no header
  int header_line = 0;
  std::size_t width = 0;  // of the headings, or else of the first row
  std::vector<Line> rows;
  std::vector<Line> asides;           // the comments, and the header wherever it comes again
  std::vector<std::string> warnings;  // about all that could have been a row, and is left out
};

// Refuses a spreadsheet's own format by name.
std::string read_table_text(const std::filesystem::path& path, std::size_t most_bytes);

// The only one of `names` that `text` is, in the same case or else in any.
std::optional<std::size_t> find_in_any_case(std::string_view text, const std::vector<std::string>& names);

}  // namespace synbasin::host
