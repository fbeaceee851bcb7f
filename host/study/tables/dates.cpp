#include "host/study/tables/dates.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <ctime>
#include <optional>
#include <string>

namespace synbasin::host {
namespace {

struct DateForm {
  const char* pattern;  // for strptime
  DateOrder order = DateOrder::unknown;
};

constexpr DateOrder day_first = DateOrder::day_first;
constexpr DateOrder month_first = DateOrder::month_first;

// clang-format off
constexpr auto date_forms = std::to_array<DateForm>({
    {"%Y-%m-%d"}, {"%Y/%m/%d"}, {"%Y.%m.%d"}, {"%Y%m%d"}, {"%d.%m.%Y"}, {"%d.%m.%y"},
    {"%d/%m/%Y", day_first}, {"%d-%m-%Y", day_first}, {"%d/%m/%y", day_first}, {"%d-%m-%y", day_first},
    {"%m/%d/%Y", month_first}, {"%m-%d-%Y", month_first}, {"%m/%d/%y", month_first}, {"%m-%d-%y", month_first},
    {"%d %b %Y"}, {"%d-%b-%Y"}, {"%d-%b-%y"}, {"%d/%b/%Y"}, {"%b %d, %Y"}, {"%b %d %Y"}, {"%Y-%b-%d"},
    {"%a, %d %b %Y"}, {"%a %d %b %Y"}, {"%a, %b %d, %Y"},
    {"%Y-%m"}, {"%Y/%m"}, {"%m/%Y"}, {"%b %Y"}, {"%b-%Y"}});
// clang-format on

// Moves `rest` past the first of the patterns that fits.
bool take_any(const char*& rest, std::initializer_list<const char*> patterns, std::tm& parts) {
  return std::ranges::any_of(patterns, [&](const char* pattern) {
    std::tm found = parts;
    const char* const end = strptime(rest, pattern, &found);
    if (end == nullptr) return false;
    rest = end;
    parts = found;
    return true;
  });
}

std::optional<double> read_date(std::string_view cell, const char* pattern) {
  const std::string text(cell);
  const char* rest = text.c_str();
  std::tm parts{};
  parts.tm_mday = 1;
  // To strptime, 24 is a year in full.
  if (!take_any(rest, {pattern}, parts) || parts.tm_year + 1900 < 1000) return std::nullopt;
  const std::chrono::year_month_day day = std::chrono::year(parts.tm_year + 1900) / (parts.tm_mon + 1) / parts.tm_mday;
  double fraction = 0;
  if (take_any(rest, {"T", ", "}, parts) || *rest == ' ') {
    if (!take_any(rest, {" %I:%M:%S %p", " %I:%M %p", " %H:%M:%S", " %H:%M", " %H"}, parts)) return std::nullopt;
    if (*rest == '.') rest = std::from_chars(rest, text.c_str() + text.size(), fraction).ptr;
    take_any(rest, {" UTC", " GMT"}, parts);
    take_any(rest, {" %z"}, parts);
  }
  if (*rest != 0 || !day.ok()) return std::nullopt;
  return 86400.0 * static_cast<double>(std::chrono::sys_days(day).time_since_epoch().count()) +
         static_cast<double>(3600 * parts.tm_hour + 60 * parts.tm_min + parts.tm_sec - parts.tm_gmtoff) + fraction;
}

}  // namespace

bool looks_like_date(std::string_view cell) {
  if (cell.find_first_not_of("0123456789") == std::string_view::npos) return false;
  return std::ranges::any_of(date_forms,
                             [&](const DateForm& form) { return read_date(cell, form.pattern).has_value(); });
}

DateReadings read_dates(std::span<const std::string_view> cells, DateOrder order) {
  DateReadings readings;
  for (const DateForm& form : date_forms) {
    if (order != DateOrder::unknown && form.order != DateOrder::unknown && form.order != order) continue;
    Numbers seconds;
    for (const std::string_view cell : cells) {
      const std::optional<double> date = read_date(cell, form.pattern);
      if (!date) break;
      seconds.push_back(*date);
    }
    readings.first_fault = std::max(readings.first_fault, seconds.size());
    if (seconds.size() == cells.size() && std::ranges::count(readings.seconds, seconds) == 0)
      readings.seconds.push_back(std::move(seconds));
  }
  return readings;
}

}  // namespace synbasin::host
