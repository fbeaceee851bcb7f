#include "host/study/imported.hpp"

#include <cmath>

#include "host/study/relative.hpp"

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

void scale_to_starts(Study& study) {
  Setting& table = *study.document.settings.find("solver");
  const Setting* mark = table.find("fates_past_t_end");
  if (mark == nullptr || !is_from_imported_file(*mark)) return;
  double least = 1;
  double most = 1;
  Numbers starts = evaluate(study.model.graph, study.starts, study.sampling.centre());
  for (int i = 0; i < study.model.size(); ++i) {
    if (!std::isnormal(starts[i]) || study.model.is_held(i)) continue;
    least = std::clamp(std::abs(starts[i]), 1e-30, least);
    most = std::clamp(std::abs(starts[i]), most, 1e100);
  }
  // As text, by which a checkpoint of a version that did not widen it knows that the user has changed nothing.
  const auto widen = [&](const char* key, double usual, double exponent) {
    const Setting* given = table.find(key);
    const double excess = std::pow(10, exponent) / (given != nullptr ? given->real : usual);
    if ((given == nullptr || is_from_imported_file(*given)) && (usual < 1 ? excess < 0.02 : excess > 5e3)) {
      Setting& wider = table.or_default(key, {});
      wider.type = Setting::Type::text;
      wider.text = fmt::format("1e{}", exponent);
    }
  };
  const Setting* method = table.find("method");
  if (method != nullptr ? method->text != "rk4" : table.find("dt") == nullptr)
    widen("atol", 1e-9, std::floor(std::log10(least)) - 8);
  widen("bound", 1e12, std::ceil(std::log10(most)) + 12);
}

bool spare_flags(Document& document, const Model& model, const std::vector<Input>& parameters) {
  std::vector<Setting>& items = document.settings.find("parameters")->items;
  if (std::ranges::none_of(items, &Setting::is_starred)) return false;
  std::map<Id, Ids> users;
  for (const Id id : model.graph.reach(model.all_parts())) {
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
