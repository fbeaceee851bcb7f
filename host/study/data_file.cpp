#include "host/study/data_file.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <optional>

#include "host/study/csv.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// Seconds since 1970, of a month, a day, or a time of day with or without its zone, as ISO 8601 writes them.
std::optional<double> read_date(std::string_view cell) {
  const auto take = [&](std::string_view marks, std::size_t digits, int otherwise) {
    const std::size_t skipped = marks.empty() ? 0 : 1;
    if (cell.size() < skipped + digits || (skipped > 0 && marks.find(cell[0]) == std::string_view::npos) ||
        cell.substr(skipped, digits).find_first_not_of("0123456789") != std::string_view::npos)
      return otherwise;
    int value = 0;
    for (const char digit : cell.substr(skipped, digits)) value = 10 * value + (digit - '0');
    cell.remove_prefix(skipped + digits);
    return value;
  };
  const std::chrono::year year{take("", 4, -1)};
  const std::chrono::month month(take("-", 2, 0));
  const std::chrono::year_month_day day = year / month / take("-", 2, 1);
  const int hours = take("T ", 2, 0);
  const int minutes = take(":", 2, 0);
  double seconds = take(":", 2, 0);
  double unit = 0.1;
  for (int digit = take(".,", 1, -1); digit >= 0; digit = take("", 1, -1), unit /= 10) seconds += digit * unit;
  if (static_cast<int>(year) < 0 || !day.ok() || hours > 24 || minutes > 59 || seconds >= 61) return std::nullopt;
  const int east = cell.starts_with('-') ? -1 : 1;
  int zone = 60 * take("+-", 2, 0);
  zone += take(cell.starts_with(':') ? ":" : "", 2, 0);
  if (!cell.empty() && cell != "Z") return std::nullopt;
  return 86400.0 * static_cast<double>(std::chrono::sys_days(day).time_since_epoch().count()) +
         60.0 * (60 * hours + minutes - east * zone) + seconds;
}

bool holds_points(const Fields& row) {
  return read_date(row[0]).has_value() || std::ranges::all_of(row, looks_numeric);
}

class PointReader {
 public:
  PointReader(std::string_view text, const std::string& file)
      : file_(file), cells_(split_rows(text, file)), numbers_(file) {
    // A title has one cell, above a wider table.
    while (first_ + 1 < cells_.rows.size() && cells_.rows[first_].size() == 1) ++first_;
    if (!holds_points(cells_.rows[first_]))
      std::ranges::transform(cells_.rows[first_++], std::back_inserter(headings_), text_of);
    if (cells_.rows.size() < first_ + 2)
      reject({file}, "data need at least two rows, and a column for the argument beside the values.");
    width_ = headings_.empty() ? cells_.rows[first_].size() : headings_.size();
  }

  Points read(const PointColumns& wanted) {
    Points points;
    std::size_t at = wanted.at.empty() ? 0 : column_named(wanted.at);
    if (wanted.at.empty() && has_row_numbers() &&
        headings_[1] != (wanted.values.empty() ? wanted.name : wanted.values)) {
      at = 1;
      points.warnings.push_back(Origin{file_}.say(fmt::format(
          R"(the first column is taken for row numbers, and {} for the argument. To choose another, add at = "...".)",
          quote(headings_[1]))));
    }
    const bool has_one_other = width_ == at + 2 && wanted.at.empty();
    const std::size_t column = wanted.values.empty() && has_one_other
                                   ? at + 1
                                   : column_named(wanted.values.empty() ? wanted.name : wanted.values);
    if (column == at)
      reject({file_}, "{} is the column of the argument. Name that of the values.", quote(headings_[at]));
    const std::string advice =
        headings_.empty() ? ""
                          : fmt::format(R"( The argument is {}, and at = "..." names another.)", quote(headings_[at]));
    const std::optional<double> first_date = read_date(cell(first_, at));
    for (std::size_t row = first_; row < cells_.rows.size(); ++row) {
      const Origin origin{file_, cells_.lines[row]};
      if (cells_.rows[row].size() > width_)
        reject(origin, "this row has {} cells, in a table of {} columns.", cells_.rows[row].size(), width_);
      const std::string_view text = cell(row, at);
      const std::optional<double> date = read_date(text);
      if (!date && (first_date || std::ranges::count(text, '/') == 2 || std::ranges::count(text, '.') == 2))
        reject(origin, "{} is not a date of the form 2024-01-31, or 2024-01-31 12:00.", quote(text));
      const double argument = first_date && date ? (*date - *first_date) / 86400 : number(row, at);
      points.add(argument, number(row, column), origin, advice);
    }
    numbers_.finish();
    return points;
  }

 private:
  // As pandas and R write them.
  [[nodiscard]] bool has_row_numbers() const {
    return headings_.size() > 2 && (headings_[0].empty() || headings_[0] == "Unnamed: 0") &&
           (cell(first_, 0) == "0" || cell(first_, 0) == "1") &&
           cell(first_ + 1, 0) == (cell(first_, 0) == "0" ? "1" : "2");
  }

  [[nodiscard]] std::size_t column_named(const std::string& heading) const {
    if (std::ranges::count(headings_, heading) != 1)
      reject({file_}, R"(it needs one column with the heading {}. Name the values' with column = "...".{})",
             quote(heading), suggest(heading, headings_));
    return std::ranges::find(headings_, heading) - headings_.begin();
  }

  [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const {
    return column < cells_.rows[row].size() ? cells_.rows[row][column] : "";
  }

  double number(std::size_t row, std::size_t column) {
    return numbers_.read(cell(row, column),
                         headings_.empty() ? fmt::format("column {}", column + 1) : headings_[column],
                         cells_.lines[row]);
  }

  const std::string& file_;
  TableCells cells_;
  NumberReader numbers_;
  std::vector<std::string> headings_;
  std::size_t first_ = 0;
  std::size_t width_ = 0;
};

}  // namespace

void Points::add(double argument, double value, const Origin& origin, std::string_view advice) {
  if (!std::isfinite(argument) || !std::isfinite(value))
    reject(origin, "point {} of the data is missing or not finite. Give it a value, or leave it out.", at.size() + 1);
  if (!at.empty() && !(argument > at.back())) {
    reject(origin, "point {} of the data is at {}, {} the one before it. {}{}", at.size() + 1, argument,
           argument == at.back() ? "as is" : "which is below",
           argument == at.back() ? "Keep one of them." : "Sort them in rising order.", advice);
  }
  at.push_back(argument);
  values.push_back(value);
}

Points read_points(std::string_view text, const std::string& file, const PointColumns& wanted) {
  return PointReader(text, file).read(wanted);
}

}  // namespace synbasin::host
