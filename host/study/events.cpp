#include "host/study/events.hpp"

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
  event.allow_only({"when", "at", "every", "set"});
  const Setting* changes = event.find("set");
  if (changes == nullptr || changes->type != Setting::Type::table || changes->items.empty())
    reject(event.origin, R"(the event changes nothing. Add set = {{ x = "x + 1" }}.)");
  return changes->items;
}

std::string spell_setting(const Setting& value) {
  if (value.type == Setting::Type::list) return "a list of times";
  return value.type == Setting::Type::text ? value.text : fmt::to_string(value.real);
}

class EventReader {
 public:
  EventReader(Study& study, Scope& scope, Values& values)
      : graph_(study.model.graph), scope_(scope), values_(values), start_(graph_.constant(study.solver.t_start)) {}

  Event read(const Setting& table, std::size_t number) {
    const Setting* when = table.find("when");
    const Setting* at = table.find("at");
    const Setting* every = table.find("every");
    if ((when != nullptr) == (at != nullptr || every != nullptr))
      reject(table.origin, "an event needs one trigger: when, at, or every, which may begin at `at`.");
    Event event = when != nullptr ? on_condition(*when) : (every != nullptr ? repeating(*every, at) : on_schedule(*at));
    const Setting& trigger = when != nullptr ? *when : (every != nullptr ? *every : *at);
    event.name = fmt::format("event {} ({} {})", number, trigger.key, spell_setting(trigger));
    for (const Setting& change : changes_of(table))
      event.changes.emplace_back(scope_.make_settable(as_name(change.key), change.origin), in_flight(change));
    return event;
  }

 private:
  Id in_flight(const Setting& value) {
    return value.type == Setting::Type::text ? scope_.in_flight(tokenise(value.text, value.origin)) : finite(value);
  }

  Id finite(const Setting& value) {
    const Id id = scope_.at_start(value);
    values_.require(graph_.make(Op::less, graph_.make(Op::fabs, id), graph_.constant(HUGE_VAL)), value.origin,
                    value.key + " must be finite.");
    return id;
  }

  Event on_condition(const Setting& when) {
    const Id condition = scope_.in_flight(tokenise(when.as_text(), when.origin));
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
    for (const Setting& change : changes_of(event)) scope.make_settable(as_name(change.key), change.origin);
  }
}

void read_events(Study& study, Scope& scope, Values& values) {
  EventReader reader(study, scope, values);
  for (const Setting& table : list_events(study.document.settings)) {
    if (!study.solver.finds_switches) reject(table.origin, "events do not go with switches = false.");
    study.model.events.push_back(reader.read(table, study.model.events.size() + 1));
  }
}

}  // namespace synbasin::host
