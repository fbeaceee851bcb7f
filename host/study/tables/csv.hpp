// The cells and numbers of tables, as people and programs really save them.
#pragma once

#include <array>
#include <string>
#include <vector>

namespace synbasin::host {

using Fields = std::vector<std::string_view>;

// Without quotes and spaces, and without the empty fields that spreadsheets leave at the end.
// There is always one. Braces keep a field together too, for NetworkX writes the attributes of an edge in them.
Fields split_fields(std::string_view line, char separator);

// A field as text. Within quotes, a quote is written twice.
std::string text_of(std::string_view field);

// NA and its like count, so that a missing value is not taken for a label.
bool looks_numeric(std::string_view cell);

// Empty, or one of the marks that programs write where they have no number.
bool is_missing(std::string_view cell);

// Reads the numbers, and makes sure that the whole table agrees on what a comma is.
class NumberReader {
 public:
  explicit NumberReader(const std::string& file) : file_(file) {}

  double read(std::string_view cell, const std::string& column, int line);
  void finish() const;

 private:
  struct Sighting {
    std::string_view cell;
    int line = 0;
  };

  void note_mark(std::string_view cell, std::size_t mark, int line);

  const std::string& file_;
  std::string text_;
  std::array<bool, 2> certain_{};  // for the point, then the comma
  std::array<Sighting, 2> doubtful_;
};

}  // namespace synbasin::host
