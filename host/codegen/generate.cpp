#include "host/codegen/generate.hpp"

#include <algorithm>
#include <cmath>

#include "host/codegen/switching.hpp"
#include "host/model/calculus.hpp"
#include "host/model/passes/term_sizes.hpp"
#include "host/motions/methods.hpp"
#include "host/study/inputs/sweep.hpp"
#include "host/support/bytes.hpp"
#include "host/support/files.hpp"
#include "kernels/assembly/parts.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

int count_legs(const Study& study) {
  return study.is_judged() && study.follows_attractors() && Sweep(study).moving ? 3 : 1;
}

bool needs(const Study& study, kernels::Need need) {
  const Model& model = study.model;
  const auto count = [](const auto& items) { return static_cast<int>(items.size()); };
  const bool judged = study.has_detectors();
  return (needs_of(kernels::Features{count(study.pairs), count(study.outcomes), count(study.measures), study.bands,
                                     count(model.stepped.surfaces), count(model.stepped.triggers), count_legs(study),
                                     judged, study.finds_only_equilibria, judged && model.is_forced(),
                                     study.times_settling(), !model.species().empty() || !model.scarce_groups.empty(),
                                     study.shock.has_value(), study.solver.adaptive, model.motion->between_nodes,
                                     count(model.noise.names), study.is_steered()}) &
          need) != 0;
}

// The Jacobian times the vector that follows the state.
Ids tangent_of(Writer& writer) {
  Graph& graph = writer.graph();
  const Ids vector = writer.second_vector();
  if (writer.model().size() > small_model) {
    // Far fewer operations than a dense Jacobian has.
    std::map<Id, Id> slopes;
    for (int i = 0; i < writer.model().size(); ++i) slopes[graph.state(i)] = vector[i];
    return differentiate(graph, writer.model().stepped.rates, slopes);
  }
  Ids rows(vector.size(), graph.constant(0));
  for (const auto& [row, column, value] : writer.model().stepped.jacobian)
    rows[row] = graph.add(rows[row], graph.multiply(value, vector[column]));
  return rows;
}

void add_derivatives(const Study& study, Writer& writer) {
  const Model& model = study.model;
  const int n = model.size();
  std::vector<Assignment> jacobian;
  Ids terms;
  if (study.is_judged() && !study.finds_only_equilibria) {
    terms = term_sizes(writer.graph(), model.stepped.rates, writer.second_vector());
    terms.resize(2 * terms.size(), writer.graph().constant(0));
  }
  const bool has_jacobian = needs(study, kernels::jacobian_need);
  for (const auto& [row, column, value] : model.stepped.jacobian) {
    if (has_jacobian) jacobian.push_back({fmt::format("out[{}]", row * n + column), value});
    if (row == column && !terms.empty()) terms[n + row] = value;
  }
  const Ids invasion = needs(study, kernels::invasion_need) ? model.stepped.invasion : Ids{};
  writer.add_formulas("invasion", into_array("out", invasion), ModelFunction::both);
  writer.add_formulas("jacobian", jacobian, ModelFunction::scalars);
  writer.add_formulas("term_sizes", into_array("out", terms), ModelFunction::scalars);
  // A stepper that chooses its steps also asks whether they are stiff.
  const bool has_tangent = needs(study, kernels::tangent_need) || study.solver.adaptive;
  writer.add_formulas("tangent", into_array("out", has_tangent ? tangent_of(writer) : Ids{}), ModelFunction::both);
}

std::string write_structure(const Study& study, Writer& writer) {
  const Model& model = study.model;
  const int n = model.size();
  const int totals = study.is_judged() ? static_cast<int>(model.totals.size()) : 0;
  std::vector<Assignment> terms;
  for (int k = 0; k < totals; ++k) {
    for (const auto& [i, weight] : model.totals[k].weights)
      terms.push_back({fmt::format("out[{}]", k * (n + 1) + i), weight});
    terms.push_back({fmt::format("out[{}]", k * (n + 1) + n), model.totals[k].value});
  }
  writer.add_formulas("total_terms", terms, ModelFunction::scalars, true);
  std::vector<int> ignored(n);
  std::vector<int> groups(n);
  std::vector<int> counting(n);
  for (const int i : model.counters) counting[i] = 1;
  for (int i = 0; i < n; ++i) {
    ignored[i] = model.is_ignored(i) ? 1 : 0;
  }
  for (int g = 0; g < std::ssize(model.scarce_groups); ++g) {
    for (const int i : model.scarce_groups[g]) groups[i] = g + 1;
  }
  return fmt::format(
             "  static constexpr int totals = {}, scarce_groups = {}, first_phase = {};\n  static constexpr bool "
             "ignores = {}, "
             "has_counters = {};\n",
             totals, model.scarce_groups.size(), model.phases.empty() ? -1 : model.phases[0],
             std::ranges::count(ignored, 1) > 0, !model.counters.empty()) +
         lookup_table("counting", counting) + lookup_table("ignoring", ignored) + lookup_table("scarce_group", groups) +
         "  SB_INLINE static constexpr int reference(int k) { return first_phase >= 0 && is_angle(k) ? first_phase : "
         "k; }\n"
         "  SB_INLINE static constexpr bool is_counter(int k) { return has_counters && counting(k) != 0; }\n"
         "  SB_INLINE static constexpr bool is_ignored(int k) { return ignores && ignoring(k) != 0; }\n";
}

// See kernels/observers/path_measures.hpp.
std::string write_measures(const Study& study, Writer& writer) {
  const Model& model = study.model;
  Graph& graph = writer.graph();
  std::map<Id, Id> stepped;
  for (std::size_t k = 0; k < model.watched.size(); ++k) stepped[model.watched[k]] = model.stepped.watched[k];
  std::vector<int> outlasting;
  for (const Input& outcome : study.outcomes)
    outlasting.push_back(outlasts_path(model, study.measures, outcome.value) ? 1 : 0);
  Ids values;
  Ids thirds;
  std::vector<int> kinds;
  for (const Measure& measure : study.measures) {
    values.push_back(measure.value);
    thirds.push_back(measure.third);
    kinds.push_back(measure.kind);
  }
  std::vector<int> owners;
  for (int m = 0; m < std::ssize(study.measures); ++m) {
    std::ranges::copy(study.measures[m].branches, std::back_inserter(values));
    owners.insert(owners.end(), study.measures[m].branches.size(), m);
  }
  thirds.resize(values.size(), graph.constant(0));
  values = substitute(graph, values, stepped);
  thirds = substitute(graph, thirds, stepped);
  const Ids slopes = differentiate_along(graph, values, writer.second_vector());
  Ids results;
  for (std::size_t k = 0; k < values.size(); ++k) results.insert(results.end(), {values[k], slopes[k], thirds[k]});
  writer.add_formulas("watch", into_array("out", results), ModelFunction::both, true);
  return fmt::format(
             "  static constexpr int measures = {}, further_branches = {}, bands = {}, kept_inputs = {};\n  static "
             "constexpr bool "
             "times_settling = {};\n",
             kinds.size(), owners.size(), study.bands, study.kept_inputs().size(), study.times_settling()) +
         lookup_table("owner", owners) + lookup_table("measure_kind", kinds) +
         lookup_table("outlasts_path", outlasting) + model.motion->write(study, writer, values, thirds);
}

Numbers largest_starts(const Study& study) {
  Numbers sizes(study.starts.size());
  Tape starts(study.model.graph, study.starts);
  for (const Numbers& member : study.sampling.probes()) {
    starts.choose_member(member);
    std::ranges::transform(sizes, starts(), sizes.begin(),
                           [](double size, double start) { return std::max(size, std::abs(start)); });
  }
  return sizes;
}

// See kernels/fates/stillness.hpp.
std::string write_arrays(const Study& study) {
  constexpr int most_arrays = 256;  // that a table can tell apart
  std::vector<int> arrays =
      study.has_detectors() && study.finds_only_equilibria ? study.model.arrays() : std::vector<int>{0};
  for (int& array : arrays) array %= most_arrays;
  return fmt::format("  static constexpr int arrays = {};\n", std::ranges::max(arrays) + 1) +
         lookup_table("array_of", arrays);
}

// Last, when all the constants are known.
std::string write_member_functions(const Study& study, Writer& writer, Numbers& numbers) {
  std::vector<Assignment> inputs = into_array("p", writer.constants());
  std::ranges::copy(into_array("x", study.starts), std::back_inserter(inputs));
  writer.add_per_member("inputs", "double* p, double* x", inputs, numbers);
  const bool forced = study.has_detectors() && study.model.is_forced();
  writer.add_per_member("forcing", "double* out", into_array("out", forced ? Ids{study.model.forcing_period} : Ids{}),
                        numbers);
  const HeldValues& held = study.model.held_values;
  writer.add_per_member("held_formulas", "double* out", into_array("out", held.formulas), numbers);
  const auto into_out = [](const auto& items) {
    Ids values;
    for (const Input& item : items) values.push_back(item.value);
    return into_array("out", values);
  };
  writer.add_per_member("keep_inputs", "double* out", into_out(study.kept_inputs()), numbers);
  if (study.model.is_noisy())
    writer.add_per_member("noise_key", "double* out",
                          into_array("out", {writer.graph().coordinate(study.model.noise.key)}), numbers);
  std::vector<Assignment> outcomes = into_out(study.outcomes);
  std::string shock;
  if (study.shock) {
    // The kernel's own verdict is the last outcome.
    outcomes.pop_back();
    Ids results = study.shock->displaced;
    results.push_back(study.shock->phase);
    writer.add_per_member("displace", "const double* x, double* out", into_array("out", results), numbers);
    shock = fmt::format(
        "  static constexpr int shock_stage = {};\n  static constexpr bool has_twin = {}, shock_keeps_parameters = {}, "
        "hides_fates = {};\n",
        study.shock->stage, study.model.held_time != none, !study.shock->changes_parameters, !study.fates);
  }
  writer.add_per_member("measure", "double t, const double* x, double* out", outcomes, numbers);
  return fmt::format(
             "  static constexpr int held_values = {};\n  static constexpr bool has_shock = {}, is_steered = {};\n",
             held.formulas.size(), study.shock.has_value(), study.is_steered()) +
         shock + lookup_table("holder", held.owners) + write_arrays(study);
}

// A team shares out the rates and the sums of an explicit step. Its leader alone would do the work of noise, of laps
// and of any other method.
bool suits_team(const Study& study, const Program& program) {
  constexpr int fewest_variables = 2 * kernels::warp_threads;  // to keep its helpers busy
  return study.model.size() >= fewest_variables && program.model.has_wide_rates &&
         study.model.motion->between_nodes == kernels::smooth_motion &&
         (!study.has_detectors() || study.finds_only_equilibria) &&
         (program.method == "rk4" || program.method == "tsit5");
}

WrittenModel write_model(const Study& study, Program& program) {
  const Model& model = study.model;
  Writer writer(study);
  writer.add_rates();
  add_derivatives(study, writer);
  std::string body;
  const std::string stepper = choose_stepper(study, needs(study, kernels::dense_output_need), writer, program, body);
  body += write_switching(writer);
  body += write_structure(study, writer);
  body += write_measures(study, writer);
  body += write_member_functions(study, writer, program.numbers);
  program.cost = writer.step_cost();
  std::vector<int> firsts;
  std::vector<int> seconds;
  for (const Pair& pair : study.pairs) {
    firsts.push_back(pair.first);
    seconds.push_back(pair.second);
  }
  body += lookup_table("role", {model.roles.begin(), model.roles.end()}) + lookup_table("first", firsts) +
          lookup_table("second", seconds);
  const std::size_t surfaces = model.stepped.surfaces.size();
  const std::size_t modes = surfaces == 0 ? 0 : surfaces + model.stepped.slides() + 1;
  return writer.finish(fmt::format(
      "  using Scalar = {};\n  using Stepper = {};\n"
      "  static constexpr int variables = {}, constants = first_mode + {}, coordinates = {};\n"
      "  static constexpr int pairs = {}, outcomes = {}, legs = {}, remarks = {}, surfaces = {}, slides = {}, events = "
      "{};\n"
      "  static constexpr bool fates = {}, judged = {}, finds_only_equilibria = {}, autonomous = {}, forced = {}, "
      "varies = {}, is_scaled = {};\n{}"
      "  SB_INLINE static constexpr bool is_species(int k) {{ return role(k) == species_role; }}\n"
      "  SB_INLINE static constexpr bool is_angle(int k) {{ return role(k) == angle_role; }}\n"
      "  SB_INLINE static constexpr bool is_held(int k) {{ return {} && role(k) == held_role; }}\n",
      study.solver.single ? "float" : "double", stepper, model.size(), modes, study.sampling.coordinates.size(),
      study.pairs.size(), study.outcomes.size(), program.shape.legs, program.shape.remarks, surfaces,
      model.stepped.slides(), model.stepped.triggers.size(), study.seeks_fates(), study.has_detectors(),
      study.finds_only_equilibria, model.is_autonomous(), study.has_detectors() && model.is_forced(),
      !writer.constants().empty(), !study.solver.scales.empty(), body, !model.events.empty()));
}

}  // namespace

double Program::likely_steps() const {
  constexpr double usual_steps = 1000;
  const auto all = static_cast<double>(schedule.steps);
  return adaptive ? usual_steps : (may_stop_early ? std::min(all, usual_steps) : all);
}

kernels::Plan Program::plan() const {
  kernels::Plan plan = schedule;
  plan.coordinates = coordinates.data();
  plan.numbers = numbers.data();
  plan.data = data ? data->data() : nullptr;
  return plan;
}

Program generate(const Study& study) {
  if (!study.lack.empty()) throw InputError(study.lack);
  const Sweep sweep(study);
  Program program;
  program.coordinates = study.sampling.coordinates;
  program.shape = {study.model.size(),
                   study.seeks_fates() ? study.model.size() : 0,
                   static_cast<int>(study.pairs.size()),
                   static_cast<int>(study.outcomes.size()),
                   count_legs(study),
                   (study.solver.switches_methods && study.solver.adaptive) || !study.model.events.empty() ? 2 : 0,
                   static_cast<int>(study.kept_inputs().size()),
                   study.bands,
                   study.finds_only_equilibria ? 0 : kernels::late_points};
  program.roles = study.model.roles;
  program.data = study.model.graph.data;
  program.schedule = study.sampling.plan();
  program.schedule.stop_early = study.stops_early();
  program.may_stop_early = study.stops_early() && study.has_detectors();
  program.numbers = study.sampling.lookups;
  program.schedule.centre = program.numbers.size();
  program.numbers.insert(program.numbers.end(), sweep.centre.begin(), sweep.centre.end());
  program.schedule.start_sizes = program.numbers.size();
  if (study.is_map()) std::ranges::copy(largest_starts(study), std::back_inserter(program.numbers));
  program.schedule.scales = program.numbers.size();
  for (const kernels::Scale& scale : study.solver.scales)
    program.numbers.insert(program.numbers.end(), {scale.unit, scale.origin});
  program.schedule.noise_names = program.numbers.size();
  for (const std::string& name : study.model.noise.names)
    program.numbers.push_back(kernels::to_unit_interval(hash_bytes(name) * 0x9E3779B97F4A7C15ULL));
  program.model = write_model(study, program);
  program.suits_team = suits_team(study, program);
  program.adaptive = study.solver.adaptive;
  program.single = study.solver.single;
  study.solver.schedule(program.schedule);
  return program;
}

}  // namespace synbasin::host
