#include "host/motions/diffusion_code.hpp"

#include <fmt/format.h>

#include "host/model/calculus.hpp"
#include "host/model/passes/breakpoints.hpp"
#include "host/model/passes/lasting.hpp"
#include "host/model/passes/walls.hpp"
#include "host/motions/kicks.hpp"

namespace synbasin::host {
namespace {

using Column = std::map<int, Id>;

class DiffusionWriter {
 public:
  DiffusionWriter(const Study& study, Writer& writer)
      : study_(study),
        writer_(writer),
        model_(study.model),
        graph_(writer.graph()),
        variances_(model_.size(), graph_.constant(0)) {
    for (const Column& column : model_.noise.columns) {
      for (const auto& [i, factor] : column) variances_[i] = graph_.add(variances_[i], graph_.multiply(factor, factor));
    }
  }

  void add_kicks() {
    add("kick", kicked_state(graph_, model_, false),
        model_.has_switches() ? ModelFunction::both : ModelFunction::vectors);
    add("kick_back", kicked_state(graph_, model_, true));
  }

  // Itô's drift is Stratonovich's, and half of each noise's slope along itself.
  void add_generator() {
    Ids terms = model_.stepped.rates;
    for (const Column& column : model_.noise.columns) {
      for (const auto& [i, factor] : column) {
        if (!model_.noise.is_ito)
          terms[i] = graph_.add(terms[i], graph_.multiply(graph_.constant(0.5), along(column, factor)));
      }
    }
    terms.insert(terms.end(), variances_.begin(), variances_.end());
    writer_.add_formulas("generator", into_array("out", terms), ModelFunction::vectors);
  }

  // Returns whether there are any.
  bool add_breakpoints() {
    Ids parts = model_.noise.factors();
    parts.insert(parts.end(), model_.rates.begin(), model_.rates.end());
    // A value between two nodes would lack the noise of the bridge.
    for (const Measure& measure : study_.measures) {
      if (measure.kind == kernels::moment_measure && study_.solver.adaptive)
        parts.push_back(graph_.make(Op::less, graph_.time(), measure.third));
    }
    const Id wait = time_to_next_breakpoint(graph_, parts);
    if (wait != none) add("time_to_breakpoint", {wait});
    return wait != none;
  }

  // See kernels/switches/passage.hpp.
  void add_passages() {
    const Ids& guards = model_.stepped.guards;
    Ids variances(guards.size(), graph_.constant(0));
    Ids directions(model_.size(), graph_.constant(0));
    const auto along_column = [&](const Column& column, const Ids& values) {
      std::map<Id, Id> slopes;
      for (const auto& [i, factor] : column) slopes[graph_.state(i)] = factor;
      return differentiate(graph_, values, slopes);
    };
    for (const Column& column : model_.noise.columns) {
      const Ids loadings = along_column(column, guards);
      Id weight = graph_.constant(0);
      for (int q = 0; q < std::ssize(guards); ++q) {
        variances[q] = graph_.add(variances[q], graph_.multiply(loadings[q], loadings[q]));
        weight = graph_.add(weight, graph_.multiply(loadings[q], graph_.argument(Op::increment, q)));
      }
      for (const auto& [i, factor] : column) directions[i] = graph_.add(directions[i], graph_.multiply(weight, factor));
    }
    Ids slopes(guards.size(), graph_.constant(0));
    for (const Column& column : model_.noise.columns) {
      const Ids loadings = along_column(column, guards);
      const Ids changes = along_column(column, variances);
      for (std::size_t q = 0; q < guards.size(); ++q)
        slopes[q] = graph_.add(slopes[q], graph_.multiply(loadings[q], changes[q]));
    }
    variances.insert(variances.end(), slopes.begin(), slopes.end());
    const std::map<Id, Id> within = states_within_limits(graph_, model_.noise);
    add("guard_variances", substitute(graph_, variances, within), ModelFunction::both);
    add("noise_towards", substitute(graph_, directions, within), ModelFunction::scalars);
  }

  // The slope of each noisy variable's rate in itself, on either side as far as the noise goes. Returns how many.
  std::size_t add_local_rates() {
    std::map<int, Id> rates = bending_rates(graph_, model_);
    Ids slopes;
    for (const auto& each : rates)
      slopes.push_back(differentiate(graph_, {model_.rates[each.first]}, graph_.state(each.first))[0]);
    std::array<Ids, 2> sides;
    for (const int side : {0, 1}) {
      std::map<Id, Id> place;
      for (const auto& each : rates) {
        const Id x = graph_.state(each.first);
        const Id spread =
            graph_.make(Op::sqrt, graph_.multiply(variances_[each.first], graph_.argument(Op::duration, 0)));
        const Id shifted = side == 0 ? graph_.add(x, spread) : graph_.subtract(x, spread);
        // A slope may be endless on a limit.
        const Id is_beyond = graph_.subtract(within_limits(graph_, model_.noise, each.first, shifted), shifted);
        place[x] = model_.noise.floors.contains(each.first) || model_.noise.ceilings.contains(each.first)
                       ? graph_.select(is_beyond, x, shifted)
                       : shifted;
      }
      sides.at(side) = substitute(graph_, slopes, place);
    }
    Ids fastest;
    for (const auto& [i, bending] : rates) {
      const std::size_t k = fastest.size();
      const Id slope = graph_.multiply(
          graph_.constant(0.5), graph_.add(graph_.make(Op::fabs, sides[0][k]), graph_.make(Op::fabs, sides[1][k])));
      fastest.push_back(graph_.select(variances_[i], graph_.make(Op::max, slope, bending), graph_.constant(0)));
    }
    add("local_rate", fastest);
    if (!model_.noise.poles.empty()) add("pole_gaps", model_.noise.poles);
    return fastest.size();
  }

  // Returns whether they are the same all along a path.
  bool add_variances(const Ids& values) {
    std::multimap<int, const Column*> acting;
    for (const Column& column : model_.noise.columns) {
      for (const auto& term : column) acting.emplace(term.first, &column);
    }
    Ids variances;
    Ids slopes;
    for (const Id value : values) {
      std::set<const Column*> columns;
      for (const Id id : graph_.reachable({value})) {
        for (auto [at, end] = acting.equal_range(graph_[id].op == Op::state ? graph_[id].index() : -1); at != end; ++at)
          columns.insert(at->second);
      }
      Id& sum = variances.emplace_back(graph_.constant(0));
      for (const Column* column : columns)
        sum = graph_.add(sum, graph_.multiply(along(*column, value), along(*column, value)));
      Id& slope = slopes.emplace_back(graph_.constant(0));
      for (const Column* column : columns)
        slope = graph_.add(slope, graph_.multiply(along(*column, value), along(*column, sum)));
    }
    const bool are_even = !graph_.any_depends(variances, on_state | on_time);
    if (!are_even) variances.insert(variances.end(), slopes.begin(), slopes.end());
    add("variances", variances);
    return are_even;
  }

  // Returns, for each, whether it is linear in one variable and rises towards a wall of that.
  std::vector<int> add_walled_measures(const Ids& watched, const Ids& thirds) {
    std::vector<int> are_walled(watched.size());
    Ids results(3 * watched.size(), graph_.constant(0));
    for (std::size_t m = 0; m < watched.size(); ++m) {
      Ids read = graph_.reachable({watched[m]});
      std::erase_if(read, [&](Id id) { return graph_[id].op != Op::state; });
      if (read.size() != 1) continue;
      const Id slope = differentiate(graph_, {watched[m]}, read[0])[0];
      if (graph_[slope].changes_in_flight()) continue;
      results[3 * m] = graph_.constant(HUGE_VAL);
      for (const Wall& wall : model_.noise.walls) {
        if (wall.variable != graph_[read[0]].index() || graph_.depends(wall.level, on_state)) continue;
        are_walled[m] = 1;
        const Ids there = substitute(graph_, {watched[m], thirds[m]}, {{read[0], wall.level}});
        const Id is_ahead = graph_.make(Op::less, watched[m], there[0]);
        const Ids found{there[0], inflow_at(graph_, model_, wall), there[1]};
        for (std::size_t k = 0; k < 3; ++k) results[3 * m + k] = graph_.select(is_ahead, found[k], results[3 * m + k]);
      }
    }
    if (std::ranges::count(are_walled, 1) > 0) add("at_walls", results);
    return are_walled;
  }

 private:
  void add(std::string_view name, const Ids& values, ModelFunction::Callers callers = ModelFunction::vectors) {
    writer_.add_formulas(name, into_array("out", writer_.note_constants(values, true)), callers);
  }

  Id along(const Column& column, Id value) { return along_noise(graph_, column, value); }

  const Study& study_;
  Writer& writer_;
  const Model& model_;
  Graph& graph_;
  Ids variances_;  // the rate at which each variable's grows
};

}  // namespace

bool add_transients(const Study& study, Writer& writer, const Ids& parts) {
  const Id end = study.has_detectors() ? time_of_last_switch(writer.graph(), parts) : none;
  if (end != none) writer.add_formulas("end_of_transients", into_array("out", {end}), ModelFunction::scalars);
  return end != none;
}

std::string write_diffusion(const Study& study, Writer& writer, const Ids& watched, const Ids& thirds) {
  DiffusionWriter diffusion(study, writer);
  Graph& graph = writer.graph();
  diffusion.add_kicks();
  diffusion.add_generator();
  const bool has_breakpoints = diffusion.add_breakpoints();
  const bool has_transients = add_transients(study, writer, study.model.rates);
  if (study.model.has_switches()) diffusion.add_passages();
  const std::size_t local_rates = study.solver.adaptive ? diffusion.add_local_rates() : 0;
  Ids values;
  for (const Pair& pair : study.pairs)
    values.push_back(graph.subtract(graph.state(pair.first), graph.state(pair.second)));
  values.insert(values.end(), watched.begin(), watched.end());
  const bool are_even = diffusion.add_variances(values);
  const std::vector<int> are_walled = diffusion.add_walled_measures(watched, thirds);
  return fmt::format(
             "  static constexpr int noises = {}, local_rates = {}, poles = {};\n  static constexpr bool "
             "has_breakpoints = {}, "
             "has_transients = {}, has_even_variances = {}, has_walled_measures = {};\n",
             study.model.noise.names.size(), local_rates, study.model.noise.poles.size(), has_breakpoints,
             has_transients, are_even, std::ranges::count(are_walled, 1) > 0) +
         lookup_table("rises_to_wall", are_walled);
}

}  // namespace synbasin::host
