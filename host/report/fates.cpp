#include "host/report/fates.hpp"

#include "host/fates/attractors/exponents.hpp"
#include "host/model/calculus.hpp"
#include "host/report/marks.hpp"
#include "host/report/table.hpp"
#include "host/statistics/statistics.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

constexpr double cancelled_mean = 1e-6;  // as a share of the swing

void tabulate(Report& report, const std::string& heading, const TextRows& rows, const char* sides, std::size_t most) {
  report.tabulate(heading, rows, sides, most);
  report.passages.back().is_of_fates = true;
}

// Among more species than this, a state lists only its survivors.
constexpr std::size_t few_species = 8;

using Counts = std::vector<u64>;

// A clock or an integral goes on for ever, and so may a counter.
bool has_no_place(const Model& model, const Fate& fate, int i) {
  if (model.is_counter(i)) return fate.kind != Fate::Kind::equilibrium || fate.growing.contains(i);
  return model.is_ignored(i) && !model.is_angle(i);
}

std::string spell_growth(const Model& model, const Fate& fate) {
  std::string text;
  for (const auto& [i, rate] : fate.growing)
    text += fmt::format("; {} grows at the rate {:.4g}", model.variables[i], rate);
  return text;
}

// An exponent that cannot be told from zero is zero, or a torus could lose a whole dimension.
double dimension_of(const Fate& fate) {
  Numbers exponents = fate.exponents;
  for (std::size_t k = 0; k < exponents.size(); ++k) {
    if (std::abs(exponents[k]) < 2 * fate.exponent_errors[k] && (k > 0 || fate.kind != Fate::Kind::chaotic))
      exponents[k] = 0;
  }
  return kaplan_yorke_dimension(exponents);
}

// By replicate. With fates off, only the members that broke are listed, and those of a whole point are assumed.
Counts members_of(const Job& job, const std::vector<Fate>& fates, u64 all) {
  Counts members(job.layout.replicates);
  for (const Fate& fate : fates) std::ranges::transform(members, fate.by_replicate, members.begin(), std::plus<>());
  if (job.study.fates) return members;
  for (u64 r = 0; r < members.size(); ++r) members[r] = (all + members.size() - 1 - r) / members.size();
  return members;
}

// A table would have too many columns for a large model. Its states are in the summary.
int described_variables(const Model& model) { return model.is_large() ? 0 : model.size(); }

Table make_fate_table(std::string name, std::vector<std::string> columns, const Model& model) {
  columns.insert(columns.end(),
                 {"id", "kind", "survivors", "count", "fraction", "ci95_low", "ci95_high", "period", "lyapunov"});
  for (const char* part : {"mean", "min", "max"}) {
    for (int i = 0; i < described_variables(model); ++i)
      columns.push_back(fmt::format("{}_{}", part, model.variables[i]));
  }
  return make_table(std::move(name), columns);
}

// Adds each fate to `table` after the cells of `lead`, and returns them as JSON.
Json list_fates(const Study& study, const std::vector<Fate>& fates, const Counts& members, u64 settings,
                const std::vector<Cell>& lead, Table& table) {
  const Model& model = study.model;
  Json list = Json::array();
  for (const Fate& fate : fates) {
    const Share share = share_of(study.sampling, fate.by_replicate, members, settings);
    Json json = {{"id", fate.id},       {"kind", fate.kind_name()},
                 {"count", fate.count}, {"fraction", share.fraction},
                 {"ci95", share.ci95},  {"first_member", fate.first_member}};
    json.update(describe_fate(model, fate));
    list.push_back(std::move(json));
    std::vector<Cell> row = lead;
    row.insert(row.end(),
               {fate.id, fate.kind_name(), fmt::to_string(fmt::join(names_of(model, fate.survivors), " ")), fate.count,
                share.fraction, share.ci95[0], share.ci95[1], fate.kind == Fate::Kind::cycle ? fate.period : missing,
                fate.is_attractor() && fate.kind > Fate::Kind::cycle ? fate.lyapunov : missing});
    for (const Numbers* values : {&fate.mean, &fate.low, &fate.high}) {
      for (int i = 0; i < described_variables(model); ++i)
        row.emplace_back(fate.is_attractor() && !has_no_place(model, fate, i) ? (*values)[i] : missing);
    }
    add_row(table, row);
  }
  return list;
}

void report_sweep(Report& report, const Job& job, const Basins& basins) {
  const Study& study = job.study;
  std::vector<std::string> names;
  Ids values;
  for (const int axis : job.sweep.study_axes) {
    for (const Input& input : study.inputs_along(axis)) {
      names.push_back(input.name);
      values.push_back(input.value);
    }
  }
  Table table = make_fate_table("sweep", names, study.model);
  Tape tape(study.model.graph, values);
  TextRows rows{{fmt::to_string(fmt::join(names, ", ")), "shares by fate"}};
  for (u64 point = 0; point < job.sweep.points; ++point) {
    const std::vector<Fate>& fates = basins.by_point[point];
    const Counts members = members_of(job, fates, study.sampling.members / job.sweep.points);
    tape.choose_member(study.sampling.locate(job.sweep.first_member(point)));
    const Numbers& at = tape();
    Json parameters;
    for (std::size_t k = 0; k < names.size(); ++k) parameters[names[k]] = at[k];
    report.json["sweep"].push_back(
        {{"parameters", parameters}, {"fates", list_fates(study, fates, members, 1, {at.begin(), at.end()}, table)}});
    std::string shares;
    for (const Fate& fate : fates)
      shares +=
          fmt::format("#{} {}  ", fate.id, percent(share_of(study.sampling, fate.by_replicate, members, 1).fraction));
    // Only the points at which something changes.
    if (rows.back()[1] != shares) rows.push_back({fmt::format("{:.6g}", fmt::join(at, ", ")), shares});
  }
  report.tables.push_back(std::move(table));
  if (!basins.fates.empty()) tabulate(report, "Along the grid, where the shares change", rows, "ll", 25);
}

}  // namespace

Json describe_fate(const Model& model, const Fate& fate) {
  Json json = {{"kind", fate.kind_name()}};
  if (fate.is_attractor()) {
    const bool point = fate.kind == Fate::Kind::equilibrium;
    json["survivors"] = names_of(model, fate.survivors);
    json["stable"] = fate.stable;
    if (fate.merged) json["merged"] = true;
    if (fate.kind == Fate::Kind::cycle) json["period"] = fate.period;
    if (fate.forcing_periods > 0 && !fate.merged) json["forcing_periods"] = fate.forcing_periods;
    for (std::size_t i = 0; i < fate.turns.size() && !fate.merged; ++i) {
      if (fate.turns[i] != 0) json["turns"][model.variables[i]] = fate.turns[i];
    }
    if (fate.kind > Fate::Kind::cycle) json["lyapunov"] = fate.lyapunov;
    if (fate.is_regime) json["regime"] = name_regime(model, fate);
    if (fate.is_regime && fate.kind == Fate::Kind::cycle) json["loops"] = fate.loops;
    if (!fate.exponents.empty()) {
      json["lyapunov_spectrum"] = fate.exponents;
      json["lyapunov_errors"] = fate.exponent_errors;
      json["dimension"] = dimension_of(fate);
    }
    json[point ? "state" : "mean"] = by_variable(model, fate.mean);
    if (point && !fate.moves) {
      if (!fate.spectrum.values.empty()) json.update(to_json(fate.spectrum));
      for (const auto& [i, rate] : fate.invasion) append(json["invasion"], model.variables[i], rate);
    } else {
      json["min"] = by_variable(model, fate.low);
      json["max"] = by_variable(model, fate.high);
    }
    for (const char* key : {"state", "mean", "min", "max"}) {
      for (int i = 0; i < model.size() && json.contains(key); ++i) {
        if (has_no_place(model, fate, i)) json[key].erase(model.variables[i]);
      }
    }
    if (fate.kind == Fate::Kind::cycle && fate.moves) {
      const char* key = json["min"].contains("period") ? "(period)" : "period";
      json["min"][key] = fate.shortest_period;
      json["max"][key] = fate.longest_period;
    }
  }
  for (const auto& [i, rate] : fate.growing) json["growing"][model.variables[i]] = rate;
  if (fate.kind == Fate::Kind::chaotic && fate.seen_for > 0) json["seen_for"] = fate.seen_for;
  if (!fate.note.empty()) json["note"] = fate.note;
  return json;
}

std::string spell_attractor(const Model& model, const Fate& fate) {
  if (!fate.is_attractor()) return "";
  std::string text = fate.merged && !fate.is_regime ? "merged; " : "";
  if (fate.is_regime && fate.kind == Fate::Kind::cycle) text += name_regime(model, fate) + "; ";
  if (!fate.stable) text += "not stable; ";
  if (fate.kind == Fate::Kind::cycle) text += fmt::format("{}period {:.5g}; ", fate.moves ? "mean " : "", fate.period);
  if (fate.kind == Fate::Kind::chaotic) text += fmt::format("Lyapunov exponent {:.3g}; ", fate.lyapunov);
  if (!fate.exponents.empty()) text += fmt::format("dimension {:.3g}; ", dimension_of(fate));
  const bool has_many_species = model.species().size() > few_species;
  if (has_many_species)
    text += fmt::format("{} of {} species survive; ", fate.survivors.size(), model.species().size());
  Numbers place = fate.mean;
  for (int i = 0; i < model.size(); ++i) {
    // What is left of a mean that cancels is noise.
    if (std::abs(place[i]) < cancelled_mean * (fate.high[i] - fate.low[i])) place[i] = 0;
    if (has_no_place(model, fate, i) || (has_many_species && model.is_species(i) && fate.high[i] == 0))
      place[i] = missing;
    if (!model.is_angle(i) || fate.high[i] - fate.low[i] < kernels::full_turn || fate.kind == Fate::Kind::equilibrium)
      continue;
    text += model.variables[i] + " goes round; ";
    place[i] = missing;
  }
  if (fate.is_one_of_many) {
    text += "such as ";
  } else if (fate.kind != Fate::Kind::equilibrium || fate.moves) {
    text += "mean ";
  }
  return text + spell_state(model, place) + spell_growth(model, fate);
}

void report_fates(Report& report, const Job& job, const Ensemble& ensemble, const Basins& basins) {
  const Study& study = job.study;
  Table table = make_fate_table("fates", {}, study.model);
  const Counts members = members_of(job, basins.fates, ensemble.done);
  report.json["fates"] = list_fates(study, basins.fates, members, job.sweep.settings, {}, table);
  report.tables.push_back(std::move(table));

  const bool has_species = !study.model.species().empty();
  const bool random = report.random = study.sampling.is_random();
  TextRows rows{{"", "fate", has_species ? "survivors" : "", "share", random ? "95% interval" : "", "members", ""}};
  report.marks = tell_apart(study.model, basins.fates);
  for (const Fate& fate : basins.fates) {
    // The period and the means are printed anyway.
    std::string mark = report.marks[fate.id];
    if (fate.is_regime) mark.clear();
    while (mark.starts_with("period ") || mark.starts_with("mean "))
      mark.erase(0, std::min(mark.find(", "), mark.size()) + 2);
    const bool says_more = fate.kind != Fate::Kind::equilibrium && !mark.empty();
    report.places.push_back(fate.is_attractor() ? spell_attractor(study.model, fate) + (says_more ? "; " + mark : "")
                                                : fate.note);
  }
  std::vector<Fate> largest = basins.fates;
  std::ranges::stable_sort(largest, std::greater<>(), &Fate::count);
  for (const Fate& fate : largest) {
    const Share share = share_of(study.sampling, fate.by_replicate, members, job.sweep.settings);
    rows.push_back(
        {fmt::format("#{}", fate.id), fate.kind_name(),
         fate.survivors.size() > few_species ? fmt::format("{} species", fate.survivors.size())
                                             : fmt::to_string(fmt::join(names_of(study.model, fate.survivors), " ")),
         percent(share.fraction), random ? fmt::format("{} to {}", percent(share.ci95[0]), percent(share.ci95[1])) : "",
         with_commas(fate.count),
         fate.kind == Fate::Kind::diverged || fate.is_attractor() ? report.places[fate.id] : ""});
    if (!fate.note.empty() && fate.kind != Fate::Kind::diverged && report.warnings.size() < 10) {
      report.warnings.push_back(fmt::format("fate #{} ({}, {} of members): {}", fate.id, fate.kind_name(),
                                            percent(share.fraction), fate.note));
    }
  }
  if (!largest.empty()) tabulate(report, "Fates", rows, "lllrrrl", 20);
  const auto chaos = std::ranges::find(largest, Fate::Kind::chaotic, &Fate::kind);
  const auto has_rival = [&](const std::vector<Fate>& here) {
    return std::ranges::count_if(here, &Fate::is_attractor) > 1 && std::ranges::count(here, chaos->id, &Fate::id) > 0;
  };
  if (chaos != largest.end() && chaos->seen_for > 0 && !chaos->is_regime &&
      std::ranges::any_of(basins.by_point, has_rival))
    report.say(
        "Chaos beside another attractor can be a long transient. That of #{} was seen to last for a time of {:.3g}.\n",
        chaos->id, chaos->seen_for);
  // The shock has a table of its own for its elements.
  const bool is_only_each = study.shock && !study.fates && job.sweep.study_axes == std::vector{study.shock->axis};
  if (!job.sweep.axes.empty() && !is_only_each) report_sweep(report, job, basins);
}

}  // namespace synbasin::host
