#include "host/study/tables/matrix_file.hpp"

#include <algorithm>
#include <numeric>

#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

using Labels = std::vector<std::string>;

// As programs number rows and columns that have no names.
bool is_numbering(const Labels& labels) {
  return std::ranges::any_of(std::array{"{}", "V{}", "X{}"}, [&](const char* form) {
    const std::size_t first = labels[0] == "0" || labels[0] == "X0" ? 0 : 1;
    for (std::size_t k = 0; k < labels.size(); ++k) {
      if (labels[k] != fmt::format(fmt::runtime(form), first + k)) return false;
    }
    return true;
  });
}

// R turns the spaces and signs of a heading into dots.
std::string loosen_label(std::string label) {
  label = fold_case(label);
  std::ranges::replace_if(
      label, [](unsigned char c) { return c < 0x80 && std::isalnum(c) == 0; }, '_');
  return label;
}

// For each place in the range, the row or column that holds it.
std::vector<std::size_t> match_labels(const Labels& labels, const IndexRange& range, AdoptedLabels& adopted,
                                      const std::string& file, const char* what) {
  std::vector<std::size_t> order(range.labels.size());
  std::iota(order.begin(), order.end(), 0);
  const bool is_own = std::ranges::is_permutation(labels, range.labels);
  if (labels.empty() || (!is_own && is_numbering(labels))) return order;
  const Labels& wanted = range.is_counted && !is_own ? adopted.try_emplace(&range, labels).first->second : range.labels;
  for (const std::string& label : labels) {
    if (std::ranges::count(labels, label) > 1) reject({file}, "two {}s have the label {}.", what, quote(label));
  }
  std::set<std::size_t> used;
  for (std::size_t k = 0; k < order.size(); ++k) {
    auto found = std::ranges::find(labels, wanted[k]);
    if (found == labels.end()) found = std::ranges::find(labels, loosen_label(wanted[k]), loosen_label);
    order[k] = found - labels.begin();
    if (found == labels.end() || !used.insert(order[k]).second)
      reject({file}, "no {} has the label {}.{}", what, quote(wanted[k]), suggest(wanted[k], labels));
  }
  return order;
}

}  // namespace

LabelledCells take_labels(Sheet& sheet) {
  const Labels& headings = sheet.headings;
  LabelledCells cells;
  for (std::size_t r = 0; r < sheet.rows.size(); ++r) cells.rows.push_back(sheet.cells(r));
  const auto is_text = [](std::string_view cell) { return !is_missing(cell) && !looks_numeric(cell); };
  // Where only some cells are text, they are mistakes, unless the first column has them.
  std::vector<std::size_t> text_columns;
  for (std::size_t c = 0; c < sheet.width; ++c) {
    const auto has_text = [&](const Fields& row) { return c < row.size() && is_text(row[c]); };
    const auto has_number = [&](const Fields& row) { return c < row.size() && looks_numeric(row[c]); };
    const bool is_corner = c == 0 && !headings.empty() && (headings[0].empty() || looks_numeric(headings.back()));
    if (is_corner ||
        (std::ranges::any_of(cells.rows, has_text) && (c == 0 || std::ranges::none_of(cells.rows, has_number))))
      text_columns.push_back(c);
  }
  cells.column_labels = headings;
  for (const std::size_t c : std::vector(text_columns.rbegin(), text_columns.rend())) {
    if (c != text_columns[0]) sheet.leave_out_text(c);
    if (!headings.empty()) cells.column_labels.erase(cells.column_labels.begin() + static_cast<std::ptrdiff_t>(c));
    for (Fields& row : cells.rows) {
      if (c == text_columns[0]) cells.row_labels.push_back(c < row.size() ? text_of(row[c]) : "");
      if (c < row.size()) row.erase(row.begin() + static_cast<std::ptrdiff_t>(c));
    }
  }
  return cells;
}

Numbers read_matrix(std::string_view text, const std::string& file, const Shape& shape, AdoptedLabels& adopted,
                    std::vector<std::string>& warnings) {
  if (shape.ranges.size() > 2)
    reject({file}, "a table has two indices at most, and the array has {}.", shape.ranges.size());
  SheetForm form;
  form.is_heading = [&](std::string_view cell) { return shape.ranges.back()->find(text_of(cell)) >= 0; };
  Sheet sheet(text, file, form);
  const LabelledCells cells = take_labels(sheet);
  warnings.insert(warnings.end(), sheet.warnings.begin(), sheet.warnings.end());
  const std::size_t width = cells.column_labels.empty() ? cells.rows[0].size() : cells.column_labels.size();
  for (std::size_t r = 0; r < cells.rows.size(); ++r) {
    if (cells.rows[r].size() != width)
      reject(sheet.origin_of(r), "this row has {} cells for numbers, and the table has {}.", cells.rows[r].size(),
             width);
  }
  const bool is_matrix = shape.ranges.size() == 2;
  const bool is_row = !is_matrix && cells.rows.size() == 1 && shape.ranges[0]->labels.size() > 1;
  const IndexRange* down = is_row ? nullptr : shape.ranges[0];
  const IndexRange* across = is_matrix || is_row ? shape.ranges.back() : nullptr;
  const auto count = [](const IndexRange* range) { return range != nullptr ? range->labels.size() : 1; };
  if (cells.rows.size() != count(down) || cells.rows[0].size() != count(across)) {
    reject({file}, "the table has {} by {} numbers, and the indices ask for {} by {}.", cells.rows.size(),
           cells.rows[0].size(), count(down), count(across));
  }
  const auto order = [&](const Labels& labels, const IndexRange* range, const char* what) {
    return range != nullptr ? match_labels(labels, *range, adopted, file, what) : std::vector<std::size_t>{0};
  };
  // A square table with labels on one side has its other side in the same order.
  const bool square = down == across;
  const auto rows = order(square && cells.row_labels.empty() ? cells.column_labels : cells.row_labels, down, "row");
  const auto columns =
      order(square && cells.column_labels.empty() ? cells.row_labels : cells.column_labels, across, "column");
  NumberReader reader(file);
  Numbers values;
  for (const std::size_t r : rows) {
    for (const std::size_t c : columns) {
      values.push_back(reader.read(
          cells.rows[r][c], cells.column_labels.empty() ? fmt::format("column {}", c + 1) : cells.column_labels[c],
          sheet.rows[r].number));
    }
  }
  reader.finish();
  return values;
}

}  // namespace synbasin::host
