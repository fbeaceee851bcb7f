#include "host/study/table.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/model/functions.hpp"
#include "host/study/csv.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// The variables, the parameters, and the names that the equations use without defining.
std::vector<std::string> settable_names(const Setting& settings, const std::vector<Equation>& equations) {
  const std::vector<std::string> parameters = settings.find("parameters")->keys();
  std::set<std::string> names(parameters.begin(), parameters.end());
  for (const Equation& equation : equations) {
    names.insert(equation.name);
    for (const Token& token : equation.right.tokens) {
      if (token.kind == Token::Kind::name && !is_function(token.text) && token.text != "t" && token.text != "pi")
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

}  // namespace

void attach_table(Study& study, const std::vector<Equation>& equations, Scope& scope) {
  Setting& settings = study.document.settings;
  const Setting* key = settings.find("table");
  if (key == nullptr && !study.document.table) return;
  const std::vector<std::string> known = settable_names(settings, equations);
  const Origin origin = key != nullptr ? key->origin : Origin{"table"};
  Draws draws;
  if (study.document.table) {
    if (key != nullptr) reject(origin, "the study names a table, and another was passed with it.");
    draws = checked(*study.document.table, known, origin);
  } else {
    const std::filesystem::path path = path_named_by(*key);
    study.document.files.push_back(std::filesystem::absolute(path));
    draws = read_draws(read_table_text(path, limits::table_bytes), path.string(), known);
  }
  study.warnings.insert(study.warnings.end(), draws.warnings.begin(), draws.warnings.end());

  study.row_labels = std::move(draws.labels);
  Sampling& sampling = study.sampling;
  study.table_axis = sampling.add_axis("table", draws.columns[0].size(), origin);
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
    const Id column = study.model.graph.coordinate(sampling.add_lookup(study.table_axis, draws.columns[c]));
    if (scope.define_column(name, column, origin)) study.parameters.push_back({name, column});
    sampling.axes[study.table_axis].inputs.push_back(name);
  }
}

}  // namespace synbasin::host
