#include "host/report/report.hpp"

namespace synbasin::host {

namespace {

// Names may be in any script, so keys that are not plain are quoted. JSON's strings and numbers are TOML's too.
std::string to_toml_key(const std::string& key) {
  return std::ranges::all_of(key,
                             [](unsigned char byte) { return byte < 0x80 && (std::isalnum(byte) != 0 || byte == '_'); })
             ? key
             : Json(key).dump();
}

std::string to_toml(const Json& value) {
  if (value.is_number_float()) return fmt::to_string(value.get<double>());
  if (!value.is_structured()) return value.dump(-1, ' ', false, Json::error_handler_t::replace);
  std::vector<std::string> parts;
  for (const auto& item : value.items())
    parts.push_back((value.is_object() ? to_toml_key(item.key()) + " = " : "") + to_toml(item.value()));
  return value.is_object() ? fmt::format("{{ {} }}", fmt::join(parts, ", "))
                           : fmt::format("[{}]", fmt::join(parts, ", "));
}

std::string write_study(const Json& study) {
  std::string top;
  std::string tables;
  for (const auto& item : study.items()) {
    const Json& value = item.value();
    if (value.is_object() && item.key() != "linearise_at") {
      if (!value.empty()) tables += fmt::format("\n[{}]\n", item.key());
      for (const auto& entry : value.items())
        tables += fmt::format("{} = {}\n", to_toml_key(entry.key()), to_toml(entry.value()));
    } else if (item.key() == "equations" && value.get<std::string>().find_first_of("\"\\") == std::string::npos) {
      top += fmt::format("equations = \"\"\"\n{}\"\"\"\n", value.get<std::string>());
    } else {
      top += fmt::format("{} = {}\n", item.key(), to_toml(value));
    }
  }
  return top + tables;
}

}  // namespace

void Report::cite(const Study& study) {
  // In the order of a file, where the tables come last.
  Setting ordered = study.document.settings;
  std::stable_partition(ordered.items.begin(), ordered.items.end(), [](const Setting& item) {
    return item.type != Setting::Type::table || item.key == "linearise_at";
  });
  json["study"] = to_json(ordered);
  // The equations are there in full, so the copy runs without the file it came from.
  json["study"].erase("model");
  // Where the study's units change neither, a number says all that "auto" does.
  for (const auto& [key, value] : {std::pair{"atol", study.solver.atol}, {"bound", study.solver.bound}}) {
    Json& solver = json["study"]["solver"];
    if (!study.solver.is_rescaled && solver.contains(key) && solver[key] == "auto") solver[key] = value;
  }
  settings = write_study(json["study"]);
  title = study.document.name;
  if (study.is_linearised()) json["linearised_at"] = by_variable(study.model, study.origin);
  warnings.insert(warnings.begin(), study.warnings.begin(), study.warnings.end());
}

void Report::tabulate(const std::string& heading, const TextRows& rows, std::string_view sides, std::size_t most) {
  passages.push_back({heading, rows, std::string(sides)});
  text += fmt::format("{}{}{}\n", heading, heading.empty() ? "" : "\n", lay_out(rows, sides, most));
}

void Report::say_findings(const Study& study) {
  if (!study.findings.empty()) json["found"] = study.findings;
  for (const std::string& line : study.findings) say("{}", line);
  if (!text.ends_with("\n\n")) text += '\n';
}

void Report::cite_copies(const Json& changes) {
  Json study = json["study"];
  study.merge_patch(changes);
  settings = write_study(study);
}

Table table_of(const Study& study) {
  const Sampling& sampling = study.sampling;
  Table table{"table", {}};
  for (const int c : study.table_coordinates) {
    const double* values = &sampling.lookups[sampling.coordinates[c].table];
    table.columns.push_back(
        {study.table_names.at(table.columns.size()), Numbers(values, values + sampling.coordinates[c].count)});
  }
  std::string heading = "label";
  while (std::ranges::count(study.inputs(), heading, &Input::name) > 0) heading += '_';
  if (!study.row_labels.empty()) table.columns.push_back({heading, study.row_labels});
  return table;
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

std::vector<std::complex<double>> values_to_show(const Spectrum& spectrum) {
  std::vector<std::complex<double>> values = spectrum.values;
  for (auto& value : values) {
    if (!spectrum.is_of_map) continue;
    const std::complex<double> multiplier = value.real() < -600 ? 0 : std::exp(value);
    value = {multiplier.real(), std::abs(value.imag()) == kernels::half_turn ? 0 : multiplier.imag()};
  }
  return values;
}

Json to_json(const Spectrum& spectrum) {
  Json list = Json::array();
  for (const auto value : values_to_show(spectrum)) list.push_back({value.real(), value.imag()});
  return {{spectrum.is_of_map ? "multipliers" : "eigenvalues", list}};
}

Json& append(Json& object, const std::string& key, Json value) {
  if (object.is_null()) object = Json::object();
  return object.get_ref<Json::object_t&>().emplace_back(key, std::move(value)).second;
}

Json by_variable(const Model& model, std::span<const double> values) {
  Json json = Json::object();
  for (int i = 0; i < model.size(); ++i) append(json, model.variables[i], values[i]);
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
