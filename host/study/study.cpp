#include "host/study/study.hpp"

#include <algorithm>

#include "host/model/lexer.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {

bool Study::is_judged_by_structure() const {
  return is_judged() && (!model.totals.empty() || !model.phases.empty() || !model.clocks.empty() ||
                         (!model.is_autonomous() && !has_given_period));
}

bool Study::stops_early() const {
  if (solver.is_open) return true;
  const auto has_clock = [&](Pair pair) { return model.is_clock(pair.first) || model.is_clock(pair.second); };
  return own_outcomes() == 0 && bands == 0 && std::ranges::none_of(pairs, has_clock);
}

std::vector<Input> Study::inputs() const {
  std::vector<Input> all = parameters;
  for (int i = 0; i < model.declared_size(); ++i) {
    if (!model.is_held(i)) all.push_back({model.variables[i], starts[i]});
  }
  return all;
}

bool Study::is_map() const {
  return may_have_map && sampling.axes.size() == 2 && sampling.samples == 1 && table_axis < 0 &&
         (!shock || shock->axis < 0);
}

std::vector<Input> Study::kept_inputs() const {
  std::vector<Input> found = is_judged() && (sampling.is_random() || table_axis >= 0) ? inputs() : std::vector<Input>{};
  std::erase_if(found, [&](const Input& input) { return model.graph.value_of(input.value).has_value(); });
  found.resize(std::min(found.size(), limits::kept_inputs));
  return found;
}

std::vector<Input> Study::inputs_along(int axis) const {
  std::vector<Input> found = inputs();
  std::erase_if(found,
                [&](const Input& input) { return std::ranges::count(sampling.axes[axis].inputs, input.name) == 0; });
  return found;
}

int Study::variable_index(const Setting& name) const {
  const auto found = std::ranges::find(model.variables, as_name(name.as_text()));
  if (found == model.variables.end()) {
    reject(name.origin, "{} in {} is not a variable.{}", quote(name.text), name.key,
           suggest(name.text, model.variables));
  }
  return static_cast<int>(found - model.variables.begin());
}

int Study::ordered_pair_index(const Setting& before, const Setting& after) const {
  const Pair wanted{variable_index(before), variable_index(after)};
  for (std::size_t k = 0; k < 2 * pairs.size(); ++k) {
    if (ordered_pair(k).first == wanted.first && ordered_pair(k).second == wanted.second) return static_cast<int>(k);
  }
  reject(before.origin, "the pair {}, {} is not watched. List it in reversals, under [analysis].", before.text,
         after.text);
}

}  // namespace synbasin::host
