#include "host/study/refusals.hpp"

namespace synbasin::host {
namespace {

struct Feature {
  const char* name;
  const char* key;  // at which the message points
  bool (*is_in)(const Study&);
};

template <Command Which>
bool is_command(const Study& study) {
  return study.question.command == Which;
}

// clang-format off
namespace feature {
const Feature noise{"noise", "noise", [](const Study& s) { return s.model.is_noisy(); }};
const Feature map{"a map", "equations", [](const Study& s) { return s.model.motion->has_multipliers; }};
const Feature events{"events", "events", [](const Study& s) { return !s.model.events.empty(); }};
const Feature shock{"a shock", "shock", [](const Study& s) { return s.shock.has_value(); }};
const Feature starts{"starts", "starts", [](const Study& s) { return s.sampling.starts > 1; }};
const Feature linearised{"linearise_at", "linearise_at", [](const Study& s) { return s.is_linearised(); }};
const Feature unwrapped{"unwrapped()", "outcomes", [](const Study& s) { return !s.unwrapped.empty(); }};
const Feature grid{"a grid or a table", "parameters", [](const Study& s) { return !s.sampling.axes.empty(); }};
const Feature large{"more than 256 variables", "equations", [](const Study& s) { return s.model.is_large(); }};
const Feature no_fates{"a study that has no fates", "analysis", [](const Study& s) { return !s.is_judged(); }};
const Feature no_detectors{"equations that never settle", "equations", [](const Study& s) { return !s.has_detectors(); }};
const Feature nothing_random{"a study in which no input is random", "parameters",
                             [](const Study& s) { return !s.sampling.is_random(); }};
const Feature single_fates{"fates in single precision", "solver", [](const Study& s) { return s.solver.single && s.has_detectors(); }};
const Feature no_switches{"switches = false", "solver",
                          [](const Study& s) { return s.model.motion->has_dense_output && !s.solver.finds_switches; }};
const Feature time{"equations that depend on t", "equations", [](const Study& s) {
  return s.model.graph.any_depends({s.model.rates.begin(), s.model.rates.begin() + s.model.declared_size()}, on_time);
}};
const Feature atlas{"an atlas", "shock", is_command<Command::atlas>};
const Feature resilience{"resilience", "analysis", is_command<Command::resilience>};
const Feature risk{"risk", "parameters", is_command<Command::risk>};
const Feature sensitivity{"sensitivity", "parameters", is_command<Command::sensitivity>};
const Feature critical{"critical without --of", "analysis",
                       [](const Study& s) { return is_command<Command::critical>(s) && s.question.is_of_fates(); }};
const Feature equilibria{"a search for equilibria", "equations", [](const Study& s) { return s.question.is_of_equations(); }};
}  // namespace feature

static_assert(limits::dense_variables == 256);

struct Refusal {
  const Feature& one;
  const Feature& other;
  const char* advice;
};

constexpr const char* fates_advice = "Leave fates on, and have the equations repeat in t or stop depending on it.";
constexpr const char* grid_advice = "It is over random inputs. Fix each one that is on a grid, or give it a distribution.";
constexpr const char* random_advice = "Give some a distribution, such as { normal = [0, 1] }.";

const std::array<Refusal, 26> refusals{{
  {feature::linearised, feature::noise, "Write the linear equations out, with their noise."},
  {feature::linearised, feature::map, "Write the linear map out."},
  {feature::linearised, feature::large, "Run the full model from starts near its equilibrium."},
  {feature::linearised, feature::events, "Remove them, and the equations that are left have equilibria."},
  {feature::linearised, feature::time, "They have no equilibria. Run the full model."},
  {feature::linearised, feature::shock, "The starts of a linearised model are its shocks. Put them under [initial]."},
  {feature::unwrapped, feature::noise, "Leave the variable out of angles, and it keeps its turns."},
  {feature::events, feature::no_switches, "Remove that key."},
  {feature::map, feature::single_fates, "Rounding would give it cycles of its own. Use double, or fates = false."},
  {feature::shock, feature::no_detectors,
   "A member settles before a shock. Give a t_end, at which a forcing that does not repeat then stands still."},
  {feature::shock, feature::atlas, "An atlas deals out the starts itself. Remove [shock]."},
  {feature::shock, feature::resilience, "That finds shocks of its own. Remove [shock]."},
  {feature::starts, feature::shock, "Count the attractors in one run, and shock them in another."},
  {feature::starts, feature::resilience, "Remove that key, and raise samples to find every attractor."},
  {feature::starts, feature::risk, "Remove that key, since risk draws all its members itself."},
  {feature::starts, feature::sensitivity, "Remove that key, and each random start is an input."},
  {feature::starts, feature::no_fates, fates_advice},
  {feature::resilience, feature::no_fates, fates_advice},
  {feature::critical, feature::no_fates, "Name a condition with --of."},
  {feature::risk, feature::grid, grid_advice},
  {feature::sensitivity, feature::grid, grid_advice},
  {feature::risk, feature::nothing_random, random_advice},
  {feature::sensitivity, feature::nothing_random, random_advice},
  {feature::equilibria, feature::events, "Use run, whose fates include the equilibria that attract."},
  {feature::equilibria, feature::time, "They have none. Use run or trace."},
  {feature::equilibria, feature::large, "Use run, whose fates include the equilibria that attract."},
}};
// clang-format on

}  // namespace

void refuse_meaningless_pairs(const Study& study) {
  for (const auto& [one, other, advice] : refusals) {
    if (!one.is_in(study) || !other.is_in(study)) continue;
    const Setting* place = study.document.settings.find(one.key);
    reject(place != nullptr ? place->origin : Origin{}, "{} cannot go with {}. {}", one.name, other.name, advice);
  }
}

}  // namespace synbasin::host
