#include "host/study/inputs/arrays.hpp"

#include <algorithm>

#include "host/study/inputs/relative.hpp"
#include "host/study/tables/edges.hpp"
#include "host/study/tables/matrix_file.hpp"
#include "host/study/tables/network_files.hpp"
#include "host/study/tables/sheet.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

std::shared_ptr<const IndexRange> read_range(const Setting& index) {
  IndexRange range({}, index.type != Setting::Type::list);
  for (u64 k = 1; range.is_counted && k <= index.as_count(1, limits::index_labels); ++k) range.add(std::to_string(k));
  if (index.items.size() > limits::index_labels || (!range.is_counted && index.items.empty()))
    reject(index.origin, "the index {} needs 1 to {} labels.", index.key, limits::index_labels);
  for (const Setting& label : index.items) {
    if (!is_label(label.as_text()))
      reject(label.origin, "the label {} cannot be empty, or have any of [ ] , = \" \\ < > & or a space at an end.",
             quote(label.text));
    if (!range.add(label.text)) reject(label.origin, "the index {} has {} twice.", index.key, quote(label.text));
  }
  return std::make_shared<const IndexRange>(std::move(range));
}

void read_indices(Setting& table, Notation& notation, Document& document) {
  for (Setting& index : table.items) {
    if (index.find("csv") != nullptr) index = read_labels(index, document);
  }
  for (const bool borrows : {false, true}) {
    for (const Setting& index : table.as_table()) {
      if (as_name(index.key) != index.key || index.key == "t" || index.key == "pi" || index.key.ends_with(']'))
        reject(index.origin, "{} cannot name an index.", quote(index.key));
      if ((index.type == Setting::Type::text) != borrows) continue;
      const auto range = borrows ? notation.range_of(index.text) : read_range(index);
      if (!range)
        reject(index.origin, "{} is no index. Give {} a count, a list of labels or another index.", quote(index.text),
               index.key);
      notation.define_index(index.key, range);
    }
  }
}

void learn_from(const Setting& setting, Notation& notation) {
  if (setting.key == "csv" || setting.key == "edges") return;
  if (setting.text.find('[') != std::string::npos) notation.learn_shapes(tokenise(setting.text, setting.origin).tokens);
  for (const Setting& item : setting.items) learn_from(item, notation);
}

Setting as_lists(std::span<const double> values, std::span<const IndexRange* const> ranges, const Setting& like) {
  Setting result = ranges.empty() ? Setting::of_real(values[0]) : Setting{Setting::Type::list};
  result.key = like.key;
  result.origin = like.origin;
  result.added = like.added;
  const std::size_t each = ranges.empty() ? 0 : values.size() / ranges[0]->labels.size();
  for (std::size_t from = 0; each > 0 && from < values.size(); from += each)
    result.items.push_back(as_lists(values.subspan(from, each), ranges.subspan(1), like));
  return result;
}

void replace_file(Setting& value, const Shape* shape, Document& document, AdoptedLabels& adopted) {
  value.allow_only({"csv", "column"});
  if (shape == nullptr)
    reject(value.origin, "nothing gives {0} a shape. Use it with indices, as in {0}[i] or {0}[i, j].", value.key);
  if (value.find("column") != nullptr) {
    if (shape->ranges.size() != 1) reject(value.origin, "a column has one index, and {} has more.", value.key);
    value = read_column(value, *shape->ranges[0], document);
    return;
  }
  const std::filesystem::path path = path_named_by(value.items[0]);
  document.files.push_back(std::filesystem::absolute(path));
  value = as_lists(
      read_matrix(read_table_text(path, limits::study_bytes), path.string(), *shape, adopted, document.warnings),
      shape->ranges, value);
}

// One value stands for all the elements below it.
void list_values(const Setting& value, std::span<const IndexRange* const> ranges, std::vector<const Setting*>& values) {
  if (ranges.empty()) return values.push_back(&value);
  const bool is_list = value.type == Setting::Type::list;
  if (is_list && value.items.size() != ranges[0]->labels.size())
    reject(value.origin, "a list of {} has {} values, and its index has {}.", value.key, value.items.size(),
           ranges[0]->labels.size());
  for (std::size_t k = 0; k < ranges[0]->labels.size(); ++k)
    list_values(is_list ? value.items[k] : value, ranges.subspan(1), values);
}

// Of an array that is used only with fixed numbers in its brackets.
void number_elements(const Setting& value, const std::string& array, std::vector<std::string> labels,
                     std::vector<Setting>& out) {
  if (value.type != Setting::Type::list) {
    out.emplace_back(value).key = element_name(array, labels);
    return;
  }
  labels.emplace_back();
  for (std::size_t k = 0; k < value.items.size(); ++k) {
    labels.back() = std::to_string(k + 1);
    number_elements(value.items[k], array, labels, out);
  }
}

}  // namespace

std::vector<Setting> list_elements(const Setting& value, const Notation& notation) {
  if (value.find("edges") != nullptr && notation.patterns().contains(value.key)) return list_edges(value, notation);
  std::vector<Setting> elements;
  if (const Setting* centre = value.find("of"); centre != nullptr && centre->type == Setting::Type::list) {
    Setting whole = *centre;
    whole.key = value.key;
    Setting rule = value;
    std::erase_if(rule.items, [](const Setting& item) { return item.key == "of"; });
    for (const Setting& element : list_elements(whole, notation)) {
      const bool is_zero = element.type != Setting::Type::text && element.real == 0;
      elements.emplace_back(is_zero ? element : rule).key = element.key;
      inherit_centre(elements.back(), element);
    }
    return elements;
  }
  const Shape* shape = notation.shape_of(value.key);
  if (shape == nullptr && value.type == Setting::Type::list && notation.is_subscripted(value.key)) {
    number_elements(value, value.key, {}, elements);
    return elements;
  }
  const std::vector<std::string> names = notation.elements_of(value.key, value.origin);
  std::vector<const Setting*> values;
  list_values(value, shape != nullptr ? shape->ranges : std::vector<const IndexRange*>{}, values);
  for (std::size_t k = 0; k < names.size(); ++k) elements.emplace_back(*values[k]).key = names[k];
  return elements;
}

Notation read_notation(Document& document, const std::vector<Equation>& equations) {
  Setting& settings = document.settings;
  Notation notation;
  if (Setting* indices = settings.find("indices")) read_indices(*indices, notation, document);
  notation.learn_shapes(equations);
  for (const char* section : {"parameters", "initial", "events", "outcomes"}) {
    if (settings.find(section) != nullptr) learn_from(*settings.find(section), notation);
  }
  read_patterns(*settings.find("parameters"), notation, document);
  return notation;
}

std::vector<Setting> expand_inputs(Study& study, const Notation& notation, const std::vector<std::string>& taken) {
  std::vector<Setting> sections;
  AdoptedLabels adopted;
  for (Setting& section : study.document.settings.items) {
    if (section.key != "parameters" && section.key != "initial") continue;
    std::set<std::string> own(taken.begin(), taken.end());  // elements with a value of their own
    for (const Setting& value : section.items) {
      if (value.key.ends_with(']')) own.insert(notation.elements_of(value.key, value.origin)[0]);
    }
    Setting& expanded = sections.emplace_back(Setting{Setting::Type::table, section.key, section.origin});
    for (Setting& value : section.items) {
      Setting& source = value.find("of") != nullptr ? *value.find("of") : value;
      if (source.find("csv") != nullptr) replace_file(source, notation.shape_of(value.key), study.document, adopted);
      for (Setting& element : list_elements(value, notation)) {
        const bool is_part = element.key != value.key && !value.key.ends_with(']');
        element.added = value.added && !is_part;
        if (!is_part || !own.contains(element.key)) expanded.items.push_back(std::move(element));
      }
      if (expanded.items.size() > limits::names)
        reject(value.origin, "more than the limit of {} names.", limits::names);
    }
  }
  return sections;
}

}  // namespace synbasin::host
