// The stages in which a study is built.
#include <algorithm>
#include <limits>

#include "host/model/calculus.hpp"
#include "host/study/equations/events.hpp"
#include "host/study/equations/noise.hpp"
#include "host/study/inputs/arrays.hpp"
#include "host/study/inputs/correlations.hpp"
#include "host/study/inputs/imported.hpp"
#include "host/study/inputs/orderings.hpp"
#include "host/study/inputs/sweep.hpp"
#include "host/study/inputs/table.hpp"
#include "host/study/refusals.hpp"
#include "host/study/structure/end_time.hpp"
#include "host/study/structure/periodicity.hpp"
#include "host/study/structure/scales.hpp"
#include "host/study/structure/structure.hpp"
#include "host/study/study.hpp"
#include "host/support/limits.hpp"
#include "kernels/reduce/tally.hpp"

namespace synbasin::host {
namespace {

const std::vector<std::string> top_keys{"model",  "equations",      "samples",      "seed",       "sampler", "table",
                                        "angles", "forcing_period", "linearise_at", "parameters", "initial", "outcomes",
                                        "solver", "analysis",       "events",       "indices",    "exact",   "shock",
                                        "data",   "correlations",   "starts",       "noise",      "calculus"};

// Released studies may have parameters with the names of later keys.
constexpr std::ptrdiff_t first_top_keys = 16;

// Far beyond the variables of nearly any model, until host/study/structure/scales.hpp has looked.
constexpr double usual_bound = 1e12;
// The square of this is still finite.
constexpr double widest_bound = 1e150;

bool is_pair(const Setting& item) { return item.type == Setting::Type::list && item.items.size() == 2; }

std::vector<Pair> read_pairs(const Setting& reversals, const Study& study) {
  const std::vector<std::string>& variables = study.model.variables;
  std::vector<Pair> pairs;
  const auto watch = [&](int first, int second) {
    if (std::ranges::any_of(pairs,
                            [&](Pair p) { return std::minmax(p.first, p.second) == std::minmax(first, second); }))
      return;
    if (pairs.size() == limits::pairs)
      reject(reversals.origin, "at most {} pairs can be watched. List them.", limits::pairs);
    pairs.push_back({first, second});
  };
  // With no t_end, one that goes on for ever would overtake the others only if it were waited for.
  const auto never_ends = [&](int first, int second) {
    return study.solver.is_open && (study.model.is_ignored(first) || study.model.is_ignored(second));
  };
  if (reversals.type == Setting::Type::flag) {
    const int count = reversals.as_flag() ? study.model.declared_size() : 0;
    for (int first = 0; first < count; ++first) {
      for (int second = first + 1; second < count; ++second) {
        if (std::max(study.model.roles[first], study.model.roles[second]) < kernels::angle_role &&
            !never_ends(first, second))
          watch(first, second);
      }
    }
    return pairs;
  }
  if (reversals.type != Setting::Type::list || !std::ranges::all_of(reversals.items, is_pair)) {
    reject(reversals.origin, R"(reversals must be true, false or a list of pairs, such as [["x", "y"]].)");
  }
  for (const Setting& pair : reversals.items) {
    const int first = study.variable_index(pair.items[0]);
    const int second = study.variable_index(pair.items[1]);
    if (first == second) reject(pair.origin, "{} cannot overtake itself.", variables[first]);
    if (study.model.is_angle(first) || study.model.is_angle(second))
      reject(pair.origin, "an angle is neither above nor below anything, so it has no reversals.");
    if (never_ends(first, second)) reject(pair.origin, "the reversals of a clock or a counter need a t_end.");
    watch(first, second);
  }
  return pairs;
}

void read_analysis(Setting& table, Study& study) {
  table.allow_only({"fates", "reversals", "audit", "map_reversal", "structure", "capture", "bands", "colours", "map",
                    "refine", "regimes"});
  const bool is_shocked = study.document.settings.find("shock") != nullptr;
  // With a t_end, a large model is more often run for its outcomes.
  const bool is_optional =
      is_shocked || (study.model.is_large() && !study.solver.is_open && study.sampling.starts == 1);
  study.fates = table.or_default("fates", Setting::of_flag(!is_optional)).as_flag() ||
                (study.question.is_of_fates() && (is_shocked || study.model.is_large()));
  study.finds_only_equilibria = study.model.is_large();
  study.finds_structure = table.find("structure") == nullptr || table.find("structure")->as_flag();
  study.captures = table.find("capture") == nullptr || table.find("capture")->as_flag();
  study.may_have_map = table.find("map") == nullptr || table.find("map")->as_flag();
  study.refines =
      table.find("refine") != nullptr && table.find("refine")->as_flag() && study.question.command == Command::run;
  if (const Setting* bands = table.find("bands"))
    study.bands = static_cast<int>(
        bands->as_count(2, std::min<std::size_t>(limits::bands, limits::band_values / study.model.size())));
  if (const Setting* colours = table.find("colours"))
    std::ranges::transform(colours->as_list(), std::back_inserter(study.colours), &Setting::as_text);
  table.or_default("reversals", Setting::of_flag(study.model.declared_size() <= 8));
  study.audit = table.or_default("audit", Setting::of_flag(true)).as_flag();
}

void read_reversals(const Setting& table, Study& study) {
  study.pairs = read_pairs(*table.find("reversals"), study);
  if (const Setting* pair = table.find("map_reversal")) {
    if (!is_pair(*pair)) reject(pair->origin, R"(map_reversal must be one pair, such as ["x", "y"].)");
    study.mapped_pair = study.ordered_pair_index(pair->items[0], pair->items[1]);
  }
}

void read_outcomes(Study& study, Scope& scope) {
  const Setting* table = study.document.settings.find("outcomes");
  if (table == nullptr) return;
  if (table->as_table().size() + (study.document.settings.find("shock") != nullptr ? 1 : 0) > kernels::most_outcomes)
    reject(table->origin, "there are more than the limit of {} outcomes.", kernels::most_outcomes);
  PathFunctions path(study.model.graph);
  Ids values;
  for (const Setting& outcome : table->items) values.push_back(scope.outcome(outcome, path));
  // Their integrals would be variables that never rest.
  if (study.question.is_of_equations()) return;
  std::vector<std::string> names = table->keys();
  if (study.question.command == Command::risk && !values.empty()) {
    values.push_back(path.margin_of_outcome(values[0]));
    names.emplace_back("(margin)");
    if (study.is_steered()) {
      values.push_back(path.time_of_passing(values[1], study.model.graph.coordinate(study.margin_level)));
      names.emplace_back("(passed)");
    }
  }
  if (study.solver.has_tolerances) path.integrate_swings(study.document.settings.find("angles") != nullptr);
  values = path.attach(study.model, study.starts, values);
  for (const auto& angle : path.unwrapped()) study.unwrapped.push_back(angle.second);
  study.measures = path.measures();
  for (std::size_t k = 0; k < values.size(); ++k) study.outcomes.push_back({names[k], values[k]});
}

void check_angles_in_outcomes(Study& study) {
  const Model& model = study.model;
  for (const Event& event : model.events) {
    for (const auto& change : event.changes) {
      if (std::ranges::count(study.unwrapped, change.first) > 0)
        reject(study.document.settings.find("outcomes")->origin,
               "unwrapped({}) does not go with an event that sets it.", model.variables[change.first]);
    }
  }
  Ids roots;
  for (const Input& outcome : study.outcomes) roots.push_back(outcome.value);
  for (const Measure& measure : study.measures) roots.insert(roots.end(), {measure.value, measure.third});
  if (const int i = find_angle_out_of_range(model, roots, study.sampling.centre()); i >= 0) {
    study.warnings.push_back(
        fmt::format("a comparison in the outcomes never changes, since the angle {0} is kept between -pi and pi. To "
                    "count its turns, write unwrapped({0}).",
                    model.variables[i]));
  }
}

void read_sampling(Setting& settings, Sampling& sampling) {
  sampling.sampler = static_cast<kernels::Coordinate::Kind>(
      settings.or_default("sampler", Setting::of_text("random")).as_choice({"random", "sobol", "latin"}));
  const u64 most = sampling.sampler == kernels::Coordinate::draw ? limits::members : u64{kernels::replicates} << 32;
  if (const Setting* starts = settings.find("starts")) sampling.starts = starts->as_count(1, limits::starts);
  sampling.members = sampling.samples =
      sampling.starts * settings.or_default("samples", Setting::of_integer(1)).as_count(1, most / sampling.starts);
  sampling.seed =
      settings.or_default("seed", Setting::of_integer(1)).as_count(0, std::numeric_limits<std::int64_t>::max());
}

std::vector<Equation> equations_of(const Setting& settings) {
  const Setting* text = settings.find("equations");
  if (text == nullptr)
    reject(settings.origin, R"(the study has no model. Add model = "..." or equations = """...""".)");
  return read_equations(text->as_text(), text->origin);
}

void define_equations(const std::vector<Equation>& equations, Scope& scope) {
  for (const Equation& equation : equations) {
    if (equation.is_rate) {
      scope.define_variable(equation);
    } else if (equation.arguments) {
      scope.define_function(equation);
    } else {
      scope.define_helper(equation);
    }
  }
}

// Returns the parameters.
Setting define_inputs(Study& study, Scope& scope) {
  Setting parameters;
  for (Setting& section : expand_inputs(study, scope.notation(), study.table_names)) {
    for (const Setting& value : section.items) {
      if (section.key == "parameters") {
        scope.define_parameter(value);
      } else {
        scope.define_start(value);
      }
    }
    if (section.key == "parameters") parameters = std::move(section);
  }
  return parameters;
}

void check_starts(const Study& study) {
  const Sampling& sampling = study.sampling;
  if (sampling.starts == 1) return;
  const Origin& origin = study.document.settings.find("starts")->origin;
  const auto differs_within_draw = [&](const Ids& values) {
    return std::ranges::any_of(coordinates_of(study.model.graph, values), [&](int c) {
      return sampling.coordinates[c].kind < kernels::Coordinate::position && sampling.coordinates[c].stride == 1;
    });
  };
  if (!differs_within_draw(study.starts))
    reject(origin, "starts needs a start that is random, such as x = {{ uniform = [0, 1] }}.");
  Ids acting = study.model.lasting_parts;
  for (const Total& total : study.model.totals) acting.push_back(total.value);
  if (differs_within_draw(acting))
    reject(origin,
           "the starts of one draw differ in a conserved total, or in something else that the rates read, so each has "
           "attractors of its own. Draw that as a parameter, and write the starts in terms of it.");
}

// A parameter that nothing uses is a slip of the pen if it was meant to override another.
void check_unused(const Setting& parameters, const Scope& scope, Study& study) {
  for (const Setting& value : parameters.items) {
    if (scope.is_used(value.key)) continue;
    if (std::ranges::find(top_keys, value.key) - top_keys.begin() < first_top_keys) {
      reject(value.origin, "{} has become a parameter. Move it above the first [table].", value.key);
    }
    if (value.added) {
      std::vector<std::string> known = parameters.keys();
      std::erase(known, value.key);
      reject(value.origin, "the model has no parameter {}.{}", quote(value.key), suggest(value.key, known));
    }
    if (study.warnings.size() < 20 && !value.key.ends_with(']') && !study.document.is_imported)
      study.warnings.push_back(value.origin.say(fmt::format("nothing uses the parameter {}.", quote(value.key))));
  }
}

// The second stage: all that needs the study's names, so that later stages need only its graph. Nothing if a "*" has
// drawn a flag, in which case `document` now spares that.
std::optional<Study> read_equations_of(Document& document, const Question& question) {
  Study study{document, question};
  const std::vector<std::string>& ordered_rates = question.rates;
  Setting& settings = study.document.settings;
  settings.allow_only(top_keys);
  Sampling& sampling = study.sampling;
  read_sampling(settings, sampling);
  if (const Setting* exact = settings.find("exact")) {
    for (const Setting& name : exact->as_list()) {
      if (settings.find("parameters")->find(name.as_text()) == nullptr &&
          settings.find("initial")->find(name.text) == nullptr)
        reject(name.origin, "{} in exact is no parameter or start.{}", quote(name.text),
               suggest(name.text, settings.find("parameters")->keys()));
    }
  }

  Model& model = study.model;
  Values values(model.graph, sampling);
  std::vector<Equation> equations = equations_of(settings);
  Notation notation = read_notation(study.document, equations);
  equations = notation.expand(equations);
  Scope scope(model.graph, values, notation, settings.find("solver")->find("t_start"));
  define_equations(equations, scope);
  model.variables = scope.variables();
  if (!ordered_rates.empty()) add_ordering_axis(study, ordered_rates);
  declare_noise(study, scope);
  attach_table(study, equations, scope);
  const Setting parameters = define_inputs(study, scope);
  read_data(study, scope);
  std::optional<ShockReader> shock;
  if (settings.find("shock") != nullptr) shock.emplace(study, scope, values);
  read_correlations(study, values);
  declare_event_targets(settings, scope);
  model.roles.assign(model.size(), kernels::plain_role);
  model.variables = scope.variables();
  model.roles.resize(model.size(), kernels::held_role);
  if (!ordered_rates.empty()) deal_orderings(study, ordered_rates, scope);
  Ids right_sides;
  for (const Equation& equation : equations) {
    if (equation.arguments) continue;
    const Id value = equation.is_rate ? scope.in_flight(equation.right) : scope.value_of(equation.name);
    if (equation.is_rate) right_sides.push_back(value);
    if (!equation.is_rate) study.helpers.push_back({equation.name, value});
  }
  take_equations(study, right_sides, std::ranges::any_of(equations, &Equation::is_iterate));
  model.rates.resize(model.size(), model.graph.constant(0));
  for (const std::string& name : model.variables) study.starts.push_back(scope.value_of(name));
  for (const Setting& value : parameters.items) study.parameters.push_back({value.key, scope.value_of(value.key)});
  const Setting* events = settings.find("events");
  const bool has_own_clocks = shock || study.is_steered() || (events != nullptr && !events->items.empty());
  // A linear model that grows has not blown up.
  study.solver = read_solver(*settings.find("solver"), scope, model, study.is_linearised() ? widest_bound : usual_bound,
                             has_own_clocks);
  model.t_start = study.solver.t_start;
  for (const DataCurve& curve : study.data) study.solver.knots += curve.points->at.size();
  read_outcomes(study, scope);
  read_events(study, scope, values);
  model.graph.variables = model.size();
  if (spare_flags(study.document, study.model, study.parameters)) {
    document = std::move(study.document);
    return std::nullopt;
  }
  prepare_rates(study);
  read_angles(study, notation);
  check_angles_in_outcomes(study);
  read_analysis(*settings.find("analysis"), study);
  if (shock) shock->finish();
  read_forcing(study, scope, values);
  if (shock && hold_forcing_at_end(study)) read_forcing(study, scope, values);
  check_unused(parameters, scope, study);
  values.check_requirements();
  if (sampling.samples > 1 && !sampling.is_random())
    study.warnings.emplace_back("no input is random, so the samples are all the same.");
  warn_of_shared_draws(study);
  study.warnings.insert(study.warnings.end(), notation.warnings.begin(), notation.warnings.end());
  study.lack = scope.first_lack();
  study.has_starts = scope.has_all_starts();
  return study;
}

// The third stage: what the equations imply.
Study with_structure(Study study) {
  if (study.shock) hold_time_before_shock(study);
  complete_model(study);
  study.model.motion->complete(study);
  refuse_meaningless_pairs(study);
  return study;
}

// A small plane is a set of scenarios, each with attractors of its own. A larger one is a picture.
void read_regimes(const Setting& table, Study& study) {
  constexpr u64 most_scenarios = 256;
  if (study.question.command != Command::run) return;
  study.is_plane = study.is_map() && study.is_judged() && !study.shock && acting_axes(study).size() == 2;
  const Setting* asked = table.find("regimes");
  study.has_regimes = asked != nullptr ? asked->as_flag() : study.is_plane && study.sampling.members > most_scenarios;
  if (study.has_regimes && !study.is_plane)
    reject(asked->origin, "regimes needs fates, and a map over two parameters that both change the equations.");
}

// The last: what is watched, for how long, and in which units.
Study with_plan(Study study) {
  read_reversals(*study.document.settings.find("analysis"), study);
  read_regimes(*study.document.settings.find("analysis"), study);
  choose_end(study, study.question.command == Command::atlas ? "An atlas needs one." : "");
  choose_scales(study);
  check_data_ranges(study);
  check_starts(study);
  study.warnings.insert(study.warnings.begin(), study.document.warnings.begin(), study.document.warnings.end());
  return study;
}

}  // namespace

Study read_study(Document document, const Question& question) {
  document = settings_for(std::move(document), question);
  std::optional<Study> equations;
  while (!equations) equations = read_equations_of(document, question);
  return with_plan(with_structure(std::move(*equations)));
}

}  // namespace synbasin::host
