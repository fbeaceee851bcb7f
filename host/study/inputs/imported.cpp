#include "host/study/inputs/imported.hpp"

#include <cmath>

#include "host/study/inputs/relative.hpp"

namespace synbasin::host {
namespace {

// It is compared for equality or with a number, or chooses between two branches.
bool uses_as_flag(const Graph& graph, const Node& user, Id value) {
  const auto [a, b, c] = user.operands;
  if (user.op == Op::select) return a == value && b != value && c != value;
  return user.op == Op::equal || (user.compares() && graph.value_of(a == value ? b : a));
}

// A 1 that is taken from 1 switches between two terms.
bool is_flag(const Graph& graph, const Ids& users, Id value, bool is_one) {
  const auto is_complement = [&](Id id) { return graph[id].op == Op::subtract && graph.is(graph[id].operands[0], 1); };
  return (is_one && std::ranges::any_of(users, is_complement)) ||
         (!users.empty() && std::ranges::all_of(users, [&](Id id) { return uses_as_flag(graph, graph[id], value); }));
}

}  // namespace

bool spare_flags(Document& document, const Model& model, const std::vector<Input>& parameters) {
  std::vector<Setting>& items = document.settings.find("parameters")->items;
  if (std::ranges::none_of(items, &Setting::is_starred)) return false;
  std::map<Id, Ids> users;
  for (const Id id : model.graph.reachable(model.all_parts())) {
    for (const Id operand : model.graph[id].operands) users[operand].push_back(id);
  }
  std::vector<std::string> spared;
  for (Setting& item : items) {
    const auto parameter = std::ranges::find(parameters, item.key, &Input::name);
    if (!item.is_starred || parameter == parameters.end() ||
        !is_flag(model.graph, users[parameter->value], parameter->value, item.find("of")->real == 1))
      continue;
    spared.push_back(item.key);
    Setting plain = *item.find("of");
    plain.key = item.key;
    plain.added = item.added;
    item = std::move(plain);
  }
  note_left_out(spared, "used only as a flag or in an equality", document.warnings);
  return !spared.empty();
}

}  // namespace synbasin::host
