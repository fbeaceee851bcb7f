#include "host/study/draws.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>
#include <tuple>

#include "host/model/lexer.hpp"
#include "host/study/csv.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// As R and pandas head their row names.
bool heads_row_names(std::string_view heading) { return heading.empty() || heading == "Unnamed: 0"; }

bool names_a_total(std::string_view label) {
  return std::ranges::count(Fields{"Total", "total", "TOTAL", "Totals", "Grand Total", "Sum", "sum", "SUM"}, label) > 0;
}

class TableReader {
 public:
  TableReader(std::string_view text, const std::string& file) : rest_(text), file_(file), numbers_(file) {}

  // The header is the first line of known names alone. Failing that, a line with some is one with a mistake.
  void read_header(const std::vector<std::string>& known) {
    constexpr int most_title_lines = 100;
    const std::set<std::string> names(known.begin(), known.end());
    const auto is_known = [&](std::string_view field) { return names.contains(as_name(field)); };
    std::tuple<int, std::string_view, std::string_view> suspect;  // its number, its text, and all after it
    while (next_line() && number_ <= most_title_lines) {
      if (line_.size() > 1 << 20) reject(here(), "this line is too long to be a header or a title.");
      separator_ = separator_of(line_);
      const Fields fields = split_fields(line_, separator_);
      if (fields.empty() || line_.starts_with("sep=")) continue;
      const bool some = std::ranges::any_of(fields, is_known);
      if (some && find_text_columns(fields, is_known)) return take_header(fields, known);
      const bool data = std::ranges::all_of(fields, [](std::string_view field) {
        return field.find_first_not_of("0123456789+-.,eE") == std::string_view::npos;
      });
      if (data && (fields.size() > 1 || std::get<0>(suspect) > 0)) break;
      if (some || std::get<0>(suspect) == 0) suspect = {number_, line_, rest_};
      draws_.warnings.push_back(here().say(fmt::format("{} is taken for a title.", quote(line_))));
    }
    if (std::get<0>(suspect) == 0)
      reject({file_, 1}, "the table has no header. Name a parameter or a variable above each column.");
    std::tie(number_, line_, rest_) = suspect;
    separator_ = separator_of(line_);
    const Fields fields = split_fields(line_, separator_);
    find_text_columns(fields, is_known);
    take_header(fields, known);
    reject(here(), "this is not a header. Name a parameter or a variable above each column.");
  }

  Draws read_rows() {
    const std::size_t width = draws_.names.size();
    std::size_t rows = 0;
    while (next_line()) {
      Fields fields = split_fields(line_, separator_);
      if (fields.empty()) continue;
      if (++rows > limits::table_cells / width)
        reject(here(), "the table has more than the limit of {} numbers.", with_commas(limits::table_cells));
      // R's write.table gives its row names, which it quotes, no heading at all.
      if (rows == 1 && !row_names_ && fields.size() == width + text_columns_.size() + 1 && line_.starts_with('"') &&
          !line_.ends_with('"')) {
        row_names_ = true;
        for (std::size_t& column : text_columns_) ++column;
      }
      if (!text_columns_.empty()) {
        fields.resize(std::max(fields.size(), text_columns_.back() + 1));
        draws_.labels.push_back(text_of(fields[text_columns_[0]]));
        for (std::size_t k = 0; k < text_columns_.size(); ++k)
          fields.erase(fields.begin() + static_cast<std::ptrdiff_t>(text_columns_[k] - k));
      } else if (row_names_ && (rows == 1 ? !looks_numeric(fields[0]) : !draws_.labels.empty())) {
        draws_.labels.push_back(text_of(fields[0]));
      }
      if (!draws_.labels.empty() && names_a_total(draws_.labels.back()))
        draws_.warnings.push_back(here().say(fmt::format(
            "the row {} is run as a member. Remove it if it sums the others.", quote(draws_.labels.back()))));
      if (row_names_) fields.erase(fields.begin());
      if (fields.size() > width) {
        reject(
            here(), "this row has {} cells under {} headings.{}", fields.size(), width,
            separator_ == ',' ? " If its numbers hold commas, write them with decimal points and no separators." : "");
      }
      fields.resize(width);
      for (std::size_t c = 0; c < width; ++c)
        draws_.columns[c].push_back(numbers_.read(fields[c], draws_.names[c], number_));
    }
    numbers_.finish();
    if (rows == 0) reject(here(), "the table has no rows.");
    return std::move(draws_);
  }

 private:
  [[nodiscard]] Origin here() const { return {file_, number_}; }

  bool next_line() {
    if (rest_.empty()) return false;
    line_ = rest_.substr(0, rest_.find('\n'));
    rest_.remove_prefix(std::min(rest_.size(), line_.size() + 1));
    ++number_;
    return true;
  }

  // By its heading, or by the text in the first rows with numbers.
  [[nodiscard]] bool holds_labels(std::string_view heading, std::size_t column) const {
    constexpr int most_rows_tried = 5;
    if (heading == "label" || heading == "id" || heading == "name") return true;
    std::string_view rows = rest_;
    for (int k = 0; k < most_rows_tried && !rows.empty(); ++k) {
      const std::string_view row = rows.substr(0, rows.find('\n'));
      rows.remove_prefix(std::min(rows.size(), row.size() + 1));
      const Fields next = split_fields(row, separator_);
      if (std::ranges::none_of(next, looks_numeric)) {
        // A title stands above a header, and a header above no other.
        if (std::ranges::any_of(next, [](std::string_view cell) { return !as_name(cell).empty(); })) return false;
      } else if (column < next.size() && !next[column].empty()) {
        return !looks_numeric(next[column]);
      }
    }
    return false;
  }

  // True if they are the only columns that are not known.
  template <class Known>
  bool find_text_columns(const Fields& fields, const Known& is_known) {
    text_columns_.clear();
    bool all = true;
    for (std::size_t c = heads_row_names(fields[0]) ? 1 : 0; c < fields.size(); ++c) {
      if (is_known(fields[c])) continue;
      if (holds_labels(fields[c], c)) {
        text_columns_.push_back(c);
      } else {
        all = false;
      }
    }
    return all;
  }

  void take_header(const Fields& fields, const std::vector<std::string>& known) {
    row_names_ = heads_row_names(fields[0]);
    for (std::size_t c = row_names_ ? 1 : 0; c < fields.size(); ++c) {
      if (std::ranges::count(text_columns_, c) == 0) {
        draws_.names.push_back(match_column(fields[c], known, draws_.names, here()));
      } else if (c != text_columns_[0]) {
        draws_.warnings.push_back(here().say(fmt::format("the column {} is text, and is left out.", quote(fields[c]))));
      }
    }
    draws_.columns.resize(draws_.names.size());
  }

  std::string_view rest_;
  std::string_view line_;
  int number_ = 0;
  const std::string& file_;
  NumberReader numbers_;
  char separator_ = ',';
  bool row_names_ = false;
  std::vector<std::size_t> text_columns_;  // the first labels the rows
  Draws draws_;
};

}  // namespace

std::string match_column(std::string_view heading, const std::vector<std::string>& known,
                         const std::vector<std::string>& taken, const Origin& origin) {
  std::string name = as_name(trim(heading));
  if (std::ranges::count(known, name) == 0) {
    reject(origin, "the column {} matches no parameter or variable. Rename it or remove it.{}", quote(heading),
           suggest(heading, known));
  }
  if (std::ranges::count(taken, name) > 0) reject(origin, "two columns set {}. Remove one.", name);
  if (taken.size() == limits::table_columns)
    reject(origin, "the table has more than the limit of {} columns.", limits::table_columns);
  return name;
}

Draws read_draws(std::string_view text, const std::string& file, const std::vector<std::string>& known) {
  TableReader reader(text, file);
  reader.read_header(known);
  return reader.read_rows();
}

}  // namespace synbasin::host
