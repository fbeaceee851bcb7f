#include "host/model/passes/switches.hpp"

#include <algorithm>

#include "host/model/calculus.hpp"
#include "host/model/passes/breakpoints.hpp"
#include "host/model/passes/lasting.hpp"
#include "host/support/error.hpp"
#include "host/support/limits.hpp"
#include "kernels/math/data.hpp"

namespace synbasin::host {
namespace {

// Each surface that can slide may double the rates. Past this many operations, no more do.
constexpr std::size_t most_sliding_nodes = 20'000;

constexpr double just_above_zero = 1e-300;

class SwitchFinder {
 public:
  explicit SwitchFinder(Model& model) : model_(model), graph_(model.graph) {}

  Stepped find(const Ids& rates, const Ids& watched) {
    Ids roots = rates;
    for (const Event& event : model_.events) roots.push_back(event.trigger);
    roots.insert(roots.end(), watched.begin(), watched.end());
    for (const Id id : graph_.reachable(roots)) {
      const Node node = graph_[id];
      if (node.compares() && node.changes_in_flight())
        compared_.insert({argument_of(graph_, node), graph_.subtract(node.operands[0], node.operands[1])});
      if (node.compares() || node.is_stair())
        std::ranges::copy(graph_.reachable({id}, [&](Id at) { return under_jump_.contains(at); }),
                          std::inserter(under_jump_, under_jump_.end()));
    }
    roots = graph_.rewrite(roots, [&](Id id, const Node& node) { return freeze(id, node); });
    found_.rates.assign(roots.begin(), roots.begin() + model_.size());
    found_.triggers.assign(roots.begin() + model_.size(), roots.end() - std::ssize(watched));
    found_.watched.assign(roots.end() - std::ssize(watched), roots.end());
    // Events are resolved with the switches, so they need one even if no trigger ever changes.
    if (!model_.events.empty() && found_.surfaces.empty()) side_of(graph_.constant(1));
    for (const Surface& surface : found_.surfaces) found_.guards.push_back(surface.argument);
    if (found_.surfaces.size() <= limits::switches) add_sliding();
    return found_;
  }

 private:
  // A kink in the state costs a step some accuracy, but hides nothing, unless a jump depends on it.
  Id freeze(Id id, const Node& node) {
    if (!graph_.depends(id, on_state | on_time) || node.is_leaf()) return none;
    // As in if(x > 0, x*log(x), 0). A step must get a little way past the surface for it to be found.
    const bool has_edge = node.op == Op::sqrt || (node.op >= Op::log && node.op <= Op::log10 && node.op != Op::log1p) ||
                          (node.op == Op::pow && graph_.value_of(node.operands[1]));
    if (has_edge && compared_.contains(graph_[id].operands[0]))
      return graph_.make(node.op, graph_.make(Op::max, graph_.constant(just_above_zero), node.operands[0]),
                         node.operands[1]);
    // A step is made to end in the middle of a pulse.
    if (const Id middle = model_.finds_pulses ? middle_of_pulse(graph_, node) : none; middle != none) side_of(middle);
    if (node.op == Op::piece) return freeze_piece(node);
    if (!node.compares() && !node.is_kink() && node.op != Op::floor) return none;
    const Id argument = argument_of(graph_, node);
    if (!graph_.depends(argument, on_state | on_time)) return none;
    if (node.is_kink() && graph_.depends(argument, on_state) && !under_jump_.contains(id)) return none;
    const Id mode =
        node.op == Op::floor ? graph_.mode(surface_of(argument, kernels::steps_kind)) : side_of(argument, node);
    if (!node.is_kink()) std::ranges::copy(graph_.reachable({mode}), std::inserter(jumping_, jumping_.end()));
    return node.op == Op::floor ? mode : on_side(graph_, node, mode);
  }

  // The surface's argument rises by one over each piece, so the piece is its floor. It is straight between the knots,
  // and so no more curved than what the curve is of.
  Id freeze_piece(const Node& node) {
    Graph& g = graph_;
    const auto [x, curve, jumps] = node.operands;
    if (!g.depends(x, on_state | on_time)) return none;
    const Id piece = g.make(Op::piece, x, curve, jumps);
    const auto entry = [&, first = g[curve].index() * kernels::piece_size](int column) {
      return g.make(Op::entry, piece, g.constant(first + column));
    };
    const Id share = g.multiply(g.subtract(x, entry(kernels::piece_origin)), entry(kernels::piece_per_unit));
    const Id within = g.make(Op::min, g.make(Op::max, share, g.constant(-0.5)), entry(kernels::piece_reach));
    const Id mode = g.mode(surface_of(g.add(g.make(Op::max, piece, g.constant(1)), within), kernels::steps_kind, x));
    if (g.is(jumps, 1)) jumping_.insert(mode);
    return mode;
  }

  // x < 0 and 0 < x share a surface.
  Id side_of(Id argument, const Node& node = {}) {
    const auto [a, b, unused] = node.operands;
    const Id reversed = b == none ? graph_.negate(argument) : graph_.subtract(a, b);
    if (numbers_.contains({reversed, 0})) return graph_.negate(graph_.mode(numbers_.at({reversed, 0})));
    return graph_.mode(surface_of(argument, 0));
  }

  int surface_of(Id argument, int kind, Id shape = none) {
    if (shape == none) shape = argument;
    const auto [place, is_new] = numbers_.try_emplace({argument, kind}, static_cast<int>(found_.surfaces.size()));
    if (!is_new) return place->second;
    int inner = kernels::of_time_kind | (kind == 0 ? kernels::one_off_kind : 0);
    for (const Id id : graph_.reachable({shape})) {
      const Node node = graph_[id];
      if (node.op == Op::mode) inner &= found_.surfaces[node.index()].kind;
      if (node.op == Op::state) inner = 0;
      if ((node.op == Op::state || node.op == Op::time) &&
          graph_.any_depends(differentiate(graph_, {shape}, id), on_state | on_time))
        kind |= kernels::curved_kind;
    }
    if ((kind & kernels::curved_kind) != 0) inner &= ~kernels::one_off_kind;
    found_.surfaces.push_back({argument, kind | inner});
    return place->second;
  }

  // Filippov's flow on a surface is the mix of the flows on its two sides that stays on it. Each surface mixes what the
  // earlier ones have made, so a member can slide on several.
  void add_sliding() {
    std::vector<int> candidates;
    const int count = static_cast<int>(found_.surfaces.size());
    for (int j = 0; j < count; ++j) {
      if (jumping_.contains(graph_.mode(j)) && graph_.depends(found_.surfaces[j].argument, on_state))
        candidates.push_back(j);
    }
    // Its number is known only at the end.
    const Id restoring_rate = graph_.mode(-1);
    Ids parts = found_.rates;
    int slides = 0;
    for (const int j : candidates) {
      if (graph_.reachable(parts).size() > most_sliding_nodes) break;
      if (mix_sides(j, graph_.mode(count + slides), restoring_rate, parts)) found_.surfaces[j].slide = slides++;
    }
    parts = substitute(graph_, parts, {{restoring_rate, graph_.mode(count + slides)}});
    found_.rates.assign(parts.begin(), parts.begin() + model_.size());
    found_.guards.insert(found_.guards.end(), parts.begin() + model_.size(), parts.end());
  }

  // `parts` holds the rates, and then the guards of sliding. False if the flow cannot slide here.
  bool mix_sides(int j, Id sliding, Id restoring_rate, Ids& parts) {
    Graph& g = graph_;
    const Surface& surface = found_.surfaces[j];
    const Id mode = g.mode(j);
    const bool steps = (surface.kind & kernels::steps_kind) != 0;
    const Ids above = substitute(g, parts, {{mode, steps ? mode : g.constant(1)}});
    const Ids below = substitute(g, parts, {{mode, steps ? g.subtract(mode, g.constant(1)) : g.constant(-1)}});
    const auto rise_with = [&](const Ids& rates) {
      return differentiate_along(g, {surface.argument}, Ids(rates.begin(), rates.begin() + model_.size()))[0];
    };
    const Id rise_above = rise_with(above);
    const Id rise_below = rise_with(below);
    if (rise_above == rise_below) return false;
    const Id stray = g.multiply(restoring_rate, steps ? g.subtract(surface.argument, mode) : surface.argument);
    const Id share = g.divide(g.add(rise_below, stray), g.subtract(rise_below, rise_above));
    const int alone = sole_variable(surface.argument);
    for (int k = 0; k < std::ssize(parts); ++k) {
      if (above[k] == below[k]) continue;
      Id mixed = g.add(below[k], g.multiply(share, g.subtract(above[k], below[k])));
      // The same, without the rounding that would carry it off the surface.
      if (k == alone) {
        mixed = g.negate(g.divide(g.add(stray, differentiate(g, {surface.argument}, g.time())[0]),
                                  differentiate(g, {surface.argument}, g.state(k))[0]));
      }
      parts[k] = g.select(sliding, mixed, parts[k]);
    }
    parts.insert(parts.end(), {rise_above, rise_below});
    return true;
  }

  // The one variable that an expression depends on, or -1.
  [[nodiscard]] int sole_variable(Id expression) const {
    Ids states = graph_.reachable({expression});
    std::erase_if(states, [&](Id id) { return graph_[id].op != Op::state || model_.is_held(graph_[id].index()); });
    return states.size() == 1 ? graph_[states[0]].index() : -1;
  }

  Model& model_;
  Graph& graph_;
  Stepped found_;
  std::set<Id> compared_;  // with zero
  std::set<Id> under_jump_;
  std::set<Id> jumping_;  // the modes that more than a kink reads
  std::map<std::pair<Id, int>, int> numbers_;
};

}  // namespace

Stepped find_switches(Model& model, const Ids& rates) {
  // Noise would cross a switch of the rates without end, so only its events have surfaces.
  const bool of_rates = model.finds_switches;
  Stepped found;
  if (of_rates || !model.events.empty())
    found = SwitchFinder(model).find(of_rates ? rates : Ids(rates.size(), model.graph.constant(0)),
                                     of_rates ? model.watched : Ids{});
  const bool has_too_many = found.surfaces.size() > limits::switches;
  if (has_too_many && !model.events.empty())
    reject({}, "the model and its events have more than the limit of {} switches.", limits::switches);
  if (has_too_many) found = {};
  if (has_too_many || !of_rates) {
    found.rates = rates;
    found.watched = model.watched;
  }
  return found;
}

}  // namespace synbasin::host
