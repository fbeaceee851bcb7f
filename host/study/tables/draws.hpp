// Reads a table of numbers as people and programs really save it.
#pragma once

#include <string>

#include "host/model/tape.hpp"
#include "host/support/error.hpp"

namespace synbasin::host {

struct Draws {
  std::vector<std::string> names;
  std::vector<Numbers> columns;
  std::vector<std::string> labels;    // of the rows, if they have any
  std::vector<std::string> warnings;  // about lines that are not part of the table
};

class Sheet;

// The sheet of a table whose headings are to be `known` names, once `plain` has taken a program's decoration off them.
Sheet sheet_of_names(std::string_view text, const std::string& file, const std::vector<std::string>& known,
                     std::string (*plain)(std::string_view));

// The numbers of the columns that have one of `names`, of which the others are empty.
Draws read_named_columns(const Sheet& sheet, const std::vector<std::string>& names);

// `text` is already decoded. Every column must have one of the `known` names.
Draws read_draws(std::string_view text, const std::string& file, const std::vector<std::string>& known);

// The one of `known` that a heading means, in the same case or else in any. Empty if there is none.
std::string known_name_of(std::string_view heading, const std::vector<std::string>& known);

// Likewise, but it must have one. `taken` are those of the columns before it.
std::string match_column(std::string_view heading, const std::vector<std::string>& known,
                         const std::vector<std::string>& taken, const Origin& origin);

}  // namespace synbasin::host
