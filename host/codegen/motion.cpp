#include "host/codegen/motion.hpp"

#include <fmt/format.h>

#include <numeric>

#include "host/model/calculus.hpp"
#include "host/model/passes/moments.hpp"

namespace synbasin::host {
namespace {

using Column = std::map<int, Id>;

class MotionWriter {
 public:
  explicit MotionWriter(Writer& writer) : writer_(writer), model_(writer.model()), graph_(writer.graph()) {
    for (int i = 0; i < model_.size(); ++i) limited_[graph_.state(i)] = within_limits(i, graph_.state(i));
  }

  void add_iterate() {
    std::map<Id, Id> draws;
    for (int j = 0; j < std::ssize(model_.noise.names); ++j) draws[Noise::leaf(graph_, j)] = after_state(j);
    add("iterate", substitute(graph_, model_.next, draws), ModelFunction::both);
  }

  void add_kicks() {
    for (const bool is_back : {false, true}) {
      Ids state(model_.size());
      for (int i = 0; i < model_.size(); ++i) state[i] = limited_.at(graph_.state(i));
      const int count = static_cast<int>(model_.noise.columns.size());
      for (int k = 0; k < count; ++k) follow_noise(is_back ? count - 1 - k : k, state);
      add(is_back ? "kick_back" : "kick", state, ModelFunction::vectors);
    }
  }

  // Itô's drift is Stratonovich's, and half of each noise's slope along itself.
  void add_drift() {
    Ids rates = model_.rates;
    for (int i = 0; i < model_.size(); ++i) {
      if (rates[i] != model_.stepped.rates[i])
        rates[i] = graph_.select(after_state(0), rates[i], model_.stepped.rates[i]);
    }
    for (const Column& column : model_.noise.columns) {
      for (const auto& [i, factor] : column) {
        if (model_.noise.is_ito)
          rates[i] = graph_.subtract(
              rates[i], graph_.multiply(after_state(0), graph_.multiply(graph_.constant(0.5), along(column, factor))));
      }
    }
    add("drift", substitute(graph_, rates, limited_), ModelFunction::vectors);
  }

  // Returns whether there are any.
  bool add_moments() {
    Ids parts = model_.noise.factors();
    parts.insert(parts.end(), model_.rates.begin(), model_.rates.end());
    const Id wait = time_to_next_moment(graph_, parts);
    if (wait != none) add("time_to_moment", {wait}, ModelFunction::vectors);
    return wait != none;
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
      for (const Id id : graph_.reach({value})) {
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
    add("variances", variances, ModelFunction::vectors);
    return are_even;
  }

 private:
  Id after_state(int k) { return graph_.state(model_.size() + k); }

  void add(std::string_view name, const Ids& values, ModelFunction::Callers callers) {
    writer_.add_formulas(name, into_array("out", writer_.note_constants(values, true)), callers, model_.is_iterated());
  }

  Id along(const Column& column, Id value) {
    std::map<Id, Id> slopes;
    for (const auto& [i, factor] : column) slopes[graph_.state(i)] = factor;
    return differentiate(graph_, {value}, slopes)[0];
  }

  Id within_limits(int i, Id value) {
    const Noise& noise = model_.noise;
    if (noise.floors.contains(i)) value = graph_.make(Op::max, noise.floors.at(i), value);
    return noise.ceilings.contains(i) ? graph_.make(Op::min, noise.ceilings.at(i), value) : value;
  }

  // One step of RK4 along noise j, as long as its increment. A noise that does not move its own factors needs no
  // stages.
  void follow_noise(int j, Ids& state) {
    const Column& column = model_.noise.columns[j];
    Ids factors;
    for (const auto& term : column) factors.push_back(term.second);
    std::map<Id, Id> place;
    bool is_curved = false;
    for (const Id id : graph_.reach(factors)) {
      if (graph_[id].op != Op::state) continue;
      place[id] = state[graph_[id].index()];
      is_curved = is_curved || column.contains(graph_[id].index());
    }
    Ids sums(factors.size(), graph_.constant(0));
    for (int stage = 0; stage < (is_curved ? 4 : 1); ++stage) {
      const Ids slopes = substitute(graph_, factors, place);
      const Id ahead = graph_.multiply(graph_.constant(stage == 2 ? 1 : 0.5), after_state(j));
      for (std::size_t k = 0; const auto& term : column) {
        sums[k] = graph_.add(sums[k], graph_.multiply(graph_.constant(stage % 3 == 0 ? 1 : 2), slopes[k]));
        place[graph_.state(term.first)] =
            within_limits(term.first, graph_.add(state[term.first], graph_.multiply(ahead, slopes[k++])));
      }
    }
    const Id weight = graph_.multiply(graph_.constant(is_curved ? 1.0 / 6 : 1), after_state(j));
    for (std::size_t k = 0; const auto& term : column)
      state[term.first] = within_limits(term.first, graph_.add(state[term.first], graph_.multiply(weight, sums[k++])));
  }

  Writer& writer_;
  const Model& model_;
  Graph& graph_;
  std::map<Id, Id> limited_;  // each variable, held within its limits
};

}  // namespace

std::string write_motion(const Study& study, Writer& writer, const Ids& watched) {
  const Model& model = study.model;
  if (model.is_smooth()) return "";
  MotionWriter motion(writer);
  std::string shape = fmt::format("  static constexpr int noises = {};\n", model.noise.names.size());
  if (model.is_iterated()) {
    motion.add_iterate();
    return shape;
  }
  motion.add_kicks();
  motion.add_drift();
  shape += fmt::format("  static constexpr bool has_moments = {};\n", motion.add_moments());
  Graph& graph = writer.graph();
  Ids values;
  for (const Pair& pair : study.pairs)
    values.push_back(graph.subtract(graph.state(pair.first), graph.state(pair.second)));
  values.insert(values.end(), watched.begin(), watched.end());
  return shape + fmt::format("  static constexpr bool has_even_variances = {};\n", motion.add_variances(values));
}

}  // namespace synbasin::host
