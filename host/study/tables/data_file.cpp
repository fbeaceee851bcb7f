#include "host/study/tables/data_file.hpp"

#include <algorithm>
#include <cmath>

#include "host/study/tables/sheet.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

bool is_monotonic(const Numbers& values) {
  return std::ranges::adjacent_find(values, std::greater_equal()) == values.end() ||
         std::ranges::adjacent_find(values, std::less_equal()) == values.end();
}

SheetForm form_of_series(const PointColumns& wanted) {
  SheetForm form;
  form.may_be_one_column = false;
  form.is_heading = [names = std::vector{wanted.name, wanted.at, wanted.values}](std::string_view cell) {
    return !cell.empty() && std::ranges::count(names, fold_case(cell), fold_case) > 0;
  };
  return form;
}

class PointReader {
 public:
  PointReader(std::string_view text, const std::string& file, const PointColumns& wanted)
      : wanted_(wanted), sheet_(text, file, form_of_series(wanted)), numbers_(file) {
    if (sheet_.rows.size() < 2 || sheet_.width < 2)
      reject({file}, "data need at least two rows, and a column for the argument beside the values.");
  }

  Points read() {
    const std::size_t at = wanted_.at.empty() ? choose_argument() : sheet_.column_named(wanted_.at);
    const std::size_t column = choose_values(at);
    const Numbers arguments = read_arguments(at);
    const Fields cells = cells_under(column);
    Numbers values;
    for (std::size_t row = 0; row < cells.size(); ++row)
      values.push_back(is_missing(cells[row]) ? std::nan("") : number(cells[row], row, column));
    numbers_.finish();
    Points points = Points::of(
        arguments, values, [&](std::size_t row) { return sheet_.origin_of(row); },
        fmt::format(R"( The argument is {}, and at = "..." names another.)", quote(sheet_.name_of(at))));
    points.warnings.insert(points.warnings.begin(), sheet_.warnings.begin(), sheet_.warnings.end());
    return points;
  }

 private:
  [[nodiscard]] bool can_be_argument(std::size_t column) const {
    const Fields cells = cells_under(column);
    Numbers values;
    for (const std::string_view cell : cells) values.push_back(std::strtod(std::string(cell).c_str(), nullptr));
    return sheet_.find_column(values_heading()) != column && (looks_like_date(cells[0]) || is_monotonic(values));
  }

  // The first column, unless that holds row numbers or cannot be an argument. The index of pandas may be either.
  std::size_t choose_argument() {
    if (sheet_.headings.empty()) return 0;
    const auto is_whole = [](std::string_view cell) {
      return cell.find_first_not_of("0123456789") == std::string_view::npos;
    };
    const std::size_t named = sheet_.first_named_column();
    const std::optional<std::size_t> time =
        sheet_.first_column_of({"t", "time", "date", "datetime", "timestamp", "day", "week", "month", "year"});
    const bool may_count_rows = (named > 0 || sheet_.first_column_of({"id", "index", "row"}) == 0) &&
                                std::ranges::all_of(cells_under(0), is_whole) && named + 2 <= sheet_.width;
    std::size_t at = 0;
    if (time && time != sheet_.find_column(values_heading()) &&
        (may_count_rows || (*time > 0 && !can_be_argument(0)))) {
      at = *time;
    } else if (may_count_rows && can_be_argument(named)) {
      at = named;
    }
    if (at > 0 || may_count_rows) {
      sheet_.warn(0, fmt::format(R"({} is taken for the argument. To choose another, add at = "...".)",
                                 quote(sheet_.name_of(at))));
    }
    return at;
  }

  [[nodiscard]] const std::string& values_heading() const {
    return wanted_.values.empty() ? wanted_.name : wanted_.values;
  }

  [[nodiscard]] std::size_t choose_values(std::size_t at) const {
    const std::size_t first = std::min(at, sheet_.first_named_column());
    if (wanted_.values.empty() && sheet_.width == first + 2) return at == first ? at + 1 : first;
    const std::optional<std::size_t> column = sheet_.find_column(values_heading());
    if (!column)
      reject({sheet_.file}, R"(it needs one column with the heading {}. Name the values' with column = "...".{})",
             quote(values_heading()), suggest(values_heading(), sheet_.headings));
    if (*column == at)
      reject({sheet_.file}, "{} is the column of the argument. Name that of the values.", quote(sheet_.name_of(at)));
    return *column;
  }

  Numbers read_arguments(std::size_t at) {
    const Fields cells = cells_under(at);
    const bool is_compact_date = sheet_.first_column_of({"date"}) == at && cells[0].size() == 8 &&
                                 !read_dates(std::span(cells).first(1), wanted_.dates).seconds.empty();
    if (looks_like_date(cells[0]) || is_compact_date) return count_days(cells);
    Numbers arguments;
    for (std::size_t row = 0; row < cells.size(); ++row) arguments.push_back(number(cells[row], row, at));
    return arguments;
  }

  [[nodiscard]] Numbers count_days(const Fields& cells) const {
    auto [readings, fault] = read_dates(cells, wanted_.dates);
    if (readings.empty())
      reject(sheet_.origin_of(fault), "{} is no date, or is not written as {} is.", quote(cells[fault]),
             fault > 0 ? quote(cells[0]) : "the key dates says it");
    if (std::ranges::any_of(readings, is_monotonic)) std::erase_if(readings, std::not_fn(is_monotonic));
    if (readings.size() > 1) {
      const std::size_t row = std::ranges::mismatch(readings[0], readings[1]).in1 - readings[0].begin();
      reject(sheet_.origin_of(row),
             R"({} may have the day or the month first. Add dates = "day-first" or dates = "month-first".)",
             quote(cells[row]));
    }
    const double earliest = std::ranges::min(readings[0]);
    for (double& time : readings[0]) time = (time - earliest) / 86400;
    return readings[0];
  }

  [[nodiscard]] Fields cells_under(std::size_t column) const {
    Fields found;
    for (std::size_t row = 0; row < sheet_.rows.size(); ++row) {
      const Fields cells = sheet_.cells(row);
      if (cells.size() > std::max<std::size_t>(sheet_.width, 2))
        reject(sheet_.origin_of(row), "this row has {} cells, in a table of {} columns.", cells.size(), sheet_.width);
      found.push_back(column < cells.size() ? cells[column] : "");
    }
    return found;
  }

  double number(std::string_view cell, std::size_t row, std::size_t column) {
    return numbers_.read(cell, sheet_.name_of(column), sheet_.rows[row].number);
  }

  const PointColumns& wanted_;
  Sheet sheet_;
  NumberReader numbers_;
};

}  // namespace

Points Points::of(const Numbers& at, const Numbers& values, const std::function<Origin(std::size_t)>& origin_of,
                  std::string_view advice) {
  Points points;
  const bool falls = at[1] < at[0] && at.back() < at[0];
  for (std::size_t k = 0; k < at.size(); ++k) {
    if (!std::isfinite(at[k]) || std::isinf(values[k]))
      reject(origin_of(k), "point {} of the data is not finite. Give it a value, or leave it out.", k + 1);
    if (k > 0 && !(falls ? at[k] < at[k - 1] : at[k] > at[k - 1])) {
      reject(origin_of(k), "point {} of the data is at {}, {}{}", k + 1, at[k],
             at[k] == at[k - 1] ? "as is the one before it. Keep one of them." : "which is out of order. Sort them.",
             advice);
    }
    if (std::isnan(values[k])) continue;
    points.at.push_back(at[k]);
    points.values.push_back(values[k]);
  }
  if (falls) {
    std::ranges::reverse(points.at);
    std::ranges::reverse(points.values);
  }
  if (points.at.size() < 2) reject(origin_of(0), "data need at least two points that have a value.");
  if (const std::size_t missing = at.size() - points.at.size(); missing > 0) {
    const auto first = std::ranges::find_if(values, [](double value) { return std::isnan(value); });
    points.warnings.push_back(origin_of(first - values.begin())
                                  .say(fmt::format("this point has no value, so it is left out. In all, {} of {} are.",
                                                   with_commas(missing), with_commas(at.size()))));
  }
  return points;
}

Points read_points(std::string_view text, const std::string& file, const PointColumns& wanted) {
  return PointReader(text, file, wanted).read();
}

}  // namespace synbasin::host
