#include "host/study/network_files.hpp"

#include <algorithm>

#include "host/study/csv.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

class NetworkFile {
 public:
  NetworkFile(const Setting& name, Document& document)
      : path(path_named_by(name).string()), text_(read_table_text(path, limits::study_bytes)) {
    document.files.push_back(std::filesystem::absolute(path));
    cells = split_rows(text_, path);
    // A title has one cell, above a wider table.
    while (cells.rows[0].size() == 1 && cells.rows.back().size() > 1 && !looks_numeric(cells.rows[0][0])) drop_row();
    if (name.key != "edges") {
      bring_forward({"node", "label", "name", "id", "bus"}, 0);
      return;
    }
    // pandas and R number the rows in a column of their own.
    if (cells.rows[0].size() > 2 && (cells.rows[0][0].empty() || cells.rows[0][0] == "Unnamed: 0")) {
      for (Fields& row : cells.rows) row.erase(row.begin());
    }
    bring_forward({"from", "source"}, 0);
    bring_forward({"to", "target"}, 1);
  }

  void take_headings() {
    std::ranges::transform(cells.rows[0], std::back_inserter(headings), text_of);
    if (cells.rows.size() == 1) reject({path}, "the table has no row under its headings.");
    drop_row();
  }

  [[nodiscard]] std::size_t column_named(const Setting& name) const {
    if (std::ranges::count(headings, name.as_text()) != 1)
      reject({path}, "it needs one column with the heading {}.{}", quote(name.text), suggest(name.text, headings));
    return std::ranges::find(headings, name.text) - headings.begin();
  }

  // A spreadsheet may save the label 7 as 7.0.
  [[nodiscard]] Setting label(std::size_t row, std::size_t column) const {
    std::string text = text_of(cell(row, column));
    if (text.size() > 2 && text.find_first_not_of("0123456789") == text.size() - 2 && text.ends_with(".0"))
      text.resize(text.size() - 2);
    return at(row, Setting::of_text(text));
  }

  Setting number(std::size_t row, std::size_t column) {
    const std::string heading = column < headings.size() ? headings[column] : "the weights";
    return at(row, Setting::of_real(numbers.read(cell(row, column), heading, cells.lines[row])));
  }

  [[nodiscard]] Setting at(std::size_t row, Setting value) const {
    value.origin = {path, cells.lines[row]};
    return value;
  }

  std::string path;
  TableCells cells;
  std::vector<std::string> headings;
  NumberReader numbers{path};

 private:
  // Moves the first column that has one of these headings to `place`.
  void bring_forward(const Fields& names, std::ptrdiff_t place) {
    const auto is_named = [](std::string_view heading, std::string_view name) {
      return std::ranges::equal(heading, name, {}, [](unsigned char c) { return std::tolower(c); });
    };
    const Fields& first = cells.rows[0];
    const std::ptrdiff_t column = std::ranges::find_first_of(first, names, is_named) - first.begin();
    if (column == std::ssize(first) || column <= place) return;
    for (Fields& row : cells.rows) {
      row.resize(std::max<std::size_t>(row.size(), column + 1));
      std::rotate(row.begin() + place, row.begin() + column, row.begin() + column + 1);
    }
  }

  [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const {
    const Fields& fields = cells.rows[row];
    if (!headings.empty() && fields.size() > headings.size())
      reject({path, cells.lines[row]}, "this row has {} cells under {} headings.", fields.size(), headings.size());
    return column < fields.size() ? fields[column] : "";
  }

  void drop_row() {
    cells.rows.erase(cells.rows.begin());
    cells.lines.erase(cells.lines.begin());
  }

  std::string text_;
};

Setting list_in_place_of(const Setting& value) {
  Setting list{Setting::Type::list, value.key, value.origin};
  list.added = value.added;
  return list;
}

}  // namespace

Setting read_labels(const Setting& value, Document& document) {
  value.allow_only({"csv"});
  NetworkFile file(*value.find("csv"), document);
  if (!looks_numeric(file.cells.rows[0][0])) file.take_headings();
  Setting labels = list_in_place_of(value);
  for (std::size_t row = 0; row < file.cells.rows.size(); ++row) labels.items.push_back(file.label(row, 0));
  if (const Setting& last = labels.items.back();
      std::ranges::count(Fields{"Total", "total", "TOTAL", "Sum"}, last.text) > 0)
    reject(last.origin, "the row {} looks like a sum, and not a node. Remove it, or name it otherwise.",
           quote(last.text));
  return labels;
}

Setting read_column(const Setting& value, const IndexRange& range, Document& document) {
  NetworkFile file(*value.find("csv"), document);
  file.take_headings();
  const std::size_t column = file.column_named(*value.find("column"));
  Setting numbers = list_in_place_of(value);
  numbers.items.resize(range.labels.size());
  for (std::size_t row = 0; row < file.cells.rows.size(); ++row) {
    const Setting label = file.label(row, 0);
    const int place = range.find(label.text);
    if (place < 0)
      reject(label.origin, "{} has no element {}.{}", value.key, quote(label.text), suggest(label.text, range.labels));
    if (numbers.items[place].type == Setting::Type::real)
      reject(label.origin, "{} has a row already, at line {}.", quote(label.text), numbers.items[place].origin.line);
    numbers.items[place] = file.number(row, column);
  }
  file.numbers.finish();
  for (std::size_t k = 0; k < range.labels.size(); ++k) {
    if (numbers.items[k].type != Setting::Type::real)
      reject({file.path}, "no row has the label {} in its first column.", quote(range.labels[k]));
  }
  return numbers;
}

Setting read_edge_list(const Setting& value, const Shape& shape, Document& document) {
  NetworkFile file(*value.find("edges"), document);
  const auto is_heading = [&](std::size_t side) {
    const std::string text = file.label(0, side).text;
    return !looks_numeric(text) && shape.ranges[side]->find(text) < 0;
  };
  const std::size_t width = file.cells.rows[0].size();
  if (is_heading(0) && is_heading(1)) file.take_headings();
  const Setting weight = Setting::of_text("weight");
  const Setting* name = value.find("column");
  if (name == nullptr && std::ranges::count(file.headings, weight.text) > 0) name = &weight;
  if (width > 3 && name == nullptr)
    reject({file.path}, "the table has {} columns. Say which holds the weights, with column = \"...\".", width);
  const std::size_t column = name != nullptr ? file.column_named(*name) : 2;
  Setting edges = list_in_place_of(*value.find("edges"));
  for (std::size_t row = 0; row < file.cells.rows.size(); ++row) {
    Setting& edge = edges.items.emplace_back(file.at(row, {Setting::Type::list}));
    edge.items = {file.label(row, 0), file.label(row, 1)};
    if (width > 2) edge.items.push_back(file.number(row, column));
    if (width == 2 && file.cells.rows[row].size() > 2)
      reject(edge.origin, "this edge has a weight, and the first has none.");
  }
  file.numbers.finish();
  return edges;
}

}  // namespace synbasin::host
