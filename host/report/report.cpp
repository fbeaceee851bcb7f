#include "host/report/report.hpp"

namespace synbasin::host {

void Report::cite(const Study& study) {
  json["study"] = to_json(study.document.settings);
  // The equations are there in full, so the copy runs without the file it came from.
  json["study"].erase("model");
  if (study.is_linearised()) json["linearised_at"] = by_variable(study.model, study.origin);
  warnings.insert(warnings.begin(), study.warnings.begin(), study.warnings.end());
}

Json to_json(const Setting& setting) {
  Json json = setting.type == Setting::Type::table ? Json::object() : Json::array();
  switch (setting.type) {
    case Setting::Type::table:
      for (const Setting& item : setting.items) json[item.key] = to_json(item);
      return json;
    case Setting::Type::list:
      for (const Setting& item : setting.items) json.push_back(to_json(item));
      return json;
    case Setting::Type::text:
      return setting.text;
    case Setting::Type::integer:
      return setting.integer;
    case Setting::Type::flag:
      return setting.integer != 0;
    default:
      return setting.real;
  }
}

Json to_json(const std::vector<std::complex<double>>& values) {
  Json json = Json::array();
  for (const auto value : values) json.push_back({value.real(), value.imag()});
  return json;
}

Json by_variable(const Model& model, std::span<const double> values) {
  Json json = Json::object();
  for (int i = 0; i < model.size(); ++i) json[model.variables[i]] = values[i];
  return json;
}

std::string spell_state(const Model& model, std::span<const double> values) {
  constexpr std::size_t most = 8;
  std::vector<std::string> parts;
  for (int i = 0; i < model.size(); ++i) {
    if (!std::isnan(values[i])) parts.push_back(fmt::format("{} = {:.5g}", model.variables[i], values[i] + 0.0));
  }
  if (parts.size() > most) {
    parts.resize(most);
    parts.emplace_back("...");
  }
  return fmt::to_string(fmt::join(parts, ", "));
}

std::vector<std::string> names_of(const Model& model, const std::vector<int>& variables) {
  std::vector<std::string> names;
  names.reserve(variables.size());
  for (const int i : variables) names.push_back(model.variables[i]);
  return names;
}

}  // namespace synbasin::host
