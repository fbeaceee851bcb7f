#include "host/model/passes/counters.hpp"

#include "host/model/calculus.hpp"
#include "host/model/passes/totals.hpp"

namespace synbasin::host {
namespace {

// Something changes it, and nothing reads it but an event that adds to it.
std::vector<int> find_unread(Model& model) {
  Graph& graph = model.graph;
  Ids readers(model.rates.begin(), model.rates.begin() + model.declared_size());
  std::set<int> added_to;
  std::set<int> reset;
  for (const Event& event : model.events) {
    readers.push_back(event.trigger);
    for (const auto& [target, value] : event.changes) {
      const bool adds = graph.is(differentiate(graph, {value}, graph.state(target))[0], 1);
      (adds ? added_to : reset).insert(target);
      readers.push_back(adds ? substitute(graph, {value}, {{graph.state(target), graph.constant(0)}})[0] : value);
    }
  }
  const Ids read = graph.reachable(readers);
  std::vector<int> found;
  bool is_any_left = false;
  for (int i = 0; i < model.size(); ++i) {
    if (model.is_ignored(i)) continue;
    const bool flows = !graph.is(model.rates[i], 0);
    if (!model.is_angle(i) && !reset.contains(i) && (flows || added_to.contains(i)) &&
        !std::ranges::binary_search(read, graph.state(i))) {
      found.push_back(i);
    } else {
      is_any_left = is_any_left || flows;
    }
  }
  return is_any_left ? found : std::vector<int>{};
}

}  // namespace

void find_counters(Model& model, const Specimens& specimens) {
  std::vector<int> unread = find_unread(model);
  if (unread.empty()) return;
  const auto count_totals = [&](std::vector<int> left_out) {
    model.counters = std::move(left_out);
    return find_totals(model, specimens).size();
  };
  const std::size_t fewest = count_totals(unread);
  if (count_totals({}) > fewest) {
    std::erase_if(unread, [&, all = unread](int i) {
      std::vector<int> others = all;
      std::erase(others, i);
      return count_totals(others) > fewest;
    });
  }
  model.counters = unread;
}

}  // namespace synbasin::host
