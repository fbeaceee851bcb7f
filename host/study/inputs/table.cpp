#include "host/study/inputs/table.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/model/functions.hpp"
#include "host/study/inputs/arrays.hpp"
#include "host/study/tables/posterior.hpp"
#include "host/study/tables/sheet.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// The variables, the parameters, and the names that the equations use without defining.
std::vector<std::string> settable_names(const Setting& settings, const std::vector<Equation>& equations,
                                        const Notation& notation) {
  const std::vector<std::string> parameters = settings.find("parameters")->keys();
  std::set<std::string> names(parameters.begin(), parameters.end());
  // An array may be used by the starts alone.
  for (const Setting& value : settings.find("parameters")->items) {
    if (notation.shape_of(value.key) != nullptr && !notation.patterns().contains(value.key)) {
      for (const std::string& element : notation.elements_of(value.key, value.origin)) names.insert(element);
    } else if (value.type == Setting::Type::list) {
      for (const Setting& element : list_elements(value, notation)) names.insert(element.key);
    }
  }
  for (const Equation& equation : equations) {
    names.insert(equation.name);
    for (const Token& token : equation.right.tokens) {
      if (token.kind == Token::Kind::name && !is_function(token.text) && !as_name(token.text).empty() &&
          token.text != "t" && token.text != "pi")
        names.insert(token.text);
    }
  }
  for (const Equation& equation : equations) {
    if (!equation.is_rate) names.erase(equation.name);
    for (const std::string& argument : equation.arguments.value_or(std::vector<std::string>{})) {
      if (std::ranges::count(parameters, argument) == 0 &&
          std::ranges::count(equations, argument, &Equation::name) == 0)
        names.erase(argument);
    }
  }
  return {names.begin(), names.end()};
}

Draws checked(const Draws& given, const std::vector<std::string>& known, const Origin& origin) {
  Draws draws{{}, given.columns, given.labels, {}};
  for (const std::string& heading : given.names)
    draws.names.push_back(match_column(heading, known, draws.names, origin));
  if (draws.columns.empty()) reject(origin, "the table has no column of numbers.");
  if (draws.columns[0].empty()) reject(origin, "the table has no rows.");
  if (!draws.labels.empty() && draws.labels.size() != draws.columns[0].size())
    reject(origin, "the labels and the column {} differ in length.", draws.names[0]);
  for (std::size_t c = 0; c < draws.columns.size(); ++c) {
    const Numbers& column = draws.columns[c];
    if (column.size() != draws.columns[0].size())
      reject(origin, "the columns {} and {} differ in length.", draws.names[0], draws.names[c]);
    const auto bad = std::ranges::find_if(column, [](double value) { return !std::isfinite(value); });
    if (bad != column.end())
      reject(origin, "row {} under {} is not a finite number.", bad - column.begin(), draws.names[c]);
  }
  return draws;
}

Draws without_ignored(const Draws& given, const std::vector<std::string>& known, const Setting* ignore,
                      const Origin& origin) {
  const std::vector<std::string> names = name_draw_columns(given.names, known, ignore, origin);
  Draws kept;
  for (std::size_t c = 0; c < names.size(); ++c) {
    if (names[c].empty()) continue;
    kept.names.push_back(names[c]);
    kept.columns.push_back(given.columns[c]);
  }
  return kept;
}

Draws load_table(Study& study, const Setting* key, bool as_draws, const std::vector<std::string>& known,
                 const Origin& origin) {
  const Setting* file = key != nullptr && key->type == Setting::Type::table ? key->find("csv") : key;
  const Setting* ignore = key != nullptr ? key->find("ignore") : nullptr;
  if (ignore != nullptr && !as_draws) reject(ignore->origin, R"(ignore goes with as = "draws".)");
  if (const auto& given = study.document.table) {
    if (file != nullptr) reject(origin, "the study names a table, and another was passed with it.");
    return checked(as_draws ? without_ignored(*given, known, ignore, origin) : *given, known, origin);
  }
  if (file == nullptr) reject(origin, R"(the table needs csv = "...".)");
  const std::filesystem::path path = path_named_by(*file);
  study.document.files.push_back(std::filesystem::absolute(path));
  const std::string text = read_table_text(path, limits::table_bytes);
  return as_draws ? read_posterior(text, path.string(), known, ignore) : read_draws(text, path.string(), known);
}

// Each returns the coordinates of the columns.
std::vector<int> take_as_draws(Study& study, const Draws& draws, const Origin& origin) {
  const double worth = study.sampling.independent_rows = effective_rows(draws.columns);
  const std::size_t rows = draws.columns[0].size();
  if (worth < 0.8 * static_cast<double>(rows))
    study.findings.push_back(fmt::format(
        "Neighbouring rows of the table are alike, so the intervals count its {} rows as {:.0f} independent draws.",
        with_commas(rows), worth));
  return study.sampling.add_rows(fmt::to_string(fmt::join(draws.names, ", ")), draws.columns, origin);
}

std::vector<int> take_as_axis(Study& study, Draws& draws, const Origin& origin) {
  Sampling& sampling = study.sampling;
  study.row_labels = std::move(draws.labels);
  study.table_axis = sampling.add_axis("table", draws.columns[0].size(), origin);
  sampling.axes[study.table_axis].inputs = draws.names;
  std::vector<int> coordinates;
  coordinates.reserve(draws.columns.size());
  for (const Numbers& column : draws.columns) coordinates.push_back(sampling.add_lookup(study.table_axis, column));
  return coordinates;
}

}  // namespace

void attach_table(Study& study, const std::vector<Equation>& equations, Scope& scope) {
  Setting& settings = study.document.settings;
  const Setting* key = settings.find("table");
  if (key == nullptr && !study.document.table) return;
  const Origin origin = key != nullptr ? key->origin : Origin{"table"};
  if (key != nullptr && key->type == Setting::Type::table) key->allow_only({"csv", "as", "ignore"});
  const bool as_draws =
      key != nullptr && key->find("as") != nullptr && key->find("as")->as_choice({"grid", "draws"}) == 1;
  Draws draws = load_table(study, key, as_draws, settable_names(settings, equations, scope.notation()), origin);
  study.warnings.insert(study.warnings.end(), draws.warnings.begin(), draws.warnings.end());
  study.table_names = draws.names;
  study.table_coordinates = as_draws ? take_as_draws(study, draws, origin) : take_as_axis(study, draws, origin);
  for (std::size_t c = 0; c < draws.names.size(); ++c) {
    const std::string& name = draws.names[c];
    for (const char* section : {"parameters", "initial"}) {
      std::vector<Setting>& values = settings.find(section)->items;
      const auto replaced = std::ranges::find(values, name, &Setting::key);
      if (replaced == values.end()) continue;
      if (replaced->type == Setting::Type::table && replaced->origin.file == origin.file) {
        reject(replaced->origin, "{} varies here and is also a column of the table. Remove one.", name);
      }
      values.erase(replaced);
    }
    const Id column = study.model.graph.coordinate(study.table_coordinates[c]);
    if (scope.define_column(name, column, origin)) study.parameters.push_back({name, column});
  }
}

void warn_of_shared_draws(Study& study) {
  // With so many, the draws that the rows share are a fair sample of their own.
  constexpr u64 enough_samples = 100;
  const Sampling& sampling = study.sampling;
  if (study.table_axis < 0 || !sampling.is_random() ||
      sampling.samples >= std::min(enough_samples, sampling.axes[study.table_axis].count))
    return;
  study.warnings.push_back(fmt::format(
      R"(all rows of the table share the same {} draw{} of {}. To give each row its own, write table = {{ csv = "...", as = "draws" }}.)",
      sampling.samples, sampling.samples == 1 ? "" : "s", sampling.drawn[0]));
}

}  // namespace synbasin::host
