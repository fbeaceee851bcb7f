#include "host/study/structure/periodicity.hpp"

#include <cmath>
#include <set>

#include "host/model/passes/clocks.hpp"
#include "host/model/passes/fading.hpp"
#include "kernels/math/angles.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr double typed_rounding = 1e-7;  // of a ratio of periods that are typed to eight digits
constexpr int trials = 64;

// Of a node's own variation, for each period skipped. It lets through a period typed to seven digits.
constexpr double tolerance = 1e-4;

// A variation under this share of a node's size is lost in rounding, and shows nothing.
constexpr double least_variation = 1e-9;

// Moves the time or the state on by some periods.
using Shift = std::function<void(const Numbers& member, double periods, double& t, Numbers& x)>;

// What the trials show of one node.
struct Evidence {
  double size = 0;
  double variation = 0;  // over parts of a period
  double change = 0;     // over whole ones, beside the tolerance
  bool lost = false;     // it had a value, and then none

  [[nodiscard]] bool shows_period() const { return !lost && variation > least_variation * size && change <= variation; }
};

std::vector<Evidence> try_shifts(const Study& study, const Ids& nodes, const Shift& shift, double most_periods) {
  const Graph& graph = study.model.graph;
  Tape values(graph, nodes);
  u64 draws = 0;
  const auto arbitrary = [&] { return kernels::to_unit_interval(kernels::philox(++draws, 0, 0)); };
  const std::vector<Numbers> probes = study.sampling.probes();
  std::vector<Evidence> found(nodes.size());
  for (std::size_t trial = 0; trial < trials; ++trial) {
    const Numbers& member = probes[(trial + 2) % probes.size()];
    values.choose_member(member);
    const double t = std::lerp(study.solver.t_start, study.solver.t_end, arbitrary());
    // About the starts, and about zero, since a rate may have no value at either.
    Numbers x = evaluate(graph, study.starts, member);
    for (double& value : x) value = trial % 2 == 0 && value != 0 ? value * (0.9 + 0.2 * arbitrary()) : arbitrary();
    const Numbers before = values(t, x);
    const auto shifted = [&](double periods) {
      double later = t;
      Numbers moved = x;
      shift(member, periods, later, moved);
      return values(later, moved);
    };
    // A switch that comes only once is seen only from far before it.
    const double periods = trial % 4 < 2 ? 1 : std::ceil(arbitrary() * most_periods);
    const Numbers whole = shifted(periods);
    const Numbers part = shifted(arbitrary());
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      if (!std::isfinite(before[k])) continue;
      Evidence& evidence = found[k];
      evidence.size = std::max(evidence.size, std::abs(before[k]));
      if (std::isfinite(part[k])) evidence.variation = std::max(evidence.variation, std::abs(part[k] - before[k]));
      evidence.change = std::max(evidence.change, std::abs(whole[k] - before[k]) / std::min(tolerance * periods, 0.1));
      evidence.lost = evidence.lost || !std::isfinite(whole[k]);
    }
  }
  return found;
}

// Whether the rates repeat as `leaf` is shifted. Each node is weighed alone, so a term cannot hide behind a larger
// one, nor behind one that is NaN.
bool repeats(const Study& study, const Ids& parts, Id leaf, const Shift& shift, double most_periods) {
  const Graph& graph = study.model.graph;
  const Ids nodes = graph.reachable(parts);
  const std::vector<Evidence> evidence = try_shifts(study, nodes, shift, most_periods);
  std::set<Id> drifting{leaf};
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    const Node node = graph[nodes[k]];
    const auto count = std::ranges::count_if(node.operands, [&](Id operand) { return drifting.contains(operand); });
    // Arithmetic with what repeats cannot make anything repeat.
    const bool plain = node.op <= Op::divide && count == 1;
    if (count > 0 && (plain || !evidence[k].shows_period())) drifting.insert(nodes[k]);
  }
  return std::ranges::none_of(parts, [&](Id rate) { return drifting.contains(rate); });
}

// The least whole number up to `most` that makes `ratio` whole for every probe, or 0.
int least_multiple(const Study& study, Id ratio, int most) {
  Numbers values;
  for (const Numbers& member : study.sampling.probes())
    values.push_back(evaluate(study.model.graph, {ratio}, member)[0]);
  for (int times = 1; times <= most; ++times) {
    if (std::ranges::all_of(values, [&](double value) {
          return std::abs(std::remainder(times * value, 1.0)) < typed_rounding * times * value;
        }))
      return times;
  }
  return 0;
}

bool is_forcing_period(Study& study, Id period) {
  Graph& graph = study.model.graph;
  for (const Event& event : study.model.events) {
    if (event.period != none && least_multiple(study, graph.divide(period, event.period), 1) == 0) return false;
  }
  const auto wait = [&](const Numbers& member, double periods, double& t, Numbers&) {
    t += periods * evaluate(graph, {period}, member)[0];
  };
  const double periods = study.solver.is_open ? 1e3
                                              : (study.solver.t_end - study.solver.t_start) /
                                                    evaluate(graph, {period}, study.sampling.centre())[0];
  return repeats(study, study.model.lasting_parts, graph.time(), wait, std::clamp(periods, 1.0, 1e6));
}

// The least after which the events and the functions of the time all repeat, if they do.
Id infer_period(Study& study) {
  Model& model = study.model;
  Graph& graph = model.graph;
  Ids periods = study.finds_structure ? periods_within(graph, model.lasting_parts) : Ids{};
  for (const Event& event : model.events) {
    if (event.period != none) periods.push_back(event.period);
  }
  Id common = none;
  for (const Id period : periods) {
    const int times = least_multiple(study, graph.divide(common == none ? period : common, period), 64);
    if (times == 0) return none;
    common = common == none ? period : graph.multiply(graph.constant(times), common);
  }
  if (common == none || !is_forcing_period(study, common)) return none;
  if (model.motion->time_grain > 0) {
    const int times = least_multiple(study, common, 64);
    return times == 0
               ? none
               : graph.make(Op::floor, graph.add(graph.multiply(graph.constant(times), common), graph.constant(0.5)));
  }
  // As sin(t)^2 does.
  for (int halvings = 0; halvings < 3; ++halvings) {
    const Id half = graph.multiply(graph.constant(0.5), common);
    if (!is_forcing_period(study, half)) break;
    common = half;
  }
  const auto is_resolved = [&](const Numbers& member) {
    return study.solver.adaptive || evaluate(graph, {common}, member)[0] >= 4 * study.solver.dt;
  };
  return std::ranges::all_of(study.sampling.probes(), is_resolved) ? common : none;
}

bool has_fates(Study& study, Id given_period) {
  study.model.split_at_switches();
  return study.model.is_steady() ||
         (given_period != none ? is_forcing_period(study, given_period) : infer_period(study) != none);
}

// Clocks are taken for the time, and a fading forcing is ended, only if that lets fates be judged.
void seek_lasting_flow(Study& study, Id given_period) {
  Model& model = study.model;
  const Ids rates = model.rates;
  const std::vector<Event> events = model.events;
  for (const bool with_clocks : {true, false}) {
    // These rewrite the rates, which are not all there is to noise.
    if (with_clocks && model.is_noisy()) continue;
    if (with_clocks) substitute_clocks(model, study.starts, study.solver.t_start);
    if (with_clocks) substitute_schedules(model, study.starts, study.solver.t_start, study.sampling.probes());
    if (with_clocks && model.clocks.empty()) continue;
    if (has_fates(study, given_period)) return;
    if (model.finds_switches || !model.motion->has_dense_output) {
      const Ids own(model.rates.begin(), model.rates.begin() + model.declared_size());
      const Ids ended = end_fading(model.graph, own, study.sampling.probes(), study.solver.t_start);
      std::ranges::copy(ended, model.rates.begin());
      model.has_faded = ended != own && has_fates(study, given_period);
      if (model.has_faded) return;
    }
    model.rates = rates;
    model.events = events;
    model.clocks.clear();
  }
  model.split_at_switches();
}

// A test of each alone would take a time that grows with the square of the model. So each turns by a count of its own.
void take_angles_together(Study& study, const Ids& parts, const std::vector<std::string>& elements, Setting name) {
  Model& model = study.model;
  const std::set<std::string> named(elements.begin(), elements.end());
  name.text = elements[0];
  static_cast<void>(study.variable_index(name));
  Tape tape(model.graph, parts);
  tape.choose_member(study.sampling.centre());
  Numbers x(model.size());
  Numbers turned(model.size());
  for (u64 trial = 0; trial < 4; ++trial) {
    for (int i = 0; i < model.size(); ++i) {
      turned[i] = x[i] = kernels::to_unit_interval(kernels::philox(i, trial, 0));
      if (!named.contains(model.variables[i])) continue;
      turned[i] += kernels::full_turn * static_cast<double>(1 + kernels::philox(i, trial, 1) % 7);
      model.roles[i] = kernels::angle_role;
    }
    const Numbers before = tape(study.solver.t_start, x);
    double largest = 0;
    for (const double rate : before) largest = std::max(largest, std::abs(rate));
    const auto is_same = [&](double one, double other) { return !(std::abs(one - other) > least_variation * largest); };
    if (!std::ranges::equal(before, tape(study.solver.t_start, turned), is_same))
      reject(name.origin, "{0} is not an angle: the equations change when 2*pi is added to {0}.", name.text);
  }
}

}  // namespace

void read_angles(Study& study, const Notation& notation) {
  const Setting* angles = study.document.settings.find("angles");
  if (angles == nullptr) return;
  Model& model = study.model;
  Ids parts = model.rates;
  for (const Event& event : model.events) parts.push_back(event.trigger);
  for (const auto& column : model.noise.columns) {
    for (const auto& term : column) parts.push_back(term.second);
  }
  for (Setting name : angles->as_list()) {
    const std::vector<std::string> elements = notation.elements_of(name.as_text());
    if (model.events.empty() && model.is_large()) {
      take_angles_together(study, parts, elements, name);
      continue;
    }
    for (const std::string& element : elements) {
      name.text = element;
      const int i = study.variable_index(name);
      const auto turn = [&](const Numbers&, double turns, double&, Numbers& x) { x[i] += turns * kernels::full_turn; };
      if (model.is_held(i) || !repeats(study, parts, model.graph.state(i), turn, 16))
        reject(name.origin, "{0} is not an angle: the equations change when 2*pi is added to {0}.", model.variables[i]);
      model.roles[i] = kernels::angle_role;
    }
  }
}

void read_forcing(Study& study, Scope& scope, Values& values) {
  Model& model = study.model;
  const Setting* key = study.document.settings.find("forcing_period");
  const Id period = key != nullptr ? scope.at_start(*key) : none;
  if (study.seeks_fates() && study.finds_structure && !study.is_linearised() && model.motion->time_grain == 0)
    seek_lasting_flow(study, period);
  if (model.is_steady()) return;
  study.has_given_period = key != nullptr;
  if (key == nullptr) {
    if (study.seeks_fates()) model.forcing_period = infer_period(study);
    return;
  }
  Graph& graph = model.graph;
  values.require(graph.make(Op::less, graph.constant(0), period), key->origin, "forcing_period must be positive.");
  if (model.motion->time_grain > 0) {
    values.require(graph.make(Op::equal, period, graph.make(Op::floor, period)), key->origin,
                   "the forcing_period of a map must be a whole number.");
  } else if (!study.solver.adaptive) {
    values.require(graph.make(Op::less_equal, graph.constant(4 * study.solver.dt), period), key->origin,
                   "forcing_period must be at least four steps. Use a shorter dt.");
  }
  if (!is_forcing_period(study, period))
    reject(key->origin, "the equations do not repeat after forcing_period. Give it exactly, such as \"2*pi/omega\".");
  model.forcing_period = period;
}

}  // namespace synbasin::host
