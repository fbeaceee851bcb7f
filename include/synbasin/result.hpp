#pragma once

#include <filesystem>
#include <string>
#include <variant>
#include <vector>

namespace synbasin {

struct Column {
  std::string name;
  std::variant<std::vector<double>, std::vector<std::string>> values;  // a missing number is NaN
};

// Saved as NAME.csv. docs/outputs.md lists the tables and their columns.
struct Table {
  std::string name;
  std::vector<Column> columns;
};

struct Result {
  std::string json;  // as saved in summary.json
  std::string text;  // for a person to read
  std::vector<std::string> warnings;
  std::vector<Table> tables;
  std::filesystem::path folder;  // empty if nothing was saved
  bool partial = false;          // the work was stopped, and this is what it had
};

}  // namespace synbasin
