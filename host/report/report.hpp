// What a command has to say, in each of its forms.
#pragma once

#include <complex>
#include <nlohmann/json.hpp>

#include "host/equilibria/spectrum.hpp"
#include "host/report/figure.hpp"
#include "host/report/table.hpp"
#include "host/study/study.hpp"
#include "synbasin/result.hpp"

namespace synbasin::host {

using Json = nlohmann::ordered_json;

// Of summary.json. It rises only when a key changes its meaning.
constexpr int summary_format = 1;

// A paragraph of the text, or one of its tables.
struct Passage {
  std::string prose;  // or the table's title
  TextRows rows;
  std::string sides;
  bool is_of_fates = false;  // the page of a run has its own form of those
};

// What a fate is called and coloured in every figure and table.
struct FateStyle {
  std::string label;
  std::array<unsigned char, 3> colour;
};

struct Report {
  Json json = {{"format", summary_format}};
  std::string text;
  std::vector<std::string> warnings;
  std::vector<Table> tables;

  // For report.html.
  std::string title;
  bool random = false;                   // whether the shares have a sampling error
  std::string settings;                  // the study as TOML
  std::vector<std::string> places;       // by fate: where it is, in words
  std::vector<std::string> marks;        // by fate: what tells it from others of its kind, if anything must
  std::vector<FateStyle> styles;         // by fate
  std::vector<std::string> colour_tags;  // the study's `colours` that would give these
  std::map<std::string, std::pair<Numbers, std::vector<u64>>> histograms;  // the finest edges and counts, by name
  std::vector<Passage> passages;
  std::filesystem::path study_file;  // that holds `settings`
  std::vector<Figure> figures;

  template <class... Args>
  void say(fmt::format_string<Args...> line, Args&&... args) {
    passages.push_back({fmt::format(line, std::forward<Args>(args)...)});
    text += passages.back().prose + '\n';
  }
  [[nodiscard]] bool is_of_run() const { return json.contains("fates") && json.contains("reversals"); }

  // See `lay_out`.
  void tabulate(const std::string& heading, const TextRows& rows, std::string_view sides, std::size_t most = 40);

  // Adds the study's settings and its warnings.
  void cite(const Study& study);
  void say_findings(const Study& study);
  // Has `settings` read their table and their data from copies. A null in `changes` removes a key.
  void cite_copies(const Json& changes);
};

// The rows that the study has read or was passed. It must have some.
Table table_of(const Study& study);

Json to_json(const Setting& setting);

// Its eigenvalues, or for a map its multipliers.
std::vector<std::complex<double>> values_to_show(const Spectrum& spectrum);
Json to_json(const Spectrum& spectrum);

// Adds a key that `object` does not have, without the search that would make a large one take quadratic time.
Json& append(Json& object, const std::string& key, Json value);

// An object with one number for each variable.
Json by_variable(const Model& model, std::span<const double> values);

// x = 1, y = 2. Leaves out NaN.
std::string spell_state(const Model& model, std::span<const double> values);

std::vector<std::string> names_of(const Model& model, const std::vector<int>& variables);

}  // namespace synbasin::host
