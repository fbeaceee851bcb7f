#include "host/study/tables/network_files.hpp"

#include <algorithm>
#include <set>

#include "host/study/tables/sheet.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

Fields headings_of_labels() { return {"node", "nodes", "label", "name", "id", "bus"}; }
Fields headings_of_starts() { return {"from", "source"}; }
Fields headings_of_ends() { return {"to", "target"}; }

// What programs say of an edge besides its weight.
Fields headings_of_remarks() { return {"id", "key", "index", "type", "kind", "label", "name", "timeset"}; }

// A spreadsheet may save the label 7 as 7.0.
std::string label_of(std::string_view cell) {
  std::string text = text_of(cell);
  if (text.size() > 2 && text.find_first_not_of("0123456789") == text.size() - 2 && text.ends_with(".0"))
    text.resize(text.size() - 2);
  return text;
}

// As the range spells it, if it has it in any case.
std::string label_within(const IndexRange& range, std::string_view cell) {
  const std::string label = label_of(cell);
  const std::optional<std::size_t> place =
      range.find(label) >= 0 ? std::nullopt : find_in_any_case(label, range.labels);
  return place ? range.labels[*place] : label;
}

class NetworkFile {
  Document& document_;
  std::string text_;  // the sheet points into it

 public:
  NetworkFile(const Setting& name, Document& document, const SheetForm& form)
      : document_(document),
        text_(read_table_text(path_named_by(name), limits::study_bytes)),
        sheet(text_, path_named_by(name).string(), form) {
    document.files.push_back(std::filesystem::absolute(sheet.file));
  }

  [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const {
    const Fields cells = sheet.cells(row);
    return column < cells.size() ? cells[column] : "";
  }

  Setting number(std::string_view text, std::size_t row, std::size_t column) {
    return at(row, Setting::of_real(numbers_.read(text, sheet.name_of(column), sheet.rows[row].number)));
  }

  [[nodiscard]] Setting at(std::size_t row, Setting value) const {
    value.origin = sheet.origin_of(row);
    return value;
  }

  // The file of the nodes is read once for each of its columns.
  void finish() {
    numbers_.finish();
    for (const std::string& warning : sheet.warnings) {
      if (std::ranges::count(document_.warnings, warning) == 0) document_.warnings.push_back(warning);
    }
  }

  Sheet sheet;

 private:
  NumberReader numbers_{sheet.file};
};

SheetForm form_of_nodes() {
  SheetForm form;
  form.is_heading = [](std::string_view cell) { return std::ranges::count(headings_of_labels(), fold_case(cell)) > 0; };
  form.lists_names = true;
  return form;
}

// Row numbers are the labels unless a column of names follows them, with another in each row.
std::size_t column_of_labels(const NetworkFile& file) {
  if (const std::optional<std::size_t> headed = file.sheet.first_column_of(headings_of_labels())) return *headed;
  const std::size_t named = file.sheet.first_named_column();
  if (named == 0 || named == file.sheet.width || file.sheet.holds_text(0) || !file.sheet.holds_text(named)) return 0;
  std::set<std::string_view> names;
  for (std::size_t row = 0; row < file.sheet.rows.size(); ++row) names.insert(file.cell(row, named));
  return names.size() == file.sheet.rows.size() ? named : 0;
}

SheetForm form_of_edges(const Shape& shape) {
  std::set<std::string> nodes;
  for (const IndexRange* range : shape.ranges)
    std::ranges::transform(range->labels, std::inserter(nodes, nodes.end()), fold_case);
  SheetForm form;
  form.is_label = [nodes = std::move(nodes)](std::string_view cell) {
    return nodes.contains(fold_case(label_of(cell)));
  };
  form.is_heading = [](std::string_view cell) {
    return std::ranges::count(Fields{"from", "source", "to", "target", "weight"}, fold_case(cell)) > 0;
  };
  form.may_be_one_column = false;
  return form;
}

// NetworkX writes {'weight': 2.0, 'color': 'red'}, and means 1 where it has none.
std::optional<std::string_view> attribute_of(std::string_view attributes, const std::string& name) {
  const std::string key = fmt::format("'{}':", name);
  const std::size_t at = attributes.find(key);
  if (at == std::string_view::npos) return std::nullopt;
  std::string_view value = attributes.substr(at + key.size());
  value = value.substr(0, value.find_first_of(",})"));
  // As in np.float64(2.0).
  return trim(value.substr(value.find('(') + 1));
}

class EdgeReader {
 public:
  EdgeReader(const Setting& value, const Shape& shape, Document& document)
      : shape_(shape), name_(value.find("column")), file_(*value.find("edges"), document, form_of_edges(shape)) {
    for (std::size_t c = sheet_.first_named_column(); c < sheet_.width; ++c) others_.push_back(c);
    const std::array named{sheet_.first_column_of(headings_of_starts()), sheet_.first_column_of(headings_of_ends())};
    std::erase_if(others_, [&](std::size_t c) { return c == named[0] || c == named[1]; });
    for (const int side : {0, 1}) ends_.at(side) = named.at(side) ? *named.at(side) : take_plain_column();
    choose_weights();
  }

  void read(std::vector<Setting>& edges) {
    for (std::size_t row = 0; row < sheet_.rows.size(); ++row) {
      Setting& edge = edges.emplace_back(file_.at(row, {Setting::Type::list}));
      Fields cells = sheet_.cells(row);
      if (cells.size() > sheet_.width)
        reject(edge.origin, "this edge has more cells than the first. Either every edge has a weight, or none does.");
      cells.resize(sheet_.width);
      for (const int side : {0, 1})
        edge.items.push_back(
            file_.at(row, Setting::of_text(label_within(*shape_.ranges[side], cells[ends_.at(side)]))));
      if (!weights_) continue;
      const std::string_view cell = cells[*weights_];
      edge.items.push_back(
          file_.number(cell.starts_with('{') ? attribute_of(cell, weight_name()).value_or("1") : cell, row, *weights_));
    }
    file_.finish();
  }

  // As Gephi's column of types says.
  [[nodiscard]] bool is_directed() const {
    const std::optional<std::size_t> types = sheet_.find_column("type");
    const auto says_so = [&](std::size_t row) { return fold_case(file_.cell(row, *types)) == "directed"; };
    for (std::size_t row = 1; types && row < sheet_.rows.size(); ++row) {
      if (says_so(row) != says_so(0))
        reject(sheet_.origin_of(row),
               "some edges are directed and some are not. Choose with directed = true or false.");
    }
    return types && says_so(0);
  }

 private:
  [[nodiscard]] std::string weight_name() const { return name_ != nullptr ? name_->as_text() : "weight"; }

  [[nodiscard]] bool is_remark(std::size_t column) const {
    return std::ranges::count(headings_of_remarks(), fold_case(sheet_.name_of(column))) > 0;
  }

  std::size_t take_plain_column() {
    if (others_.empty()) reject(sheet_.origin_of(0), "an edge needs two cells, for where it begins and where it ends.");
    const auto plain = std::ranges::find_if_not(others_, [&](std::size_t c) { return is_remark(c); });
    const std::size_t column = plain != others_.end() ? *plain : others_[0];
    std::erase(others_, column);
    return column;
  }

  void choose_weights() {
    if (others_.size() == 1 && file_.cell(0, others_[0]).starts_with('{')) {
      const bool has_any = std::ranges::any_of(
          sheet_.rows, [&](const Sheet::Line& row) { return attribute_of(row.text, weight_name()).has_value(); });
      if (!has_any && name_ != nullptr) reject({sheet_.file}, "no edge has the attribute {}.", quote(weight_name()));
      if (has_any) weights_ = others_[0];
      return;
    }
    weights_ = name_ != nullptr ? sheet_.column_named(weight_name()) : sheet_.find_column("weight");
    for (const std::size_t c : weights_ ? std::vector<std::size_t>{} : others_) {
      const std::string_view first = file_.cell(0, c);
      const bool is_text =
          std::ranges::none_of(first, [](char letter) { return letter >= '0' && letter <= '9'; }) && !is_missing(first);
      if (is_remark(c) || (is_text && !sheet_.headings.empty())) continue;
      if (weights_)
        reject({sheet_.file}, R"({} and {} may both be the weights. Say which, with column = "...".)",
               quote(sheet_.name_of(*weights_)), quote(sheet_.name_of(c)));
      weights_ = c;
    }
    std::vector<std::string> unused;
    for (const std::size_t c : others_) {
      if (c != weights_) unused.push_back(quote(sheet_.name_of(c)));
    }
    if (!unused.empty() && name_ == nullptr)
      file_.sheet.warn(sheet_.header_line, fmt::format("no weight is taken from {}.", fmt::join(unused, ", ")));
  }

  const Shape& shape_;
  const Setting* name_;
  NetworkFile file_;
  const Sheet& sheet_ = file_.sheet;
  std::array<std::size_t, 2> ends_{};
  std::vector<std::size_t> others_;
  std::optional<std::size_t> weights_;
};

Setting list_in_place_of(const Setting& value) {
  Setting list{Setting::Type::list, value.key, value.origin};
  list.added = value.added;
  return list;
}

}  // namespace

Setting read_labels(const Setting& value, Document& document) {
  value.allow_only({"csv"});
  NetworkFile file(*value.find("csv"), document, form_of_nodes());
  const std::size_t column = column_of_labels(file);
  if (file.sheet.headings.size() == 1 && !file.sheet.first_column_of(headings_of_labels()))
    file.sheet.warn(
        file.sheet.header_line,
        fmt::format("{} is taken for a heading. If it is a node, write node above it.", quote(file.sheet.headings[0])));
  Setting labels = list_in_place_of(value);
  for (std::size_t row = 0; row < file.sheet.rows.size(); ++row)
    labels.items.push_back(file.at(row, Setting::of_text(label_of(file.cell(row, column)))));
  file.finish();
  return labels;
}

Setting read_column(const Setting& value, const IndexRange& range, Document& document) {
  NetworkFile file(*value.find("csv"), document, form_of_nodes());
  const std::size_t labels = column_of_labels(file);
  const std::size_t column = file.sheet.column_named(value.find("column")->as_text());
  Setting numbers = list_in_place_of(value);
  numbers.items.resize(range.labels.size());
  for (std::size_t row = 0; row < file.sheet.rows.size(); ++row) {
    const std::string label = label_within(range, file.cell(row, labels));
    const Origin origin = file.sheet.origin_of(row);
    const int place = range.find(label);
    if (place < 0) reject(origin, "{} has no element {}.{}", value.key, quote(label), suggest(label, range.labels));
    if (numbers.items[place].type == Setting::Type::real)
      reject(origin, "{} has a row already, at line {}.", quote(label), numbers.items[place].origin.line);
    numbers.items[place] = file.number(file.cell(row, column), row, column);
  }
  file.finish();
  for (std::size_t k = 0; k < range.labels.size(); ++k) {
    if (numbers.items[k].type != Setting::Type::real)
      reject({file.sheet.file}, "no row has the label {} in its first column.", quote(range.labels[k]));
  }
  return numbers;
}

void read_edge_list(Setting& value, const Shape& shape, Document& document) {
  Setting edges = list_in_place_of(*value.find("edges"));
  EdgeReader reader(value, shape, document);
  reader.read(edges.items);
  if (value.find("directed") == nullptr && reader.is_directed()) value.or_default("directed", Setting::of_flag(true));
  *value.find("edges") = std::move(edges);
  std::erase_if(value.items, [](const Setting& item) { return item.key == "column"; });
}

}  // namespace synbasin::host
