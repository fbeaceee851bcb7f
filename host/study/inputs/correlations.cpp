#include "host/study/inputs/correlations.hpp"

#include <numbers>
#include <numeric>

#include "host/model/lexer.hpp"
#include "host/study/tables/matrix_file.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr double saved_rounding = 1e-9;   // of a correlation that a program has written to a file
constexpr double least_variance = 1e-12;  // that the other inputs may leave of one, since less is rounding

Setting entry_of(std::string_view one, std::string_view other, double correlation, const Origin& origin) {
  Setting entry{Setting::Type::list, "correlations", origin};
  entry.items = {Setting::of_text(text_of(one)), Setting::of_text(text_of(other)), Setting::of_real(correlation)};
  return entry;
}

// The headings name the inputs. The rows may too, and either half may be empty.
Setting read_correlation_matrix(const Setting& key, const std::vector<std::string>& drawn, Document& document) {
  key.allow_only({"csv"});
  if (key.find("csv") == nullptr) reject(key.origin, R"(correlations needs csv = "...", or a list.)");
  const std::string path = path_named_by(*key.find("csv")).string();
  document.files.push_back(std::filesystem::absolute(path));
  const std::string text = read_table_text(path, limits::study_bytes);
  SheetForm form;
  form.is_heading = [&](std::string_view cell) { return !known_name_of(cell, drawn).empty(); };
  Sheet sheet(text, path, form);
  const LabelledCells cells = take_labels(sheet);
  std::ranges::copy(sheet.warnings, std::back_inserter(document.warnings));
  std::vector<std::string> names = cells.column_labels;
  for (std::string& name : names) {
    if (const std::string known = known_name_of(name, drawn); !known.empty()) name = known;
  }
  const std::size_t n = names.size();
  if (n < 2 || cells.rows.size() != n)
    reject({path}, "the matrix must be square, with the inputs' names above its columns.");
  NumberReader numbers(path);
  Setting list{Setting::Type::list, key.key, key.origin};
  std::multimap<std::pair<std::ptrdiff_t, std::ptrdiff_t>, Setting> entries;
  std::map<std::pair<std::size_t, std::size_t>, double> seen;
  for (std::size_t k = 0; k < n; ++k) {
    const Origin origin = sheet.origin_of(k);
    const Fields& row = cells.rows[k];
    const bool is_named = !cells.row_labels.empty() && !looks_numeric(cells.row_labels[k]);
    const std::size_t r = is_named ? find_in_any_case(cells.row_labels[k], names).value_or(n) : k;
    if (r == n) reject(origin, "this row is of {}, and no column is.", quote(cells.row_labels[k]));
    for (std::size_t c = 0; c < row.size(); ++c) {
      if (row[c].empty()) continue;
      const double value = numbers.read(row[c], names[c], origin.line);
      if (c == r && std::abs(value - 1) > saved_rounding)
        reject(origin, "the diagonal must be 1. Give correlations, and not covariances.");
      const auto [mirror, is_new] = seen.emplace(std::minmax(r, c), value);
      if (std::abs(mirror->second - value) > saved_rounding)
        reject(origin, "the matrix is not symmetric: {} and {} have {} here, and {} above.", names[r], names[c], value,
               mirror->second);
      // In the study's order, so that the file's changes no draw.
      const std::pair places(std::ranges::find(drawn, names[r]) - drawn.begin(),
                             std::ranges::find(drawn, names[c]) - drawn.begin());
      const bool is_first = places.first < places.second;
      if (is_new && c != r && value != 0)
        entries.emplace(std::minmax(places.first, places.second),
                        entry_of(names[is_first ? r : c], names[is_first ? c : r], value, origin));
    }
  }
  numbers.finish();
  if (std::ranges::count_if(seen, [](const auto& cell) { return cell.first.first != cell.first.second; }) !=
      static_cast<std::ptrdiff_t>(n * (n - 1) / 2))
    reject({path}, "some pair has no number in either half of the matrix.");
  for (auto& [places, entry] : entries) list.items.push_back(std::move(entry));
  return list;
}

struct Correlated {
  std::vector<std::string> names;
  std::vector<int> coordinates;
  std::map<std::pair<std::size_t, std::size_t>, double> pairs;  // the earlier input first
};

Correlated read_pairs_of(const Setting& list, Study& study, const Values& values) {
  Correlated found;
  for (const Setting& entry : list.as_list()) {
    if (entry.items.size() != 3 || entry.type != Setting::Type::list ||
        (entry.items[2].type != Setting::Type::real && entry.items[2].type != Setting::Type::integer))
      reject(entry.origin, R"(write correlations as [["a", "b", 0.8], ...].)");
    std::array<std::size_t, 2> places{};
    for (const int side : {0, 1}) {
      const std::string name = as_name(entry.items[side].as_text());
      const int coordinate = values.coordinate_drawn_for(name);
      if (coordinate < 0)
        reject(entry.origin, "{} is not drawn from a law, so it has no correlation.{}", quote(entry.items[side].text),
               suggest(name, study.sampling.drawn));
      places.at(side) = std::ranges::find(found.names, name) - found.names.begin();
      if (places.at(side) < found.names.size()) continue;
      found.names.push_back(name);
      found.coordinates.push_back(coordinate);
    }
    const auto [one, other] = places;
    const double value = entry.items[2].real;
    if (one == other || !found.pairs.emplace(std::minmax(one, other), value).second)
      reject(entry.origin, "list each pair of two inputs once.");
    if (!(std::abs(value) < 1))
      reject(entry.origin,
             "a correlation lies between -1 and 1. For a perfect one, write one input as an expression of the other.");
    const std::vector<kernels::Coordinate>& all = study.sampling.coordinates;
    if (all[found.coordinates[one]].stride != all[found.coordinates[other]].stride)
      reject(entry.origin, "with starts, a parameter and a start cannot be correlated.");
    if (value != 0) study.sampling.join_draws(found.coordinates[one], found.coordinates[other]);
  }
  if (found.names.size() > limits::correlated_inputs)
    reject(list.origin, "more than the limit of {} inputs are correlated.", limits::correlated_inputs);
  return found;
}

// Cholesky's, row by row, so that a failure names the inputs at fault.
std::vector<Numbers> lower_factor(const Correlated& inputs, const Origin& origin) {
  std::vector<Numbers> rows;
  for (std::size_t i = 0; i < inputs.names.size(); ++i) {
    Numbers row;
    double left = 1;
    for (std::size_t j = 0; j < i; ++j) {
      const double given = inputs.pairs.contains({j, i}) ? inputs.pairs.at({j, i}) : 0;
      row.push_back((given - std::inner_product(row.begin(), row.end(), rows[j].begin(), 0.0)) / rows[j][j]);
      left -= row[j] * row[j];
    }
    if (!(left > least_variance)) {
      reject(origin,
             "the matrix of correlations is not positive definite: no draws of {} can have these correlations with {}. "
             "A pair that is not listed has 0.",
             inputs.names[i], fmt::join(std::span(inputs.names).first(std::min<std::size_t>(i, 8)), ", "));
    }
    row.push_back(std::sqrt(left));
    rows.push_back(std::move(row));
  }
  return rows;
}

}  // namespace

void read_correlations(Study& study, Values& values) {
  Setting* key = study.document.settings.find("correlations");
  if (key == nullptr) return;
  if (key->type == Setting::Type::table) *key = read_correlation_matrix(*key, study.sampling.drawn, study.document);
  const Correlated inputs = read_pairs_of(*key, study, values);
  Graph& g = study.model.graph;
  Ids scores;
  for (const Numbers& row : lower_factor(inputs, key->origin)) {
    const int coordinate = inputs.coordinates[scores.size()];
    scores.push_back(
        g.make(Op::normal_quantile, g.coordinate(coordinate), g.constant(-HUGE_VAL), g.constant(HUGE_VAL)));
    if (row.back() == 1) continue;
    Id sum = g.constant(0);
    for (std::size_t j = 0; j < row.size(); ++j)
      sum = g.add(sum, g.multiply(g.constant(-row[j] / std::numbers::sqrt2), scores[j]));
    const Id share = g.multiply(g.constant(0.5), g.make(Op::erfc, sum));
    values.replace_draw(coordinate, g.make(Op::min, g.make(Op::max, share, g.constant(kernels::to_unit_interval(0))),
                                           g.constant(kernels::to_unit_interval(~0ULL))));
  }
}

}  // namespace synbasin::host
