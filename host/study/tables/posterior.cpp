#include "host/study/tables/posterior.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "host/model/lexer.hpp"
#include "host/study/tables/sheet.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// The sampler's own bookkeeping.
bool is_bookkeeping(std::string_view name) {
  return name.ends_with("__") || name.starts_with('.') ||
         std::ranges::count(Fields{"", "unnamed: 0", "chain", "draw", "iteration", "lp"}, fold_case(name)) > 0;
}

// ArviZ heads a column ('posterior', 'a[0]', 0), ('a[0]', 0) or a[0], and Stan a.1. Empty if it is not of the
// posterior.
std::string plain_heading(std::string_view heading) {
  if (heading.starts_with("('")) {
    const Fields parts = split(heading, '\'');
    const bool has_group = parts.size() > 3 && parts[1].find('[') == std::string_view::npos;
    return has_group && parts[1] != "posterior" ? "" : std::string(parts[has_group ? 3 : 1]);
  }
  const std::size_t dot = heading.find('.');
  if (dot == 0 || dot == std::string_view::npos ||
      heading.find_first_not_of("0123456789.", dot) != std::string_view::npos)
    return std::string(heading);
  return fmt::format("{}[{}]", heading.substr(0, dot), fmt::join(split(heading.substr(dot + 1), '.'), ","));
}

std::string array_of(const std::string& name) { return name.substr(0, name.find('[')); }

// Nothing unless all are numbers.
std::vector<long> subscripts_of(const std::string& name) {
  const std::size_t open = name.find('[');
  std::vector<long> found;
  if (open == std::string::npos || !name.ends_with(']') ||
      name.find_first_not_of("0123456789, ", open + 1) != name.size() - 1)
    return found;
  for (const std::string_view part : split(std::string_view(name).substr(open + 1), ','))
    found.push_back(std::strtol(part.data(), nullptr, 10) % 1'000'000'000);
  return found;
}

// Python counts elements from 0, and a study from 1 unless it has such a label.
void count_from_one(std::vector<std::string>& names, const std::vector<std::string>& known) {
  std::set<std::string> from_zero;
  for (const std::string& name : names) {
    if (std::ranges::count(subscripts_of(name), 0) > 0 && std::ranges::count(known, as_name(name)) == 0)
      from_zero.insert(array_of(name));
  }
  for (std::string& name : names) {
    std::vector<long> subscripts = subscripts_of(name);
    for (long& subscript : subscripts) ++subscript;
    if (!subscripts.empty() && from_zero.contains(array_of(name)))
      name = fmt::format("{}[{}]", array_of(name), fmt::join(subscripts, ","));
  }
}

// Stan writes the draws of a chain's warm-up, if asked to, between its header and a comment.
void drop_warm_up(Sheet& sheet) {
  const std::size_t all = sheet.rows.size();
  int began = 0;
  for (const Sheet::Line& aside : sheet.asides) {
    if (aside.text.starts_with("# Adaptation terminated"))
      std::erase_if(sheet.rows,
                    [&](const Sheet::Line& row) { return row.number > began && row.number < aside.number; });
    began = aside.number;
  }
  if (sheet.rows.empty()) reject({sheet.file}, "the table has no rows after its warm-up.");
  if (sheet.rows.size() < all)
    sheet.warn(0, fmt::format("the {} rows of the warm-up are left out.", with_commas(all - sheet.rows.size())));
}

// The integrated autocorrelation time, by Geyer's initial monotone sequence. Long chains are first averaged in blocks.
// It is 1 unless it is above that by `margin` of the standard errors that independent draws would give it (Sokal 1997).
double correlation_time(const Numbers& column, double margin) {
  constexpr std::size_t most_blocks = 8192;
  const std::size_t block = (column.size() - 1) / most_blocks + 1;
  const std::size_t count = column.size() / block;
  const double mean = std::accumulate(column.begin(), column.end(), 0.0) / static_cast<double>(column.size());
  double squares = 0;
  Numbers sums(count);
  for (std::size_t k = 0; k < count * block; ++k) {
    sums[k / block] += column[k] - mean;
    squares += std::pow(column[k] - mean, 2);
  }
  if (std::ranges::count(column, column[0]) == std::ssize(column)) return 1;
  const auto covariance = [&](std::size_t lag) {
    return std::inner_product(sums.begin() + static_cast<std::ptrdiff_t>(lag), sums.end(), sums.begin(), 0.0);
  };
  double total = -covariance(0);
  double pair = HUGE_VAL;
  std::size_t lag = 0;
  for (; lag + 1 < count; lag += 2) {
    pair = std::min(pair, covariance(lag) + covariance(lag + 1));
    if (pair <= 0) break;
    total += 2 * pair;
  }
  const double standard_error = std::sqrt(4 * static_cast<double>(lag) / static_cast<double>(count));
  return total / squares > 1 + margin * standard_error ? total / squares : 1;
}

}  // namespace

std::vector<std::string> name_draw_columns(const std::vector<std::string>& headings,
                                           const std::vector<std::string>& known, const Setting* ignore,
                                           const Origin& origin) {
  std::vector<std::string> names(headings.size());
  std::ranges::transform(headings, names.begin(), plain_heading);
  std::set<std::string> ignored;
  for (const Setting& name : ignore != nullptr ? ignore->as_list() : std::vector<Setting>{})
    ignored.insert(plain_heading(name.as_text()));
  for (std::string& name : names) {
    if (ignored.contains(name) || ignored.contains(array_of(name)) ||
        (is_bookkeeping(name) && std::ranges::count(known, name) == 0))
      name.clear();
  }
  count_from_one(names, known);
  std::vector<std::string> taken;
  for (std::string& name : names) {
    if (name.empty()) continue;
    if (known_name_of(name, known).empty())
      reject(origin,
             R"(the column {} matches no parameter or variable. Rename it, or add ignore = ["{}"] to the table.{})",
             quote(name), array_of(name), suggest(name, known));
    taken.push_back(name = match_column(name, known, taken, origin));
  }
  if (taken.empty()) reject(origin, "no column of the table is a parameter or a start.");
  return names;
}

Draws read_posterior(std::string_view text, const std::string& file, const std::vector<std::string>& known,
                     const Setting* ignore) {
  Sheet sheet = sheet_of_names(text, file, known, plain_heading);
  drop_warm_up(sheet);
  const Fields first = sheet.cells(0);
  for (std::size_t c = 0; c < sheet.width; ++c) {
    const bool may_be_text = c >= first.size() || !looks_numeric(first[c]);
    if (!may_be_text || !known_name_of(plain_heading(sheet.headings[c]), known).empty() || !sheet.holds_text(c))
      continue;
    sheet.leave_out_text(c);
    sheet.headings[c].clear();
  }
  return read_named_columns(sheet, name_draw_columns(sheet.headings, known, ignore, {file, sheet.header_line}));
}

double effective_rows(const std::vector<Numbers>& columns) {
  // Of many columns, some look alike by chance. This lets one table in a hundred do so, at most.
  const double margin = std::sqrt(2 * std::log(100.0 * static_cast<double>(columns.size())));
  double longest = 1;
  for (const Numbers& column : columns) longest = std::max(longest, correlation_time(column, margin));
  return std::max(1.0, static_cast<double>(columns[0].size()) / longest);
}

}  // namespace synbasin::host
