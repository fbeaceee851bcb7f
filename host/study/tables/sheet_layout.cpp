#include "host/study/tables/sheet_layout.hpp"

#include <algorithm>
#include <span>

#include "host/study/tables/dates.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// The header is among these lines, and they show what a row is like.
constexpr std::size_t leading_lines = 100;

// A line of a table that has a cell for each draw of a large model still fits.
constexpr std::size_t longest_line = 1 << 24;

bool is_comment(std::string_view line) {
  // A row may begin with a spreadsheet's error.
  return line.starts_with('#') &&
         std::ranges::none_of(std::array{"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"},
                              [&](const char* error) { return line.starts_with(error); });
}

bool is_blank(std::string_view line) {
  for (std::size_t at = 0; at < line.size();) {
    const char32_t character = next_character(line, at);
    if (!is_space(character) && std::u32string_view(U",;|\"").find(character) == std::u32string_view::npos)
      return false;
  }
  return true;
}

bool is_number_or_date(std::string_view cell) { return looks_numeric(cell) || looks_like_date(cell); }

bool heads_row_names(std::string_view heading) { return heading.empty() || heading.starts_with("Unnamed: 0"); }

bool names_a_total(std::string_view label) {
  return std::ranges::count(Fields{"total", "totals", "total:", "grand total", "sum"}, fold_case(label)) > 0;
}

// How many lines after the first a quoted cell of it runs over.
std::size_t lines_within_quotes(std::span<const std::string_view> lines) {
  const auto is_open = [](std::string_view line) { return std::ranges::count(line, '"') % 2 == 1; };
  const std::string_view first = lines[0];
  if (!is_open(first) || is_comment(first)) return 0;
  // One within a cell, as in 5" pipe, opens nothing.
  const std::size_t quote = first.rfind('"');
  if (quote > 0 && std::string_view(",;|\t\"").find(first[quote - 1]) == std::string_view::npos) return 0;
  const auto later = lines.first(std::min(lines.size(), leading_lines)).subspan(1);
  const auto closing = std::ranges::find_if(later, is_open);
  return closing == later.end() ? 0 : 1 + (closing - later.begin());
}

struct Run {
  std::size_t first = 0;
  std::size_t length = 0;
};

template <class Test>
Run longest_run(std::span<const Sheet::Line> lines, const Test& test) {
  Run best;
  for (std::size_t k = 0, length = 0; k < lines.size(); ++k) {
    length = test(lines[k].text) ? length + 1 : 0;
    if (length > best.length) best = {k + 1 - length, length};
  }
  return best;
}

// The one that the most lines in a row have. Spaces and commas are common within cells too, so they need more evidence.
char choose_separator(std::span<const Sheet::Line> lines, const SheetForm& form) {
  char separator = '\n';
  Run best;
  for (const char tried : {'\t', ';', '|', ','}) {
    const Run run = longest_run(lines, [&](std::string_view line) {
      return line.find(tried) != std::string_view::npos &&
             (line.ends_with(tried) || split_fields(line, tried).size() > 1);
    });
    if (run.length <= best.length) continue;
    separator = tried;
    best = run;
  }
  const auto words_of = [&](std::size_t k) { return split_fields(lines[k].text, ' '); };
  if (separator == ',' && best.first > 0) {
    const Fields above = words_of(best.first - 1);
    const Fields below = words_of(best.first);
    const bool are_decimal =
        above.size() == below.size() && (form.may_be_one_column || above.size() > 1) &&
        std::ranges::any_of(above, form.is_heading) &&
        std::ranges::all_of(below, [](auto cell) { return looks_numeric(cell) && !cell.ends_with(','); });
    if (are_decimal) return ' ';
  }
  const Run spaced = longest_run(lines, [&](std::string_view line) {
    return split_fields(line, separator).size() == 1 && split_fields(line, ' ').size() > 1;
  });
  const bool has_numbers =
      spaced.length > 0 && std::ranges::any_of(words_of(spaced.first + spaced.length - 1),
                                               [&](auto cell) { return looks_numeric(cell) || form.is_label(cell); });
  // Names may have spaces in them.
  const bool has_header =
      has_numbers && (spaced.first == 0 || std::ranges::any_of(words_of(spaced.first), form.is_heading));
  const bool is_spaced = form.lists_names ? has_header && spaced.length > 1 : has_numbers;
  return spaced.length > 0 && ((is_spaced && spaced.length > best.length) || (best.length == 0 && !form.lists_names))
             ? ' '
             : separator;
}

class SheetLayout {
 public:
  SheetLayout(const SheetForm& form, Sheet& sheet) : form_(form), sheet_(sheet), rows_(sheet.rows) {}

  void run(std::string_view text) {
    gather_lines(text);
    const auto leading = std::span(rows_).first(std::min(rows_.size(), leading_lines));
    sheet_.separator = choose_separator(leading, form_);
    for (const Sheet::Line& line : leading) leading_.push_back(cells_of(line));
    choose_model();
    take_top();
    take_comments();
    take_footer();
    if (rows_.empty()) reject({sheet_.file, sheet_.header_line}, "the table has no rows under its headings.");
    name_row_names();
    sheet_.width = sheet_.headings.empty() ? cells_of(rows_[0]).size() : sheet_.headings.size();
  }

 private:
  [[nodiscard]] Fields cells_of(const Sheet::Line& line) const { return split_fields(line.text, sheet_.separator); }

  [[nodiscard]] bool is_value(std::string_view cell) const { return form_.is_label(cell) || is_number_or_date(cell); }

  [[nodiscard]] std::ptrdiff_t count_values(const Fields& cells) const {
    return std::ranges::count_if(cells, [&](std::string_view cell) { return is_value(cell); });
  }

  [[nodiscard]] bool begins_unlike_a_row(const Fields& cells) const {
    return is_value(model_[0]) && !is_value(cells[0]) && !is_missing(cells[0]);
  }

  [[nodiscard]] bool is_row(const Fields& cells) const {
    return count_values(cells) > 0 &&
           !(begins_unlike_a_row(cells) && (is_number_or_date(model_[0]) || cells.size() != model_.size()));
  }

  // In a table of labels and numbers, a row whose numbers are spoilt is still a row.
  [[nodiscard]] bool may_be_spoilt_row(const Sheet::Line& line) const {
    const Fields cells = cells_of(line);
    return (form_.lists_names || !is_number_or_date(model_[0])) && !is_missing(cells[0]) &&
           (cells.size() == width_ || line.text.ends_with(sheet_.separator));
  }

  void leave_out(const Sheet::Line& line, const char* what) {
    sheet_.warn(line.number, fmt::format("{} is taken for {}.", quote(trim(line.text)), what));
  }

  void gather_lines(std::string_view text) {
    const Fields lines = split(text, '\n');
    for (std::size_t k = 0; k < lines.size(); ++k) {
      const int number = static_cast<int>(k) + 1;
      const char* const start = lines[k].data();
      k += lines_within_quotes(std::span(lines).subspan(k));
      const std::string_view line(start, lines[k].data() + lines[k].size());
      if (line.size() > longest_line) reject({sheet_.file, number}, "this line is too long to be a row of a table.");
      if (line.starts_with("sep=") || is_blank(line)) continue;
      (is_comment(line) ? sheet_.asides : rows_).push_back({line, number});
    }
    if (rows_.empty()) reject({sheet_.file}, "the table is empty.");
  }

  // A typical row. It has the most values, unless the rows are names and a title may have more.
  void choose_model() {
    std::vector<std::pair<std::ptrdiff_t, std::size_t>> shapes;
    for (const Fields& cells : leading_) shapes.emplace_back(count_values(cells), cells.size());
    const auto score = [&](std::size_t k) {
      return std::pair(form_.lists_names ? std::ranges::count(shapes, shapes[k]) : 0, shapes[k].first);
    };
    std::size_t best = 0;
    for (std::size_t k = 1; k < shapes.size(); ++k) best = score(k) >= score(best) ? k : best;
    model_ = leading_[best];
    has_values_ = shapes[best].first > 0;
    std::vector<std::size_t> widths;
    for (const auto& [values, width] : shapes) {
      if ((values > 0) == has_values_) widths.push_back(width);
    }
    std::ranges::sort(widths);
    width_ = widths[widths.size() / 2];
  }

  // R gives its row names no heading.
  [[nodiscard]] bool lacks_first_heading(const Sheet::Line& header, const Sheet::Line& row) const {
    const Fields headings = cells_of(header);
    const Fields cells = cells_of(row);
    if (headings.size() + 1 != width_ || header.text.ends_with(sheet_.separator)) return false;
    const bool is_header = header.text.starts_with('"') || std::ranges::any_of(headings, form_.is_heading);
    return is_value(cells[0]) ? is_header && (row.text.starts_with('"') || sheet_.separator != ',')
                              : is_header || headings.size() > 1;
  }

  // The line above the rows that fits them and has the most headings that the reader knows. The lowest wins a tie.
  [[nodiscard]] std::optional<std::size_t> find_header_above_values(std::size_t first_row) const {
    std::optional<std::size_t> header;
    std::pair<bool, std::ptrdiff_t> best{false, 1};
    for (std::size_t k = 0; k < leading_.size(); ++k) {
      const Fields& cells = leading_[k];
      if (is_row(cells) || (header && rows_[k].text == rows_[*header].text)) continue;
      const bool fits = cells.size() == width_ || (cells.size() > width_ && sheet_.separator != ' ') ||
                        (k + 1 < rows_.size() && lacks_first_heading(rows_[k], rows_[k + 1]));
      const std::pair score(fits, std::ranges::count_if(cells, form_.is_heading));
      // Lines such as "Latitude, 51.5" may stand above the header.
      const bool is_only_known = fits && score.second > 0 && !(header && best.second > 0) && k + 1 < rows_.size();
      // Under a header whose first cell is one word, and so no title.
      if (header && score == best && leading_[*header][0].find(' ') == std::string_view::npos &&
          may_be_spoilt_row(rows_[k]))
        continue;
      if (k < first_row ? score < best : !is_only_known) continue;
      header = k;
      best = score;
    }
    if (!header && first_row + 1 < rows_.size() && leading_[first_row][0].empty()) return first_row;
    return header;
  }

  [[nodiscard]] std::size_t find_header_above_text() const {
    const auto known = std::ranges::find_if(
        leading_, [&](const Fields& cells) { return std::ranges::any_of(cells, form_.is_heading); });
    // A name further down, such as "bus", is a row.
    if (known != leading_.end() && std::all_of(leading_.begin(), known, [&](const Fields& cells) {
          return cells.size() != width_ || cells[0].find(' ') != std::string_view::npos ||
                 known == leading_.begin() + 1;
        }))
      return known - leading_.begin();
    std::size_t k = 0;
    const auto stands_apart = [&] {
      return rows_[k + 1].number > rows_[k].number + 1 && rows_[k + 2].number == rows_[k + 1].number + 1;
    };
    while (k + 2 < leading_.size() && (leading_[k].size() != width_ || stands_apart())) ++k;
    return k;
  }

  void take_header(const Sheet::Line& line) {
    for (const std::string_view cell : cells_of(line))
      sheet_.headings.push_back(heads_row_names(cell) ? "" : text_of(cell));
    if (line.text.ends_with(sheet_.separator)) sheet_.headings.resize(std::max(sheet_.headings.size(), width_));
    header_ = line;
    sheet_.header_line = line.number;
  }

  // Takes the titles, the header and any line of units off the rows.
  void take_top() {
    const auto is_row_at = [&](std::size_t k) { return k < leading_.size() && is_row(leading_[k]); };
    std::size_t first = 0;
    while (first < leading_.size() && !(is_row_at(first) && is_row_at(first + 1))) ++first;
    // There is only one row, or no two are neighbours.
    if (first == leading_.size()) first = std::find(leading_.begin(), leading_.end(), model_) - leading_.begin();
    const std::optional<std::size_t> header = has_values_ ? find_header_above_values(first) : find_header_above_text();
    first = header ? *header + 1 : 0;
    const auto is_note = [&](std::size_t k) { return count_values(leading_[k]) == 0 && !may_be_spoilt_row(rows_[k]); };
    while (has_values_ && first + 1 < leading_.size() && (header ? is_note(first) : !is_row_at(first))) ++first;
    for (std::size_t k = 0; k < first; ++k) {
      if (k == header) {
        take_header(rows_[k]);
      } else {
        leave_out(rows_[k], header && k > *header ? "a note under the headings" : "a title");
      }
    }
    rows_.erase(rows_.begin(), rows_.begin() + static_cast<std::ptrdiff_t>(first));
  }

  // A line that begins with # may yet be the header, as NumPy writes it, or a row whose name begins so.
  void take_comments() {
    std::vector<Sheet::Line> comments = std::exchange(sheet_.asides, {});
    const int top = sheet_.header_line > 0 || rows_.empty() ? sheet_.header_line : rows_[0].number;
    const std::size_t plain_rows = rows_.size();
    for (const Sheet::Line& line : comments) {
      const Sheet::Line bare{trim(line.text.substr(1)), line.number};
      const Fields cells = cells_of(line);
      const Fields uncovered = cells_of(bare);
      const bool is_name = line.number > top && line.text.size() > 1 && line.text[1] != ' ' && line.text[1] != '#' &&
                           cells.size() == width_ && (form_.lists_names || !is_value(model_[0]));
      if (is_name || form_.is_label(cells[0])) {
        rows_.push_back(line);
      } else if (sheet_.header_line == 0 && line.number + 1 == top && uncovered.size() == width_ &&
                 std::ranges::any_of(uncovered, form_.is_heading)) {
        take_header(bare);
      } else {
        sheet_.asides.push_back(line);
        if (has_values_ && uncovered.size() == width_ && line.number > top && is_row(uncovered))
          leave_out(line, "a comment");
      }
    }
    std::ranges::inplace_merge(rows_, rows_.begin() + static_cast<std::ptrdiff_t>(plain_rows), {},
                               &Sheet::Line::number);
    // Several files may have been joined.
    const auto is_header = [&](const Sheet::Line& line) { return has_values_ && line.text == header_.text; };
    std::ranges::copy_if(rows_, std::back_inserter(sheet_.asides), is_header);
    std::erase_if(rows_, is_header);
    std::ranges::sort(sheet_.asides, {}, &Sheet::Line::number);
  }

  [[nodiscard]] bool is_footer(std::size_t row) const {
    const Fields cells = cells_of(rows_[row]);
    const std::string_view first = cells[0];
    if (names_a_total(first) && !form_.is_label(first)) return true;
    const bool is_prose = !is_value(first) && first.find_first_of(" :") != std::string_view::npos;
    const bool is_apart = rows_[row].number > rows_[row - 1].number + 1 &&
                          (row == 1 || rows_[row - 1].number == rows_[row - 2].number + 1);
    const bool is_remark = is_prose && (is_apart || rows_[row].text.find(": ") != std::string_view::npos);
    // Where rows need no numbers, only its wording tells a footer from a row.
    if (form_.lists_names || !has_values_) return is_remark && (cells.size() != width_ || count_values(cells) == 0);
    if (count_values(cells) == 0) return is_remark || !may_be_spoilt_row(rows_[row]);
    return begins_unlike_a_row(cells) ? is_prose : is_remark && cells.size() != width_;
  }

  void take_footer() {
    std::size_t end = rows_.size();
    while (end > 1 && rows_.size() - end < leading_lines && is_footer(end - 1)) --end;
    for (std::size_t row = end; row < rows_.size(); ++row) leave_out(rows_[row], "a footer");
    rows_.resize(end);
  }

  void name_row_names() {
    if (sheet_.header_line > 0 && lacks_first_heading(header_, rows_[0]))
      sheet_.headings.emplace(sheet_.headings.begin());
  }

  const SheetForm& form_;
  Sheet& sheet_;
  std::vector<Sheet::Line>& rows_;
  std::vector<Fields> leading_;  // the cells of the first lines
  Fields model_;
  bool has_values_ = false;  // the model has
  std::size_t width_ = 0;    // of most rows
  Sheet::Line header_;
};

}  // namespace

void lay_out_sheet(std::string_view text, const SheetForm& form, Sheet& sheet) { SheetLayout(form, sheet).run(text); }

}  // namespace synbasin::host
