#include "host/study/equations/noise.hpp"

#include <utility>

#include "host/model/calculus.hpp"
#include "host/model/lexer.hpp"
#include "host/study/equations/scope.hpp"

namespace synbasin::host {

void declare_noise(Study& study, Scope& scope) {
  const Setting& settings = study.document.settings;
  Noise& noise = study.model.noise;
  const Setting* list = settings.find("noise");
  const bool is_silent = list != nullptr && study.question.command == Command::resilience;
  if (is_silent) study.findings.emplace_back("All that follows is of the equations without noise.");
  for (const Setting& item : list != nullptr ? list->as_list() : std::vector<Setting>{}) {
    if (as_name(item.as_text()).empty()) reject(item.origin, "{} is not a name.", quote(item.text));
    // Both w and w[i] stand for the whole array.
    std::string given = as_name(item.text);
    const std::size_t open = given.find('[');
    if (open != std::string::npos &&
        scope.notation().range_of(given.substr(open + 1, given.find_first_of(",]") - open - 1)))
      given.resize(open);
    for (const std::string& name : scope.notation().elements_of(given, item.origin)) {
      Graph& graph = study.model.graph;
      scope.define_noise(name, item.origin,
                         is_silent ? graph.constant(0) : graph.noise(static_cast<int>(noise.names.size())));
      if (!is_silent) noise.names.push_back(name);
    }
  }
  if (const Setting* calculus = settings.find("calculus")) {
    if (noise.names.empty() && !is_silent) reject(calculus->origin, R"(calculus goes with noise = ["w"].)");
    noise.is_ito = calculus->as_choice({"ito", "stratonovich"}) == 0;
  }
  if (noise.names.empty()) return;
  // A hash spreads it, so a Sobol point would do no better.
  const auto sampler = std::exchange(study.sampling.sampler, kernels::Coordinate::draw);
  noise.key = study.sampling.add_draw("(noise)");
  study.sampling.sampler = sampler;
  if (study.question.command == Command::risk) study.margin_level = study.sampling.add_fixed(0);
}

Ids noises_in(const Graph& graph, const Ids& roots) {
  Ids found = graph.reachable(roots, [&](Id id) { return !graph.depends(id, on_noise); });
  std::erase_if(found, [&](Id id) { return graph[id].op != Op::noise; });
  return found;
}

Ids without_noise(Graph& graph, const Ids& roots) {
  std::map<Id, Id> silence;
  for (const Id leaf : noises_in(graph, roots)) silence[leaf] = graph.constant(0);
  return silence.empty() ? roots : substitute(graph, roots, silence);
}

void take_equations(Study& study, const Ids& right_sides, bool is_map) {
  Model& model = study.model;
  const Ids used = noises_in(model.graph, right_sides);
  for (int j = 0; j < std::ssize(model.noise.names); ++j) {
    if (!model.noise.names[j].ends_with(']') && std::ranges::count(used, model.graph.noise(j)) == 0)
      study.warnings.push_back(fmt::format("nothing uses the noise {}.", quote(model.noise.names[j])));
  }
  model.motion = &motion_of(is_map, model.is_noisy());
  model.motion->take_equations(study, right_sides);
}

void complete_noise(Study& study) {
  const Model& model = study.model;
  if (!model.is_noisy()) return;
  const Setting& settings = study.document.settings;
  for (const Input& outcome : study.outcomes) {
    if (model.graph.depends(outcome.value, on_noise))
      reject(settings.find("outcomes")->origin, "the outcome {} reads a noise, which has no value at one time.",
             outcome.name);
  }
  if (study.sampling.starts > 1)
    study.findings.emplace_back("The attractors of each draw are counted in the equations without noise.");
  if (study.is_judged())
    study.findings.emplace_back(
        "A member's fate is where the equations without noise lead from its state at t_end. "
        "That is a second run, which analysis.fates = false saves.");
}

}  // namespace synbasin::host
