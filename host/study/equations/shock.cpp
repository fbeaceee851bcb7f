#include "host/study/equations/shock.hpp"

#include "host/model/calculus.hpp"
#include "host/study/inputs/arrays.hpp"
#include "host/study/study.hpp"
#include "host/support/text.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

// Up to here the detectors are cheap, and they serve any attractor.
constexpr int few_variables = 12;

}  // namespace

ShockReader::ShockReader(Study& study, Scope& scope, Values& values)
    : study_(study), scope_(scope), values_(values), table_(*study.document.settings.find("shock")) {
  table_.allow_only({"each", "set", "times", "add"});
  shock_.stage = study.sampling.add_fixed(kernels::after_shock);
  if (const Setting* each = table_.find("each")) read_each(*each);
  for (const char* manner : {"set", "times", "add"}) {
    if (table_.find(manner) == nullptr) continue;
    for (const Setting& target : table_.find(manner)->as_table()) read_changes(manner, target);
  }
  if (changes_.empty()) reject(table_.origin, "the shock changes nothing. Give it add, times or set.");
  if (range_ != nullptr && std::ranges::none_of(changes_, [](const Change& change) { return change.place >= 0; }))
    reject(table_.find("each")->origin, "the shock changes no array with the index {}.", table_.find("each")->text);
  for (const Change& change : changes_) {
    if (scope.is_variable(change.element)) continue;
    shock_.changes_parameters = true;
    scope.adjust_parameter(change.element, change.amount.origin, [this, &change](Id before) {
      Graph& graph = study_.model.graph;
      return graph.select(graph.make(Op::equal, graph.coordinate(shock_.stage), graph.constant(kernels::after_shock)),
                          apply(change, before, false), before);
    });
  }
}

void ShockReader::read_each(const Setting& each) {
  const Notation& notation = scope_.notation();
  range_ = notation.range_of(each.as_text()).get();
  if (range_ == nullptr) reject(each.origin, "each must name an index, and {} is none.", quote(each.text));
  Sampling& sampling = study_.sampling;
  shock_.labels = range_->labels;
  shock_.axis = sampling.add_axis(each.text, shock_.labels.size(), each.origin);
  sampling.axes.back().inputs = {each.text};
  Graph& graph = study_.model.graph;
  place_ = graph.coordinate(sampling.add_position(shock_.axis));
  drawn_[each.text] = graph.add(place_, graph.constant(1));
  for (const auto& [array, pattern] : notation.patterns()) {
    if (std::ranges::count(notation.shape_of(array)->ranges, range_) != 2) continue;
    for (int from = 0; from < std::ssize(pattern[0]); ++from) {
      for (const int to : pattern[0][from]) {
        if (from < to || !pattern[0][to].contains(from)) shock_.edges.emplace_back(from, to);
      }
    }
  }
}

// One element at a time is shocked, so they can all share one draw.
void ShockReader::read_changes(const std::string& manner, const Setting& target) {
  const Notation& notation = scope_.notation();
  Setting named = target;
  named.key = as_name(target.key);
  const Shape* shape = notation.shape_of(named.key);
  const bool takes_turns = shape != nullptr && std::ranges::count(shape->ranges, range_) > 0;
  if (takes_turns && shape->ranges.size() > 1)
    reject(target.origin, "with each, a shock changes arrays of one index, and {} has more.", named.key);
  const bool shares_draw = takes_turns && target.type == Setting::Type::table;
  int place = 0;
  for (Setting& amount : list_elements(named, notation)) {
    const std::string element = amount.key;
    amount.key = fmt::format("shock.{}.{}", manner, shares_draw ? named.key : element);
    if (!shares_draw || place == 0) values_.declare(amount);
    changes_.push_back({manner, std::move(amount), element, takes_turns ? place++ : -1});
  }
}

Id ShockReader::apply(const Change& change, Id before, bool is_variable) {
  Graph& graph = study_.model.graph;
  const Setting& given = change.amount;
  Id amount = none;
  if (is_variable && given.type == Setting::Type::text) {
    amount = scope_.in_flight(given, scope_.notation().bindings_of(change.element));
    if (graph.depends(amount, on_time)) reject(given.origin, "a shock cannot depend on t.");
  } else {
    amount = drawn_.contains(given.key)
                 ? drawn_.at(given.key)
                 : values_.build(given, [&](const Setting& part) { return scope_.at_start(part); });
    if (given.type == Setting::Type::table) drawn_[given.key] = amount;
  }
  const Id after =
      change.manner == "set" ? amount : graph.make(change.manner == "add" ? Op::add : Op::multiply, before, amount);
  return change.place < 0 ? after
                          : graph.select(graph.make(Op::equal, place_, graph.constant(change.place)), after, before);
}

void ShockReader::finish() {
  Model& model = study_.model;
  Graph& graph = model.graph;
  std::unordered_map<std::string, int> places;
  for (int i = 0; i < model.size(); ++i) {
    places[model.variables[i]] = i;
    shock_.displaced.push_back(graph.state(i));
  }
  for (const Change& change : changes_) {
    if (!places.contains(change.element)) continue;
    Id& value = shock_.displaced[places.at(change.element)];
    value = apply(change, value, true);
  }
  for (const auto& [name, value] : drawn_) study_.parameters.push_back({name, value});
  if (std::ranges::count(study_.outcomes, returned_name, &Input::name) > 0)
    reject(table_.origin, "a shock gives the outcome {} itself. Choose another name for yours.", returned_name);
  // A condition that stands in for the kernel's verdict.
  study_.outcomes.push_back({returned_name, graph.make(Op::less, graph.constant(0), graph.time())});

  // A network that rests needs only the detector of equilibria, which is far cheaper.
  const bool may_rest =
      model.size() > few_variables && model.motion->rates_are_complete && model.is_autonomous() && model.events.empty();
  if (may_rest && !study_.fates && !study_.question.needs_all_detectors) study_.finds_only_equilibria = true;
  study_.fates = study_.fates || !study_.finds_only_equilibria;
  const bool draws_phase = study_.sampling.is_random() && !study_.finds_only_equilibria;
  shock_.phase = draws_phase ? graph.coordinate(study_.sampling.add_draw("shock.phase")) : graph.constant(1);
  study_.shock = std::move(shock_);
}

std::vector<int> coordinates_of_home(const Study& study, const Shock& shock) {
  Graph graph = study.model.graph;
  const int declared = study.model.declared_size();
  Ids parts(study.model.rates.begin(), study.model.rates.begin() + declared);
  parts.insert(parts.end(), study.starts.begin(), study.starts.begin() + declared);
  for (const Event& event : study.model.events) {
    parts.push_back(event.trigger);
    for (const auto& change : event.changes) parts.push_back(change.second);
  }
  std::vector<int> found = coordinates_of(
      graph, substitute(graph, parts, {{graph.coordinate(shock.stage), graph.constant(kernels::before_shock)}}));
  std::erase_if(found, [&](int c) { return study.sampling.is_fixed(c); });
  return found;
}

bool hold_forcing_at_end(Study& study) {
  if (study.has_detectors() || study.solver.is_open || study.model.is_forced()) return false;
  Model& model = study.model;
  Graph& graph = model.graph;
  const std::map<Id, Id> held{{graph.time(), graph.make(Op::min, graph.time(), graph.constant(study.solver.t_end))}};
  model.rates = substitute(graph, model.rates, held);
  model.next = substitute(graph, model.next, held);
  model.split_at_switches();
  study.findings.emplace_back(
      "The forcing stands still from t_end, so a member's fate is that of the conditions there.");
  return true;
}

void hold_time_before_shock(Study& study) {
  Model& model = study.model;
  Graph& graph = model.graph;
  const Id runs = graph.make(Op::fabs, graph.coordinate(study.shock.value().stage));
  const Id start = graph.constant(model.t_start);
  model.held_time = graph.add(start, graph.multiply(runs, graph.subtract(graph.time(), start)));
  const Ids rates(model.rates.begin(), model.rates.begin() + model.declared_size());
  bool is_held = model.with_held_time(rates) != rates;
  for (Event& event : model.events) {
    if (event.kind == Event::Kind::every) continue;
    const Id trigger = model.with_held_time({event.trigger})[0];
    is_held = is_held || trigger != event.trigger || !graph.is(event.first_count, -1);
    event.trigger = trigger;
    event.first_count = graph.select(runs, event.first_count, graph.constant(-1));
  }
  if (!is_held) model.held_time = none;
  if (is_held)
    study.findings.emplace_back(
        "What happens only once follows the shock. A member has returned if it ends where it would have without the "
        "shock.");
}

}  // namespace synbasin::host
