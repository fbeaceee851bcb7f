#include "host/report/marks.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "host/fates/attractors/flow.hpp"

namespace synbasin::host {
namespace {

constexpr double unmarked_share = 1e-3;  // of the swing: a mark has three digits
constexpr std::size_t most_marked = 400;

// One thing that can be said of a fate. What is left of a value that cancels is noise.
std::string spell_feature(const Model& model, const Fate& fate, int feature) {
  if (feature == 0) return fate.kind == Fate::Kind::cycle ? fmt::format("period {:.4g}", fate.period) : "";
  const int i = (feature - 1) % model.size();
  const auto round = [&](double value) {
    return std::abs(value) < unmarked_share * (fate.high[i] - fate.low[i]) ? 0 : value + 0.0;
  };
  const std::string& name = model.variables[i];
  if (model.is_ignored(i)) return "";
  if (!fate.turns.empty() && fate.turns[i] != 0) return fmt::format("{} turns {:+}", name, fate.turns[i]);
  if (fate.kind == Fate::Kind::equilibrium) return fmt::format("{} = {:.3g}", name, round(fate.mean[i]));
  if (feature <= model.size()) return fmt::format("mean {} = {:.2g}", name, round(fate.mean[i]));
  return fmt::format("{} from {:.3g} to {:.3g}", name, round(fate.low[i]), round(fate.high[i]));
}

// Adds the feature that parts the group best, and then does the same within each part.
void mark_group(const Model& model, const std::vector<const Fate*>& group, int depth, std::vector<std::string>& marks) {
  if (group.size() < 2) return;
  std::map<std::string, std::vector<const Fate*>> best;
  for (int feature = 0; feature <= 2 * model.size() && depth < 3; ++feature) {
    std::map<std::string, std::vector<const Fate*>> parts;
    for (const Fate* fate : group) parts[spell_feature(model, *fate, feature)].push_back(fate);
    if (parts.size() > best.size()) best = parts;
    if (feature == 0 && best.size() > 1) break;
  }
  const auto add = [&](const Fate* fate, const std::string& words) {
    marks[fate->id] += (marks[fate->id].empty() ? "" : ", ") + words;
  };
  for (const auto& [words, part] : best) {
    for (const Fate* fate : part) {
      // Then they differ only in their phases.
      const Numbers& state = fate->orbit.state;
      if (best.size() > 1 || !state.empty())
        add(fate, best.size() > 1
                      ? words
                      : fmt::format("passes ({:.2g})",
                                    fmt::join(std::span(state).first(std::min<std::size_t>(state.size(), 4)), ", ")));
    }
    if (best.size() > 1) mark_group(model, part, depth + 1, marks);
  }
}

}  // namespace

std::string name_regime(const Model& model, const Fate& fate) {
  // A sawtooth has no peaks to count.
  if (fate.kind != Fate::Kind::cycle || fate.loops == 0) return fate.kind_name();
  if (!has_own_period(model)) return fmt::format("period-{}", fate.loops);
  return fmt::format("{} loop{}", fate.loops, fate.loops == 1 ? "" : "s");
}

std::vector<std::string> tell_apart(const Model& model, const std::vector<Fate>& fates) {
  std::vector<const Fate*> largest;
  for (const Fate& fate : fates) {
    if (fate.is_attractor() && !fate.is_regime) largest.push_back(&fate);
  }
  std::ranges::stable_sort(largest, std::greater<>(), &Fate::count);
  largest.resize(std::min(largest.size(), most_marked));
  std::map<std::pair<Fate::Kind, std::vector<int>>, std::vector<const Fate*>> alike;
  for (const Fate* fate : largest) alike[{fate->kind, fate->survivors}].push_back(fate);
  std::vector<std::string> marks(fates.size());
  for (const auto& group : alike) mark_group(model, group.second, 0, marks);
  for (const Fate& fate : fates) {
    if (fate.is_regime && fate.kind == Fate::Kind::cycle) marks[fate.id] = name_regime(model, fate);
  }
  return marks;
}

}  // namespace synbasin::host
