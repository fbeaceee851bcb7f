#include "host/model/passes/walls.hpp"

#include <cmath>

#include "host/model/calculus.hpp"

namespace synbasin::host {
namespace {

using Column = std::map<int, Id>;

// A noise is tried at these two shares of a start's distance from the level. One that falls as the first power of
// the distance never reaches it, and one that hardly falls passes it.
constexpr double outer_share = 1e-4;
constexpr double inner_share = 1e-7;
constexpr double least_power = 0.02;
constexpr double largest_power = 0.98;

// So many units in the last place keep a level's rounding out of those tries.
constexpr double least_distance = 1e3 * kernels::Precision<double>::epsilon;

bool is_root(const Graph& graph, Id id) {
  return (graph[id].op == Op::sqrt || graph[id].op == Op::pow) && graph.depends(graph[id].operands[0], on_state);
}

// The parts of a product, which it vanishes with. A kink or a choice passes on each of its sides.
void list_factors(const Graph& graph, Id id, std::set<Id>& seen, Ids& factors) {
  if (id == none || !graph.depends(id, on_state) || !seen.insert(id).second) return;
  const Node node = graph[id];
  const auto [a, b, c] = node.operands;
  if (node.op == Op::multiply || node.op == Op::negate || node.is_kink() || node.op == Op::select) {
    for (const Id part : {node.op == Op::select ? c : a, b}) list_factors(graph, part, seen, factors);
  } else if (node.op == Op::divide || is_root(graph, id)) {
    list_factors(graph, a, seen, factors);
  } else {
    factors.push_back(id);
  }
}

class WallFinder {
 public:
  WallFinder(Model& model, const Specimens& specimens) : model_(model), g_(model.graph), specimens_(specimens) {}

  void run() {
    Noise& noise = model_.noise;
    std::vector<Column> guarded = noise.columns;
    std::vector<std::vector<Wall>> candidates;
    for (int j = 0; j < std::ssize(guarded); ++j) {
      for (auto& term : guarded[j]) term.second = with_roots_guarded(term.second);
      candidates.push_back(candidates_of(noise.columns[j]));
      for (const Wall& candidate : candidates[j]) find_limit(noise.columns[j], candidate);
    }
    for (int j = 0; j < std::ssize(guarded); ++j) {
      std::vector<Wall> own;
      for (const Wall& candidate : candidates[j]) {
        const double power = power_at(guarded[j], candidate);
        const auto is_same = [&](const Wall& wall) { return coincide(wall, candidate); };
        if (!(power > least_power && power < largest_power) || std::ranges::any_of(own, is_same)) continue;
        own.push_back(candidate);
        std::vector<Wall>& known = walls_[candidate.variable];
        const auto found = std::ranges::find_if(known, is_same);
        (found != known.end() ? *found : known.emplace_back(candidate)).powers[j] = std::round(100 * power) / 100;
      }
      if (!own.empty()) noise.columns[j] = guarded[j];
    }
    for (const auto& each : walls_) noise.walls.insert(noise.walls.end(), each.second.begin(), each.second.end());
    find_clamped();
  }

 private:
  Id with_roots_guarded(Id factor) {
    return g_.rewrite({factor}, [&](Id id, const Node& node) {
      if (!is_root(g_, id) || (node.op == Op::pow && !(g_.value_of(node.operands[1]).value_or(1) > 0))) return none;
      return g_.make(node.op, g_.make(Op::max, g_.constant(0), node.operands[0]), node.operands[1]);
    })[0];
  }

  // The levels, of the variables that this noise moves, at which something under one of its roots may vanish.
  std::vector<Wall> candidates_of(const Column& column) {
    Ids terms;
    for (const auto& term : column) terms.push_back(term.second);
    std::set<Id> seen;
    Ids factors;
    for (const Id id : g_.reachable(terms)) {
      if (is_root(g_, id)) list_factors(g_, id, seen, factors);
    }
    std::vector<Wall> found;
    for (const Id factor : factors) {
      for (const Id leaf : g_.reachable({factor})) {
        if (g_[leaf].op != Op::state || !column.contains(g_[leaf].index())) continue;
        for (const Id level : zeros_of(factor, leaf)) found.push_back({g_[leaf].index(), level});
      }
    }
    return found;
  }

  // Exactly, for a polynomial of degree one or two. Otherwise the likely places.
  Ids zeros_of(Id factor, Id variable) {
    const Id zero = g_.constant(0);
    const auto at_zero = [&](Id id) { return substitute(g_, {id}, {{variable, zero}})[0]; };
    const auto reads_variable = [&](Id id) { return std::ranges::count(g_.reachable({id}), variable) > 0; };
    const Id slope = differentiate(g_, {factor}, variable)[0];
    const Id curvature = differentiate(g_, {slope}, variable)[0];
    const Id c = at_zero(factor);
    if (!reads_variable(slope)) return {g_.divide(g_.negate(c), slope)};
    if (reads_variable(curvature) || g_.is(curvature, 0)) return {zero, g_.constant(1), g_.constant(-1)};
    const Id b = at_zero(slope);
    if (g_.is(c, 0)) return {zero, g_.divide(g_.multiply(g_.constant(-2), b), curvature)};
    const Id root =
        g_.make(Op::sqrt, g_.subtract(g_.multiply(b, b), g_.multiply(g_.constant(2), g_.multiply(curvature, c))));
    return {g_.divide(g_.subtract(root, b), curvature), g_.divide(g_.negate(g_.add(root, b)), curvature)};
  }

  // A state beside a wall. The other variables are where they start, unless that is 0.
  struct Approach {
    Numbers state;
    double level;
    double distance;
  };

  [[nodiscard]] Approach approach(const Wall& wall, const Specimen& specimen) const {
    Approach found{specimen.start};
    for (std::size_t i = 0; i < found.state.size(); ++i)
      found.state[i] = found.state[i] != 0 ? found.state[i] : specimen.state[i];
    Tape level(g_, {wall.level});
    level.choose_member(specimen.coordinates);
    found.level = level(specimen.t, found.state)[0];
    const double apart = std::abs(found.state[wall.variable] - found.level);
    found.distance = std::max(apart > 0 ? apart : std::abs(specimen.state[wall.variable]),
                              least_distance / inner_share * std::abs(found.level));
    return found;
  }

  static double value_beside(Tape& tape, const Wall& wall, const Specimen& specimen, Approach place, double share) {
    place.state[wall.variable] = place.level + share * place.distance;
    tape.choose_member(specimen.coordinates);
    return tape(specimen.t, place.state)[0];
  }

  // A strength that depends on the time alone may be 0 at every specimen.
  Id at_full_strength(Id value) {
    return g_.rewrite({value}, [&](Id id, const Node& node) {
      const auto is_strength = [&](Id part) { return g_.depends(part, on_time) && !g_.depends(part, on_state); };
      if (node.op != Op::multiply || !g_.depends(id, on_state)) return none;
      return is_strength(node.operands[0]) ? node.operands[1]
                                           : (is_strength(node.operands[1]) ? node.operands[0] : none);
    })[0];
  }

  Id speed_towards(const Column& column, const Wall& wall) {
    return at_full_strength(along_noise(g_, column, g_.subtract(g_.state(wall.variable), wall.level)));
  }

  // Of the distance, as which the noise towards the wall falls. NaN if there is no such noise.
  double power_at(const Column& column, const Wall& wall) {
    Tape speed(g_, {speed_towards(column, wall)});
    for (const Specimen& specimen : specimens_) {
      const Approach place = approach(wall, specimen);
      for (const double side : {1, -1}) {
        const double ratio = value_beside(speed, wall, specimen, place, side * outer_share) /
                             value_beside(speed, wall, specimen, place, side * inner_share);
        if (std::isnormal(ratio)) return std::log(std::abs(ratio)) / std::log(outer_share / inner_share);
      }
    }
    return kernels::not_a_number();
  }

  // A variable that only others' noises need to be positive has no floor, and fails if it goes below.
  void find_limit(const Column& column, const Wall& wall) {
    if (g_[wall.level].changes_in_flight()) return;
    Tape factor(g_, {column.at(wall.variable)});
    for (const Specimen& specimen : specimens_) {
      const Approach place = approach(wall, specimen);
      const bool above = std::isfinite(value_beside(factor, wall, specimen, place, inner_share));
      if (above == std::isfinite(value_beside(factor, wall, specimen, place, -inner_share))) continue;
      // A root may have a value again on the far side of another level.
      const double start = specimen.start[wall.variable];
      if (above ? start < place.level - place.distance * outer_share
                : start > place.level + place.distance * outer_share)
        continue;
      const auto [limit, is_new] =
          (above ? model_.noise.floors : model_.noise.ceilings).try_emplace(wall.variable, wall.level);
      if (!is_new && limit->second != wall.level)
        limit->second = g_.make(above ? Op::max : Op::min, limit->second, wall.level);
      return;
    }
  }

  bool coincide(const Wall& one, const Wall& other) {
    if (one.variable == other.variable && one.level == other.level) return true;
    Tape offset(g_, {g_.subtract(g_.state(other.variable), other.level)});
    return std::ranges::all_of(std::span(specimens_).last(4), [&](const Specimen& specimen) {
      const Approach place = approach(one, specimen);
      return std::abs(value_beside(offset, one, specimen, place, 0)) <
             inner_share * std::abs(value_beside(offset, one, specimen, place, 1));
    });
  }

  // A limit is only ever touched if it is a wall of every noise on its variable, and the drift does not press on it.
  void find_clamped() {
    Noise& noise = model_.noise;
    std::multimap<int, int> acting;
    for (int j = 0; j < std::ssize(noise.columns); ++j) {
      for (const auto& term : noise.columns[j]) acting.emplace(term.first, j);
    }
    for (const auto& [limits, inwards] : {std::pair{&noise.floors, 1.0}, {&noise.ceilings, -1.0}}) {
      for (const auto& [i, level] : *limits) {
        const Wall limit{i, level};
        bool is_pressed = false;
        for (auto [at, end] = acting.equal_range(i); at != end; ++at)
          is_pressed = is_pressed || power_at(noise.columns[at->second], limit) <= least_power;
        Tape drift(g_, {drift_at_wall(g_, model_.rates, limit)});
        Tape inside(g_, {model_.rates[i]});
        for (const Specimen& specimen : specimens_) {
          const Approach place = approach(limit, specimen);
          is_pressed = is_pressed || inwards * value_beside(drift, limit, specimen, place, 0) <
                                         -inner_share * std::abs(value_beside(inside, limit, specimen, place, inwards));
        }
        if (is_pressed) noise.clamped.insert(i);
      }
    }
  }

  Model& model_;
  Graph& g_;
  const Specimens& specimens_;
  std::map<int, std::vector<Wall>> walls_;  // by variable
};

}  // namespace

void find_walls(Model& model, const Specimens& specimens) { WallFinder(model, specimens).run(); }

// No comparison, since this is no jump. On the limit itself, its slope is that from within. NaN stays so.
Id within_limits(Graph& graph, const Noise& noise, int variable, Id value) {
  if (const auto floor = noise.floors.find(variable); floor != noise.floors.end())
    value = graph.select(graph.make(Op::max, graph.subtract(floor->second, value), graph.constant(0)), floor->second,
                         value);
  if (const auto ceiling = noise.ceilings.find(variable); ceiling != noise.ceilings.end())
    value = graph.select(graph.make(Op::max, graph.subtract(value, ceiling->second), graph.constant(0)),
                         ceiling->second, value);
  return value;
}

std::map<Id, Id> states_within_limits(Graph& graph, const Noise& noise) {
  std::map<Id, Id> held;
  for (const auto* limits : {&noise.floors, &noise.ceilings}) {
    for (const auto& limit : *limits)
      held[graph.state(limit.first)] = within_limits(graph, noise, limit.first, graph.state(limit.first));
  }
  return held;
}

Id along_noise(Graph& graph, const Column& column, Id value) {
  std::map<Id, Id> slopes;
  for (const auto& [i, factor] : column) slopes[graph.state(i)] = factor;
  return differentiate(graph, {value}, slopes)[0];
}

Id drift_at_wall(Graph& graph, const Ids& rates, const Wall& wall) {
  const Id variable = graph.state(wall.variable);
  const Id drift = graph.depends(wall.level, on_state | on_time)
                       ? differentiate_along(graph, {graph.subtract(variable, wall.level)}, rates)[0]
                       : rates[wall.variable];
  return substitute(graph, {drift}, {{variable, wall.level}})[0];
}

}  // namespace synbasin::host
