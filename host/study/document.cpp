#include "host/study/document.hpp"

#include <algorithm>
#include <map>

#include "host/import/import.hpp"
#include "host/model/lexer.hpp"
#include "host/study/inputs/relative.hpp"
#include "host/support/embedded.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view models_folder = "configs/models/";

constexpr const char* imported_mark = " (as `synbasin models` prints it)";

bool is_builtin(const std::string& name) { return std::ranges::count(builtin_models(), name) > 0; }

// Keys that name inputs are spelt as the equations' lexer would spell them.
void normalise_names(Setting& settings) {
  for (Setting& section : settings.items) {
    if (section.key != "parameters" && section.key != "initial" && section.key != "outcomes" && section.key != "data")
      continue;
    if (section.as_table().size() > limits::names) reject(section.origin, "more than {} names.", limits::names);
    for (Setting& item : section.items) {
      const std::string name = item.key == "*" && section.key != "outcomes" ? item.key : as_name(item.key);
      if (name.empty())
        reject(item.origin, "{} is not a name. Use letters, digits and _, and begin with a letter.", quote(item.key));
      item.key = name;
    }
  }
}

// Whatever a file sets moves to the end, so that axes are in the order of the file that wrote them.
void merge(Setting& base, Setting upper, bool descend) {
  std::map<std::string, Setting*> replacements;
  for (Setting& item : upper.items) {
    item.added = true;
    replacements[item.key] = &item;
  }
  std::vector<Setting> merged;
  for (Setting& old : base.items) {
    // A whole array replaces the elements that were set below it.
    if (!replacements.contains(old.key) && replacements.contains(old.key.substr(0, old.key.find('[')))) continue;
    if (!replacements.contains(old.key)) {
      merged.push_back(std::move(old));
      continue;
    }
    Setting& item = *replacements.at(old.key);
    item.added = old.added;
    if (!descend) inherit_centre(item, old);
    if (descend && item.key != "linearise_at" && old.type == Setting::Type::table &&
        item.type == Setting::Type::table) {
      merge(old, std::move(item), false);
      item = std::move(old);
    } else if (descend && item.key == "events" && item.type == old.type) {
      item.items.insert(item.items.begin(), old.items.begin(), old.items.end());
    }
  }
  for (Setting& item : upper.items) {
    if (descend && item.added) std::ranges::for_each(item.items, [](Setting& entry) { entry.added = true; });
    merged.push_back(std::move(item));
  }
  base.items = std::move(merged);
  base.origin = upper.origin;
}

Setting read_source(const std::string& source, const fs::path& folder, const Origin& origin, Document& document) {
  if (is_builtin(source)) return parse_toml(builtin_model_text(source), {source, 1});
  const fs::path path = (folder / source).lexically_normal();
  std::error_code missing;
  if (!fs::exists(path, missing)) {
    reject(origin, "{} is neither a file nor a built-in model.{}", quote(path.string()),
           path.has_extension() ? "" : suggest(source, builtin_models()));
  }
  document.files.push_back(fs::absolute(path));
  if (!is_importable(path)) return parse_toml(read_text(path, limits::study_bytes), {path.string(), 1});
  const PlainModel model = import_file(path);
  document.is_imported = true;
  for (const std::string& warning : model.warnings) document.warnings.push_back(Origin{path.string()}.say(warning));
  return parse_toml(model.to_study(), {path.string() + imported_mark, 1});
}

Setting resolve(Setting settings, const std::vector<std::string>& overrides, Document& document, int depth = 0) {
  normalise_names(settings);
  const fs::path folder = fs::path(settings.origin.file).parent_path();
  for (const std::string& assignment : overrides) apply_override(settings, assignment);
  const Setting* model = settings.find("model");
  const auto finish = [&](Setting whole, bool has_model) {
    for (Setting& section : whole.items) {
      if (section.key == "parameters" || section.key == "initial")
        apply_to_all(section, has_model, whole.find("exact"), document.warnings);
    }
    return whole;
  };
  if (model == nullptr) return finish(std::move(settings), false);
  if (settings.find("equations") != nullptr) reject(model->origin, "give either model or equations, not both.");
  if (depth == 16) reject(model->origin, "the models name each other in a circle.");
  const bool from_flag = model->origin.line == 0;
  Setting base =
      resolve(read_source(model->as_text(), from_flag ? "" : folder, model->origin, document), {}, document, depth + 1);
  merge(base, std::move(settings), true);
  return finish(std::move(base), true);
}

// A list's items share its key.
void name_items(Setting& value, const std::string& key) {
  value.key = key;
  if (value.type == Setting::Type::list)
    std::ranges::for_each(value.items, [&](Setting& item) { name_items(item, key); });
}

// At the dots, but not those of a label. A part may be in quotes, as in the file.
std::vector<std::string_view> split_key(std::string_view path) {
  std::vector<std::string_view> parts;
  bool in_label = false;
  for (std::size_t from = 0, at = 0; at <= path.size(); ++at) {
    if (at < path.size()) in_label = path[at] == '[' || (in_label && path[at] != ']');
    if (at < path.size() && (in_label || path[at] != '.')) continue;
    const std::string_view part = trim(path.substr(from, at - from));
    parts.push_back(part.size() > 1 && part.starts_with('"') && part.ends_with('"') ? part.substr(1, part.size() - 2)
                                                                                    : part);
    from = at + 1;
  }
  return parts;
}

Setting parse_value(std::string_view text, const Origin& origin) {
  const bool structured = text.starts_with('{') || text.starts_with('[') || text.starts_with('"');
  try {
    Setting line = parse_toml(fmt::format("value = {}", text), origin);
    if (line.items.size() == 1) return std::move(line.items[0]);
  } catch (const InputError&) {
    if (structured) throw;
  }
  // The shell has taken the quotes off a word or an expression.
  Setting value = Setting::of_text(std::string(text));
  value.origin = origin;
  return value;
}

}  // namespace

bool is_from_imported_file(const Setting& setting) { return setting.origin.file.ends_with(imported_mark); }

std::vector<std::string> builtin_models() {
  std::vector<std::string> names;
  for (const auto& file : embedded_files()) {
    if (file.first.starts_with(models_folder)) names.push_back(fs::path(file.first).stem().string());
  }
  std::ranges::sort(names);
  return names;
}

std::string_view builtin_model_text(const std::string& name, const Origin& origin) {
  if (!is_builtin(name))
    reject(origin, "there is no built-in model {}.{}", quote(name), suggest(name, builtin_models()));
  return embedded_files().at(fmt::format("{}{}.toml", models_folder, name));
}

std::string imported_text(const fs::path& path) { return import_file(path).to_study(); }

Document load_document(const std::string& source, const std::vector<std::string>& overrides) {
  Document document{decode_text(fs::path(source).stem().string(), {source})};
  document.settings = resolve(read_source(source, "", {}, document), overrides, document);
  return document;
}

Document parse_document(std::string_view text, const std::vector<std::string>& overrides) {
  const Origin origin{"study", 1};
  if (text.size() > limits::study_bytes) reject({}, "the study is larger than {} MiB.", limits::study_bytes >> 20);
  Document document{origin.file};
  document.settings = resolve(parse_toml(decode_text(text, origin), origin), overrides, document);
  return document;
}

void apply_override(Setting& settings, const std::string& assignment, const std::string& flag) {
  const std::string text = decode_text(assignment, {flag});
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos) reject({flag}, "{} has no '='. Write it as parameters.u1=0.7.", quote(text));
  const std::string_view path = trim(std::string_view(text).substr(0, equals));
  const Origin origin{fmt::format("{} {}", flag, path)};
  const std::vector<std::string_view> keys = split_key(path);
  if (keys.size() > 3) reject(origin, "no setting has so many parts.");
  Setting* place = &settings;
  bool added = false;
  for (const std::string_view part : keys) {
    const std::string key = part == "*" ? "*" : as_name(part);
    if (key.empty()) reject(origin, "{} is not a name.", quote(part));
    if (place->type != Setting::Type::table) *place = Setting{Setting::Type::table, place->key, origin};
    added = place->find(key) == nullptr;
    place = &place->or_default(key, {});
    if (added) *place = Setting{Setting::Type::table, key, origin};
    place->added = place->added || added;
  }
  Setting value = parse_value(trim(std::string_view(text).substr(equals + 1)), origin);
  name_items(value, place->key);
  value.added = added;
  if (!added && place->key != "*") inherit_centre(value, *place);
  *place = std::move(value);
}

}  // namespace synbasin::host
