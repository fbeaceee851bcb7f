#include "synbasin/study.hpp"

#include <algorithm>

#include "host/equilibria/linearise.hpp"
#include "host/support/embedded.hpp"
#include "synbasin/synbasin.hpp"

namespace synbasin {

namespace {

std::shared_ptr<const host::Study> prepare(host::Document document, const std::optional<Table>& table) {
  if (table) {
    const auto draws = std::make_shared<host::Draws>();
    for (const Column& column : table->columns) {
      const auto is_named = [&](const host::Setting& section) { return section.find(column.name) != nullptr; };
      if (column.values.index() != 0 && draws->labels.empty() &&
          std::ranges::none_of(document.settings.items, is_named)) {
        draws->labels = std::get<1>(column.values);
        continue;
      }
      if (column.values.index() != 0)
        host::reject({"table"}, "the column {} holds text, and not numbers.", host::quote(column.name));
      draws->names.push_back(column.name);
      draws->columns.push_back(std::get<0>(column.values));
    }
    document.table = draws;
  }
  return std::make_shared<host::Study>(host::prepare_study(std::move(document)));
}

}  // namespace

Study Study::load(const std::string& source, const std::vector<std::string>& overrides,
                  const std::optional<Table>& table) {
  Study study;
  study.study_ = prepare(host::load_document(source, overrides), table);
  return study;
}

Study Study::parse(const std::string& text, const std::vector<std::string>& overrides,
                   const std::optional<Table>& table) {
  Study study;
  study.study_ = prepare(host::parse_document(text, overrides), table);
  return study;
}

const std::string& Study::name() const { return internal().document.name; }
std::uint64_t Study::members() const { return internal().sampling.members; }

std::vector<std::string> builtin_models() { return host::builtin_models(); }
std::string builtin_model(const std::string& name) { return std::string(host::builtin_model_text(name)); }
std::string import_model(const std::string& path) { return host::imported_text(path); }

std::string example_study() { return std::string(host::embedded_files().at("configs/new-study.toml")); }
std::string version() { return SYNBASIN_VERSION; }

}  // namespace synbasin
