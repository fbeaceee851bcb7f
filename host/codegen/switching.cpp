#include "host/codegen/switching.hpp"

#include "host/model/calculus.hpp"

namespace synbasin::host {
namespace {

void add_jumps(Writer& writer) {
  const Model& model = writer.model();
  Graph& graph = writer.graph();
  const Ids tangent = writer.second_vector();
  std::map<Id, Id> slopes;
  for (int i = 0; i < model.size(); ++i) slopes[graph.state(i)] = tangent[i];
  std::string body;
  for (std::size_t e = 0; e < model.stepped.triggers.size(); ++e) {
    std::vector<Assignment> changes;
    for (const auto& [target, value] : model.events[e].changes) {
      changes.push_back({fmt::format("out[{}]", target), value});
      changes.push_back({fmt::format("out[{}]", model.size() + target), differentiate(graph, {value}, slopes)[0]});
      if (model.is_species(target))
        changes.push_back(
            {fmt::format("out[{}]", 2 * model.size() + target), slope_at_zero(graph, value, graph.state(target))});
    }
    body += fmt::format("    if (event == {}) {{\n{}    }}\n", e, writer.statements(changes, true));
  }
  writer.add({"jump(int event, Real t, const Real* x, const Real* p, Real* out)", body, ModelFunction::scalars, true});
}

}  // namespace

std::string write_switching(Writer& writer) {
  const Model& model = writer.model();
  const Stepped& stepped = model.stepped;
  const Ids slopes = differentiate_along(writer.graph(), stepped.guards, writer.second_vector());
  Ids guards;
  for (std::size_t q = 0; q < slopes.size(); ++q) guards.insert(guards.end(), {stepped.guards[q], slopes[q]});
  Ids first_counts;
  std::vector<int> traits;
  for (const Event& event : std::span(model.events).first(stepped.triggers.size())) {
    first_counts.push_back(event.first_count);
    traits.push_back(event.traits);
  }
  std::vector<int> kinds;
  std::vector<int> slides;
  std::vector<int> sliding_surfaces;
  for (const Surface& surface : stepped.surfaces) {
    if (surface.slide != kernels::no_slide) sliding_surfaces.push_back(static_cast<int>(kinds.size()));
    kinds.push_back(surface.kind);
    slides.push_back(surface.slide);
  }
  // Exact, so that a time that is a whole number of periods is found to be one.
  writer.add_formulas("guards", into_array("out", guards), ModelFunction::both, true);
  writer.add_formulas("triggers", into_array("out", stepped.triggers), ModelFunction::scalars, true);
  writer.add_formulas("first_triggers", into_array("out", first_counts), ModelFunction::scalars, true);
  add_jumps(writer);
  return lookup_table("surface_kind", kinds) + lookup_table("slide_of", slides) +
         lookup_table("surface_of", sliding_surfaces) + lookup_table("event_traits", traits);
}

}  // namespace synbasin::host
