// Iterated maps, with a normal draw for each noise at each iteration.
#include <numbers>

#include "host/codegen/writer.hpp"
#include "host/model/calculus.hpp"
#include "host/model/passes/term_sizes.hpp"
#include "host/motions/diffusion_code.hpp"
#include "host/motions/map_events.hpp"
#include "host/study/equations/noise.hpp"

namespace synbasin::host {
namespace {

// Whether it is made of straight pieces, and may stretch one by a whole number. Such arithmetic never rounds: each
// iteration shifts digits out and zeros in, until every orbit is at 0.
bool loses_digits(Model& model) {
  Graph& graph = model.graph;
  const Ids nodes = graph.reachable(model.stepped.next);
  const auto has = [&](auto is_wanted) {
    return std::ranges::any_of(nodes, [&](Id id) { return graph.depends(id, on_state) && is_wanted(graph[id]); });
  };
  const auto is_curved = [&](const Node& node) {
    const auto [a, b, unused] = node.operands;
    return node.op >= Op::piece || (node.op == Op::divide && graph.depends(b, on_state)) ||
           (node.op == Op::multiply && graph.depends(a, on_state) && graph.depends(b, on_state) &&
            !is_condition(graph, a) && !is_condition(graph, b));
  };
  // A test of equality is of numbers that are meant to be exact.
  return !model.is_noisy() &&
         has([](const Node& node) { return node.is_kink() || node.is_stair() || node.compares(); }) &&
         !has([](const Node& node) { return node.op == Op::equal; }) && !has(is_curved);
}

// Gives each result an error in its last place, as other arithmetic would. A whole number, or one of a few binary
// digits, is taken to be exact.
Ids with_rounding_errors(Graph& g, const Ids& next) {
  Ids sizes;
  for (int i = 0; i < g.variables; ++i) sizes.push_back(g.make(Op::fabs, g.state(i)));
  const Ids terms = term_sizes(g, next, sizes);
  Ids results;
  for (const Id value : next) {
    const Id size = terms[results.size()];
    // Veltkamp's splitting keeps the first 13 digits.
    const Id raised = g.multiply(value, g.constant(0x1p40 + 1));
    const Id rest = g.subtract(value, g.subtract(raised, g.subtract(raised, value)));
    const Id mixed = g.multiply(g.divide(value, g.make(Op::max, size, g.make(Op::fabs, value))),
                                g.constant(0x1p36 * std::numbers::sqrt2));
    const Id error = g.multiply(g.multiply(size, g.constant(0x1p-51)),
                                g.subtract(g.subtract(mixed, g.make(Op::floor, mixed)), g.constant(0.5)));
    const Id is_inexact = g.select(g.subtract(value, g.make(Op::floor, value)), rest, g.constant(0));
    results.push_back(g.select(is_inexact, g.add(value, error), value));
  }
  return results;
}

class MapMotion final : public Motion {
 public:
  MapMotion()
      : Motion({.between_nodes = kernels::iterated_motion,
                .time_grain = 1,
                .has_multipliers = true,
                .has_step_error = false,
                .may_overshoot = true}) {}

  void take_equations(Study& study, const Ids& right_sides) const override {
    Model& model = study.model;
    model.next = right_sides;
    model.rates = without_noise(model.graph, right_sides);
    for (int i = 0; i < std::ssize(right_sides); ++i)
      model.rates[i] = model.graph.subtract(model.rates[i], model.graph.state(i));
  }

  void choose_method(Setting& table, Solver& solver) const override {
    for (const Setting& item : table.items) {
      if (item.key.ends_with("tol") || item.key.starts_with("max_step") ||
          (item.key == "method" && item.text != "auto") || (item.key == "dt" && item.real != 1))
        reject(item.origin, "{} does not go with a map, whose t counts its iterations. Remove it.", item.key);
    }
    solver.method = Method::iteration;
    solver.time_grain = time_grain;
  }

  void fit_steps(const Setting& table, Solver& solver) const override {
    solver.dt = 1;
    if (solver.t_start != std::floor(solver.t_start) || solver.t_end != std::floor(solver.t_end))
      reject(table.origin, "t counts the iterations of a map, so t_start and t_end must be whole numbers.");
  }

  // Its events are a part of each iteration, so the kernel knows of none.
  void adapt_stepped_rates(Model& model) const override {
    Ids next = model.next;
    for (int i = static_cast<int>(next.size()); i < model.size(); ++i)
      next.push_back(model.graph.add(model.graph.state(i), model.rates[i]));
    const Ids plain = next;
    model.stepped.next = with_events(model, model.with_held_time(next));
    model.stepped.surfaces.clear();
    model.stepped.guards.clear();
    model.stepped.triggers.clear();
    const Ids quiet = without_noise(model.graph, model.stepped.next);
    for (int i = 0; i < model.size(); ++i) {
      if (model.stepped.next[i] != plain[i])
        model.stepped.rates[i] = model.graph.subtract(quiet[i], model.graph.state(i));
    }
  }

  void complete(Study& study) const override {
    Model& model = study.model;
    complete_noise(study);
    model.restores_digits = !study.solver.single && loses_digits(model);
    if (model.is_noisy()) study.findings.emplace_back("Each noise is a new normal draw at each iteration.");
  }

  std::string write(const Study& study, Writer& writer, const Ids& /*watched*/, const Ids& /*thirds*/) const override {
    Graph& graph = writer.graph();
    std::map<Id, Id> draws;
    for (int j = 0; j < std::ssize(study.model.noise.names); ++j)
      draws[graph.noise(j)] = graph.argument(Op::increment, j);
    const Ids next = study.model.restores_digits ? with_rounding_errors(graph, study.model.stepped.next)
                                                 : substitute(graph, study.model.stepped.next, draws);
    writer.add_formulas("iterate", into_array("out", writer.note_constants(next, true)), ModelFunction::both, true);
    return fmt::format("  static constexpr int noises = {};\n  static constexpr bool has_transients = {};\n",
                       draws.size(), add_transients(study, writer, study.model.stepped.next));
  }

  std::string stepper(const Solver& /*solver*/, const std::string& /*of_rates*/, std::string& method) const override {
    method = "iteration";
    return "Iteration<Generated>";
  }

  [[nodiscard]] std::string describe_repeat(const Solver& /*finer*/) const override { return "with no capture"; }

  Id invasion_rate(Graph& graph, Id slope) const override {
    return graph.make(Op::log, graph.make(Op::fabs, graph.add(graph.constant(1), slope)));
  }

  [[nodiscard]] std::complex<double> growth_rate(std::complex<double> eigenvalue) const override {
    return {std::log(std::max(std::abs(1.0 + eigenvalue), kernels::above_zero)), std::arg(1.0 + eigenvalue)};
  }
};

}  // namespace

const Motion& map_motion() {
  static const MapMotion motion;
  return motion;
}

}  // namespace synbasin::host
