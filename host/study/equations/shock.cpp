#include "host/study/equations/shock.hpp"

#include "host/model/calculus.hpp"
#include "host/study/inputs/arrays.hpp"
#include "host/study/study.hpp"
#include "host/support/text.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

// The host settles and tries each of them in turn.
constexpr u64 most_common_homes = 64;

// Up to here the detectors are cheap, and they serve any attractor.
constexpr int few_variables = 12;

bool turns_freely(const Study& study) {
  const Model& model = study.model;
  if (std::ranges::count(model.roles, kernels::angle_role) < 2) return false;
  Tape rates(model.graph, {model.rates.begin(), model.rates.begin() + model.declared_size()});
  Numbers x(model.size());
  for (int i = 0; i < model.size(); ++i) x[i] = kernels::to_unit_interval(kernels::philox(i, 0, 0));
  Numbers turned = x;
  for (int i = 0; i < model.size(); ++i) turned[i] += model.is_angle(i) ? 1 : 0;
  const auto is_same = [](double one, double other) { return std::abs(one - other) <= 1e-9 * std::abs(one); };
  return std::ranges::all_of(study.sampling.probes(), [&](const Numbers& member) {
    rates.choose_member(member);
    const Numbers before = rates(0, x);
    return std::ranges::equal(before, rates(0, turned), is_same);
  });
}

}  // namespace

ShockReader::ShockReader(Study& study, Scope& scope, Values& values)
    : study_(study), scope_(scope), values_(values), table_(*study.document.settings.find("shock")) {
  table_.allow_only({"each", "set", "times", "add"});
  shock_.has_come = study.sampling.add_fixed(1);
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
      return graph.select(graph.coordinate(shock_.has_come), apply(change, before, false), before);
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
  // A condition that stands in, until the home is known.
  study_.outcomes.push_back({returned_name, graph.make(Op::less, graph.constant(0), graph.time())});

  const std::string obstacle = why_detectors_are_needed();
  if (!obstacle.empty() && model.is_large())
    reject(table_.origin, "a shock to more than {} variables needs {}.", limits::judged_variables, obstacle);
  study_.fates = !obstacle.empty() || model.size() <= few_variables;
  shock_.kind = study_.fates ? kernels::own_home : (can_share_homes() ? kernels::common_home : kernels::own_point);
  shock_.turns_freely = !study_.fates && turns_freely(study_);
  const bool draws_phase = study_.sampling.is_random() && study_.fates;
  shock_.phase = draws_phase ? graph.coordinate(study_.sampling.add_draw("shock.phase")) : graph.constant(1);
  study_.shock = std::move(shock_);
}

std::string ShockReader::why_detectors_are_needed() const {
  if (study_.fates || study_.document.least_shock == kernels::own_home) return "fates = false";
  if (!study_.model.motion->is_smooth()) return "differential equations";
  if (study_.solver.is_open) return "a t_end";
  return study_.model.is_autonomous() ? "" : "equations that do not depend on t";
}

bool ShockReader::can_share_homes() const {
  std::set<int> axes;
  u64 homes = 1;
  for (const int coordinate : coordinates_of_home(study_, shock_)) {
    const int axis = study_.sampling.axis_of[coordinate];
    if (axis < 0) return false;
    homes *= axes.insert(axis).second ? study_.sampling.axes[axis].count : 1;
  }
  return homes <= most_common_homes && study_.document.least_shock == kernels::common_home;
}

std::vector<int> coordinates_of_home(const Study& study, const Shock& shock) {
  Graph graph = study.model.graph;
  const int declared = study.model.declared_size();
  Ids parts(study.model.rates.begin(), study.model.rates.begin() + declared);
  parts.insert(parts.end(), study.starts.begin(), study.starts.begin() + declared);
  std::vector<int> found =
      coordinates_of(graph, substitute(graph, parts, {{graph.coordinate(shock.has_come), graph.constant(0)}}));
  std::erase_if(found, [&](int c) { return study.sampling.is_fixed(c); });
  return found;
}

void check_shock(const Study& study) {
  const Model& model = study.model;
  const Origin& origin = study.document.settings.find("shock")->origin;
  if (!model.events.empty()) reject(origin, "a shock does not go with events.");
  if (study.is_linearised()) reject(origin, "a shock does not go with linearise_at.");
  if (!model.is_autonomous() && !model.is_forced())
    reject(origin, "a member settles before a shock, so the equations must not depend on t, or must repeat in it.");
}

}  // namespace synbasin::host
