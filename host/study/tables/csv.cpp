#include "host/study/tables/csv.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "host/support/text.hpp"

namespace synbasin::host {

Fields split_fields(std::string_view line, char separator) {
  Fields fields;
  bool quoted = false;
  std::size_t from = 0;
  for (std::size_t at = 0; at <= line.size(); ++at) {
    if (at < line.size() && line[at] == '"') quoted = !quoted;
    if (at < line.size() && line[at] == '{' && !quoted && line.ends_with('}')) at = line.size();
    if (at < line.size() && (quoted || line[at] != separator)) continue;
    std::string_view field = trim(line.substr(from, at - from));
    from = at + 1;
    if (field.empty() && separator == ' ') continue;
    if (field.size() >= 2 && field.front() == '"' && field.back() == '"')
      field = trim(field.substr(1, field.size() - 2));
    fields.push_back(field);
  }
  while (fields.size() > 1 && fields.back().empty()) fields.pop_back();
  if (fields.empty()) fields.emplace_back();
  return fields;
}

std::string text_of(std::string_view field) {
  std::string text;
  for (std::size_t at = 0; at < field.size(); at += field.substr(at).starts_with("\"\"") ? 2 : 1) text += field[at];
  return text;
}

bool looks_numeric(std::string_view cell) {
  if (cell.starts_with("−")) cell.remove_prefix(3);
  const bool has_digit = cell.find_first_of("0123456789") < std::min(cell.find_first_of("eE"), cell.size());
  return (has_digit && cell.find_first_not_of("0123456789+-.,eE") == std::string_view::npos) ||
         std::ranges::count(Fields{"NA", "NaN", "nan", "Inf", "inf", "-Inf", "-inf"}, cell) > 0;
}

bool is_missing(std::string_view cell) {
  constexpr std::array marks{"",     "NA",   "N/A", "n/a", "#N/A", "NaN", "nan", "NULL",
                             "null", "None", ".",   "..",  "-",    "--",  "?"};
  return std::ranges::count(marks, cell) > 0;
}

double NumberReader::read(std::string_view cell, const std::string& column, int line) {
  text_ = cell.starts_with("−") ? "-" + std::string(cell.substr(3)) : cell.substr(cell.starts_with('+') ? 1 : 0);
  const std::size_t mark = text_.find_first_of(".,");
  if (mark != std::string::npos) {
    if (text_.find_first_of(".,", mark + 1) != std::string::npos) {
      reject({file_, line}, "{} under {} has thousands separators. Save the numbers without them.", quote(cell),
             column);
    }
    note_mark(cell, mark, line);
    text_[mark] = '.';
  }
  double value = 0;
  const auto [end, failure] = std::from_chars(text_.data(), text_.data() + text_.size(), value);
  if (failure != std::errc() || end != text_.data() + text_.size() || !std::isfinite(value)) {
    reject({file_, line}, "{} under {} is not a finite number. Give it one, or remove the row.",
           cell.empty() ? "the empty cell" : quote(cell), column);
  }
  return value;
}

void NumberReader::finish() const {
  const Sighting& comma = doubtful_[1];
  const Sighting& point = doubtful_[0];
  if (comma.line > 0 && !certain_[1]) {
    reject({file_, comma.line},
           "{} may have a decimal comma or a thousands separator. Write decimals with a point, and no separators.",
           quote(comma.cell));
  }
  if (point.line > 0 && certain_[1]) {
    reject({file_, point.line},
           "{} may have a thousands separator, since other cells have decimal commas. Use one decimal mark throughout.",
           quote(point.cell));
  }
  if (comma.line > 0 && certain_[0]) {
    reject({file_, comma.line},
           "{} may have a thousands separator, since other cells have decimal points. Use one decimal mark throughout.",
           quote(comma.cell));
  }
}

void NumberReader::note_mark(std::string_view cell, std::size_t mark, int line) {
  const std::size_t first = text_.starts_with('-') ? 1 : 0;
  const bool may_group = mark > first && mark - first <= 3 && text_[first] != '0' && text_.size() == mark + 4 &&
                         text_.find_first_of("eE") == std::string::npos;
  const int kind = text_[mark] == ',' ? 1 : 0;
  if (!may_group) certain_.at(kind) = true;
  if (may_group && doubtful_.at(kind).line == 0) doubtful_.at(kind) = {cell, line};
}

}  // namespace synbasin::host
