// Differential equations with white noise.
#include "host/model/calculus.hpp"
#include "host/model/passes/breakpoints.hpp"
#include "host/model/passes/poles.hpp"
#include "host/model/passes/walls.hpp"
#include "host/motions/diffusion_code.hpp"
#include "host/study/equations/noise.hpp"
#include "host/study/structure/structure.hpp"

namespace synbasin::host {
namespace {

constexpr double breakpoint_share = 1e-9;  // of the run: this far from a breakpoint, the time is surely on one side
constexpr double clock_rounding = 1e-14;   // likewise, as a share of the time itself
// A dt that divides the run to within this share of a step adds no step.
constexpr double typed_step_rounding = 1e-6;

// Whether no noise stands in a function, a comparison, a divisor or a product with another.
bool is_linear_in_noise(const Graph& graph, Id rate) {
  const auto has_noise = [&](Id id) { return id != none && graph.depends(id, on_noise); };
  return std::ranges::all_of(graph.reachable({rate}, std::not_fn(has_noise)), [&](Id id) {
    const auto [a, b, unused] = graph[id].operands;
    const Op op = graph[id].op;
    return !has_noise(id) || op <= Op::subtract || (op == Op::multiply && !(has_noise(a) && has_noise(b))) ||
           (op == Op::divide && !has_noise(b)) || (op == Op::select && !has_noise(a));
  });
}

void take_columns(Study& study, int i, Id rate) {
  Model& model = study.model;
  const Ids leaves = noises_in(model.graph, {rate});
  if (!is_linear_in_noise(model.graph, rate)) {
    reject(study.document.settings.find("equations")->origin,
           "the rate of {} is not linear in the noise {}. A white noise can only be added, times some factor.",
           model.variables[i], model.noise.names[model.graph[leaves[0]].index()]);
  }
  for (const Id leaf : leaves)
    model.noise.columns[model.graph[leaf].index()][i] = differentiate(model.graph, {rate}, leaf)[0];
}

// A bridge knows nothing of a limit, so the extremes of such a variable are held to it.
void keep_extremes_within_limits(Study& study) {
  Model& model = study.model;
  Graph& graph = model.graph;
  std::map<Id, Id> held;
  for (int m = 0; m < std::ssize(study.measures); ++m) {
    const Id value = study.measures[m].value;
    const bool is_least = graph[value].op == Op::negate;
    const Node variable = graph[is_least ? graph[value].operands[0] : value];
    if (study.measures[m].kind != kernels::peak_measure || variable.op != Op::state) continue;
    const int i = variable.index();
    const Id peak = graph.argument(Op::measure, 2 * m);
    if (is_least && model.is_species(i)) held[peak] = graph.make(Op::min, graph.constant(0), peak);
    const std::map<int, Id>& limits = is_least ? model.noise.floors : model.noise.ceilings;
    if (limits.contains(i))
      held[peak] = graph.make(Op::min, is_least ? graph.negate(limits.at(i)) : limits.at(i), peak);
  }
  for (Input& outcome : study.outcomes) outcome.value = substitute(graph, {outcome.value}, held)[0];
}

// The least time between two switches in the strength of a noise. A step sees that strength only at its ends.
double shortest_spell_of_noise(const Study& study) {
  constexpr int most_breakpoints = 1'000'000;
  Graph graph = study.model.graph;
  const Id wait = time_to_next_breakpoint(graph, study.model.noise.factors());
  double shortest = HUGE_VAL;
  if (wait == none) return shortest;
  Tape tape(graph, {wait});
  tape.choose_member(study.sampling.centre());
  const Solver& solver = study.solver;
  const double margin = breakpoint_share * (solver.t_end - solver.t_start) + clock_rounding * std::abs(solver.t_end);
  double last = -HUGE_VAL;
  double t = solver.t_start;
  for (int count = 0; count < most_breakpoints && t < solver.t_end; ++count) {
    // Short strides find the breakpoints that one step of Newton's method would leap over.
    const double stride = std::min(tape(t + margin)[0], (solver.t_end - solver.t_start) / 4096);
    t += margin + stride;
    if (tape(t - margin)[0] > 2 * margin) continue;
    if (t - last > 4 * margin) shortest = std::min(shortest, t - last);
    last = t;
  }
  return shortest;
}

class DiffusionMotion final : public Motion {
 public:
  DiffusionMotion() : Motion({.between_nodes = kernels::noisy_motion, .has_generator = true}) {}

  void take_equations(Study& study, const Ids& right_sides) const override {
    Model& model = study.model;
    model.rates = without_noise(model.graph, right_sides);
    model.noise.columns.resize(model.noise.names.size());
    for (int i = 0; i < std::ssize(right_sides); ++i) take_columns(study, i, right_sides[i]);
  }

  void choose_method(Setting& table, Solver& solver) const override {
    solver.method = Method::splitting;
    solver.lacks_dt = table.find("dt") == nullptr;
    // With clocks of their own, members take a given dt as their longest step.
    solver.adaptive = solver.switches_methods = solver.lacks_dt || solver.has_own_clocks;
    solver.splits_noise = true;
    for (const Setting& item : table.items) {
      if (item.key.ends_with("tol") || (item.key == "method" && item.text != "auto"))
        reject(item.origin, "{} does not go with noise, which has a method of its own. Remove it.", item.key);
      if (item.key.starts_with("max_step") && !solver.lacks_dt)
        reject(item.origin, "{} does not go with noise and a fixed dt. Remove one of them.", item.key);
    }
  }

  // A whole number of steps must fill the run.
  void fit_steps(const Setting& /*table*/, Solver& solver) const override {
    const double span = solver.t_end - solver.t_start;
    solver.dt = span / std::max(1.0, std::ceil(span / solver.dt - typed_step_rounding));
  }

  // A stage of the drift may stray past a limit, where a root in the rates would have no value.
  void adapt_stepped_rates(Model& model) const override {
    model.stepped.rates = substitute(model.graph, model.stepped.rates, states_within_limits(model.graph, model.noise));
  }

  void complete(Study& study) const override {
    Model& model = study.model;
    Noise& noise = model.noise;
    const Specimens specimens = specimens_of(study);
    find_walls(model, specimens);
    if (study.solver.adaptive) noise.poles = find_poles(model, specimens);
    model.derive();
    keep_extremes_within_limits(study);
    if (const double spell = study.solver.adaptive ? HUGE_VAL : shortest_spell_of_noise(study);
        spell < 0.999 * study.solver.dt)
      study.warnings.push_back(
          fmt::format("the noise's strength switches twice within {:.3g}, which a step of dt = {:g} can miss. Leave dt "
                      "out, or shorten it.",
                      spell, study.solver.dt));
    study.findings.push_back(
        fmt::format("The noise follows {}'s rule, with steps of weak order 2.", noise.is_ito ? "Itô" : "Stratonovich"));
    if (!noise.walls.empty())
      study.findings.push_back(
          fmt::format("The noise of {}{} dies out at a wall, which holds it unless the drift leads away.",
                      model.variables[noise.walls[0].variable],
                      noise.walls.back().variable != noise.walls[0].variable ? " and others" : ""));
    if (!noise.clamped.empty())
      study.findings.push_back(fmt::format("The noise of {}{} has no value beyond some level, so it stops there.",
                                           model.variables[*noise.clamped.begin()],
                                           noise.clamped.size() > 1 ? " and others" : ""));
    complete_noise(study);
  }

  std::string write(const Study& study, Writer& writer, const Ids& watched, const Ids& thirds) const override {
    return write_diffusion(study, writer, watched, thirds);
  }

  std::string stepper(const Solver& solver, const std::string& of_rates, std::string& method) const override {
    method = "splitting";
    return solver.adaptive ? fmt::format("Halving<Generated, {}>", of_rates) : "Splitting<Generated>";
  }

  // On the same noise, members still differ by more than the step's bias, so it takes more of them to show that.
  [[nodiscard]] u64 audited_members(u64 members) const override { return std::clamp<u64>(members / 12, 512, 8192); }

  [[nodiscard]] std::string describe_repeat(const Solver& finer) const override {
    return finer.adaptive ? "in steps half as long, with the same noise"
                          : fmt::format("at dt = {:g} with the same noise", finer.dt);
  }

  [[nodiscard]] std::string advise_finer(const Solver& solver) const override {
    return fmt::format("{} = {:g}", solver.adaptive && solver.has_chosen_dt ? "max_step" : "dt", solver.dt / 4);
  }
};

}  // namespace

const Motion& diffusion_motion() {
  static const DiffusionMotion motion;
  return motion;
}

}  // namespace synbasin::host
