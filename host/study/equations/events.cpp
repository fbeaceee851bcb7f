#include "host/study/equations/events.hpp"

#include <algorithm>

#include "host/model/calculus.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

const std::vector<Setting>& list_events(const Setting& settings) {
  static const std::vector<Setting> no_events;
  const Setting* events = settings.find("events");
  if (events == nullptr) return no_events;
  if (events->type != Setting::Type::list ||
      std::ranges::count(events->items, Setting::Type::table, &Setting::type) != std::ssize(events->items))
    reject(events->origin, "write [[events]], with two brackets, above each event.");
  if (events->items.size() > limits::events)
    reject(events->origin, "there are more than the limit of {} events.", limits::events);
  return events->items;
}

const std::vector<Setting>& changes_of(const Setting& event) {
  event.allow_only({"when", "at", "every", "set", "at_start", "from_trigger", "persistent"});
  const Setting* changes = event.find("set");
  if (changes == nullptr || changes->type != Setting::Type::table || changes->items.empty())
    reject(event.origin, R"(the event changes nothing. Add set = {{ x = "x + 1" }}.)");
  return changes->items;
}

std::string spell_setting(const Setting& value) {
  if (value.type == Setting::Type::list) return "a list of times";
  return value.type == Setting::Type::text ? value.text : fmt::to_string(value.real);
}

// An event whose condition has an index is one event for each of its values.
std::vector<Bindings> copies_of(const Setting& event, const Notation& notation) {
  const Setting* when = event.find("when");
  return when == nullptr ? std::vector<Bindings>(1)
                         : notation.free_bindings(tokenise(when->as_text(), when->origin).tokens, when->origin);
}

// The variables and parameters that a key of `set` stands for, each with the indices of its expression.
std::vector<std::pair<std::string, Bindings>> targets_of(const Setting& change, const Bindings& bindings,
                                                         const Notation& notation) {
  const std::string name = as_name(change.key).empty() ? change.key : as_name(change.key);
  const std::size_t open = name.find('[');
  const bool has_index = open != std::string::npos && notation.range_of(name.substr(open + 1, name.size() - open - 2));
  const std::vector<std::string> elements =
      notation.elements_of(has_index ? name.substr(0, open) : name, change.origin);
  std::vector<std::pair<std::string, Bindings>> targets;
  for (const std::string& element : elements) {
    Bindings both = bindings;
    bool fits = true;
    for (const auto& [index, place] : notation.bindings_of(element))
      fits = both.try_emplace(index, place).first->second == place && fits;
    if (fits || elements.size() == 1) targets.emplace_back(element, both);
  }
  return targets;
}

class EventReader {
 public:
  EventReader(Study& study, Scope& scope, Values& values)
      : graph_(study.model.graph), scope_(scope), values_(values), start_(graph_.constant(study.solver.t_start)) {}

  Event read(const Setting& table, std::size_t number, const Bindings& bindings) {
    const Setting* when = table.find("when");
    const Setting* at = table.find("at");
    const Setting* every = table.find("every");
    if ((when != nullptr) == (at != nullptr || every != nullptr))
      reject(table.origin, "an event needs one trigger: when, at, or every, which may begin at `at`.");
    Event event =
        when != nullptr ? on_condition(*when, bindings) : (every != nullptr ? repeating(*every, at) : on_schedule(*at));
    const Setting& trigger = when != nullptr ? *when : (every != nullptr ? *every : *at);
    event.name = fmt::format("event {} ({} {})", number, trigger.key, spell_setting(trigger));
    for (const Setting& change : changes_of(table)) {
      for (const auto& [target, indices] : targets_of(change, bindings, scope_.notation())) {
        event.changes.emplace_back(scope_.make_settable(target, change.origin), change.type == Setting::Type::text
                                                                                    ? scope_.in_flight(change, indices)
                                                                                    : finite(change));
      }
    }
    const auto is = [&](const char* key, bool value) {
      if (table.find(key) != nullptr && when == nullptr) reject(table.origin, "{} goes only with when.", key);
      return table.find(key) != nullptr && table.find(key)->as_flag() == value;
    };
    if (is("at_start", true)) event.first_count = graph_.constant(0);
    event.traits = (is("from_trigger", true) ? kernels::from_trigger_trait : 0) |
                   (is("persistent", false) ? kernels::cancellable_trait : 0);
    return event;
  }

 private:
  Id finite(const Setting& value) {
    const Id id = scope_.at_start(value);
    values_.require(graph_.make(Op::less, graph_.make(Op::fabs, id), graph_.constant(HUGE_VAL)), value.origin,
                    value.key + " must be finite.");
    return id;
  }

  Event on_condition(const Setting& when, const Bindings& bindings) {
    const Id condition = scope_.in_flight(when, bindings);
    if (!is_condition(graph_, condition)) reject(when.origin, R"(when must be a condition, such as "v > 30".)");
    return {Event::Kind::when, "", condition, graph_.constant(-1)};
  }

  // The trigger counts the times that have come.
  Event on_schedule(const Setting& at) {
    Event event{Event::Kind::at, "", graph_.constant(0), graph_.constant(0)};
    if (at.type == Setting::Type::list && at.items.empty()) reject(at.origin, "the list of times is empty.");
    for (const Setting& item : at.type == Setting::Type::list ? at.items : std::vector{at}) {
      const Id time = finite(item);
      event.trigger = graph_.add(event.trigger, graph_.make(Op::less_equal, time, graph_.time()));
      event.first_count = graph_.add(event.first_count, graph_.make(Op::less, time, start_));
    }
    return event;
  }

  Event repeating(const Setting& every, const Setting* at) {
    Graph& g = graph_;
    const Id period = finite(every);
    values_.require(g.make(Op::less, g.constant(0), period), every.origin, "every must be positive.");
    if (at != nullptr && at->type == Setting::Type::list)
      reject(at->origin, "with every, at is the one time at which it begins.");
    const Id first = at != nullptr ? finite(*at) : g.add(start_, period);
    const Id periods = g.make(Op::floor, g.divide(g.subtract(g.time(), first), period));
    const Id before = g.negate(g.make(Op::floor, g.divide(g.subtract(first, start_), period)));
    return {Event::Kind::every,
            "",
            g.multiply(g.make(Op::less_equal, first, g.time()), g.add(periods, g.constant(1))),
            g.make(Op::max, before, g.constant(0)),
            {},
            period};
  }

  Graph& graph_;
  Scope& scope_;
  Values& values_;
  Id start_;
};

}  // namespace

void declare_event_targets(const Setting& settings, Scope& scope) {
  for (const Setting& event : list_events(settings)) {
    for (const Setting& change : changes_of(event)) {
      for (const auto& target : targets_of(change, {}, scope.notation()))
        scope.make_settable(target.first, change.origin);
    }
  }
}

void read_events(Study& study, Scope& scope, Values& values) {
  EventReader reader(study, scope, values);
  std::size_t number = 0;
  for (const Setting& table : list_events(study.document.settings)) {
    ++number;
    for (const Bindings& bindings : copies_of(table, scope.notation())) {
      if (study.model.events.size() == limits::events)
        reject(table.origin, "there are more than the limit of {} events.", limits::events);
      study.model.events.push_back(reader.read(table, number, bindings));
    }
  }
}

}  // namespace synbasin::host
