#include "host/motions/kicks.hpp"

#include "host/model/calculus.hpp"
#include "host/model/passes/walls.hpp"

namespace synbasin::host {
namespace {

using Column = std::map<int, Id>;

// A wall is near if the noise of a kick has more than this share of the squared distance as its variance. From further
// away a polynomial in the draw would need six standard deviations to pass it.
constexpr double near_variance = 1.0 / 12;

std::vector<std::vector<const Wall*>> walls_by_noise(const Noise& noise) {
  std::vector<std::vector<const Wall*>> walls(noise.columns.size());
  for (const Wall& wall : noise.walls) {
    for (const auto& power : wall.powers) walls[power.first].push_back(&wall);
  }
  return walls;
}

Id offset_of(Graph& g, const Wall& wall) { return g.subtract(g.state(wall.variable), wall.level); }

// The share of its distance that a unit of the noise adds. It is 0 on the wall.
Id relative_speed(Graph& g, const Column& column, const Wall& wall) {
  const Id offset = offset_of(g, wall);
  return g.select(offset, g.divide(along_noise(g, column, offset), offset), g.constant(0));
}

// One over the product of the noise's room either way. Between two walls, that is how fast its variance bends.
Id rate_between(Graph& g, const Ids& speeds) {
  Id most = g.constant(0);
  Id least = most;
  for (const Id speed : speeds) {
    most = g.make(Op::max, speed, most);
    least = g.make(Op::min, speed, least);
  }
  return speeds.size() < 2 ? g.constant(0) : g.negate(g.multiply(most, least));
}

class Kicker {
 public:
  Kicker(Graph& graph, const Model& model) : g_(graph), model_(model), walls_(walls_by_noise(model.noise)) {
    for (int i = 0; i < model.size(); ++i) state_.push_back(limited(i, g_.state(i)));
  }

  Ids run(bool in_reverse) {
    const int count = static_cast<int>(walls_.size());
    for (int k = 0; k < count; ++k) follow(in_reverse ? count - 1 - k : k);
    return state_;
  }

 private:
  Id number(double value) { return g_.constant(value); }
  Id limited(int i, Id value) { return within_limits(g_, model_.noise, i, value); }

  // At the present state, with some variables `moved`.
  Ids values_at(const Ids& formulas, const Column& moved = {}) {
    std::map<Id, Id> place;
    for (const Id id : g_.reachable(formulas)) {
      const int i = g_[id].index();
      if (g_[id].op == Op::state) place[id] = moved.contains(i) ? moved.at(i) : state_[i];
    }
    return substitute(g_, formulas, place);
  }

  Column factors_at(const Column& column, const Column& moved = {}) {
    Ids factors;
    for (const auto& term : column) factors.push_back(term.second);
    factors = values_at(factors, moved);
    Column found;
    for (const auto& term : column) found.emplace(term.first, factors[found.size()]);
    return found;
  }

  Column advanced(const Column& slopes, Id length) {
    Column moved;
    for (const auto& [i, slope] : slopes) moved[i] = g_.add(state_[i], g_.multiply(length, slope));
    return moved;
  }

  Column kept_within(Column moved) {
    for (auto& [i, value] : moved) value = limited(i, value);
    return moved;
  }

  // For Stratonovich's rule: one step of RK4 along the noise, as long as its increment.
  Column along_flow(const Column& column, Column slopes, Id increment) {
    Column sums = slopes;
    for (int stage = 1; stage < 4; ++stage) {
      slopes = factors_at(column, kept_within(advanced(slopes, g_.multiply(number(stage == 3 ? 1 : 0.5), increment))));
      for (auto& [i, sum] : sums) sum = g_.add(sum, g_.multiply(number(stage == 3 ? 1 : 2), slopes.at(i)));
    }
    return advanced(sums, g_.multiply(number(1.0 / 6), increment));
  }

  // For Itô's: Platen's scheme of weak order 2, which with no drift keeps the mean exactly.
  Column as_martingale(const Column& column, const Column& slopes, Id normal) {
    const Column above = factors_at(column, kept_within(advanced(slopes, root_)));
    const Column below = factors_at(column, kept_within(advanced(slopes, g_.negate(root_))));
    const Id excess = g_.subtract(g_.multiply(normal, normal), number(1));
    Column sums;
    for (const auto& [i, slope] : slopes) {
      const Id level = g_.add(g_.add(above.at(i), below.at(i)), g_.multiply(number(2), slope));
      sums[i] = g_.add(g_.multiply(level, normal), g_.multiply(g_.subtract(above.at(i), below.at(i)), excess));
    }
    return advanced(sums, g_.multiply(number(0.25), root_));
  }

  // Near a wall, the state moves in a straight line, by a draw that multiplies its distance and cannot pass it.
  void mind_walls(int j, const Column& slopes, Id normal, Column& moved) {
    const std::vector<const Wall*>& walls = walls_[j];
    Ids speeds;
    Ids offsets;
    for (const Wall* wall : walls) {
      speeds.push_back(values_at({relative_speed(g_, model_.noise.columns[j], *wall)})[0]);
      offsets.push_back(values_at({offset_of(g_, *wall)})[0]);
    }
    Id speed = speeds[0];
    Id shape = shape_at(*walls[0], j);
    Id is_free = offsets[0];
    for (std::size_t w = 1; w < walls.size(); ++w) {
      const Id is_nearer = g_.make(Op::less, g_.make(Op::fabs, speed), g_.make(Op::fabs, speeds[w]));
      speed = g_.select(is_nearer, speeds[w], speed);
      shape = g_.select(is_nearer, shape_at(*walls[w], j), shape);
      is_free = g_.select(offsets[w], is_free, number(0));
    }
    const Id variance = g_.multiply(g_.multiply(speed, duration_), speed);
    const Id is_near = g_.make(Op::less, number(near_variance), variance);
    const Id factor = g_.select(is_near, factor_of(variance, speed, speeds, shape, normal), number(1));
    const Column near = advanced(slopes, g_.divide(g_.subtract(factor, number(1)), speed));
    for (auto& [i, value] : moved) value = g_.select(is_free, g_.select(is_near, near.at(i), value), state_[i]);
    // Each distance is then set from its wall, so that 0 is exactly on it.
    for (std::size_t w = 0; w < walls.size(); ++w) {
      const Id level = values_at({walls[w]->level}, moved)[0];
      Id& value = moved.at(walls[w]->variable);
      const Id is_chosen = g_.select(is_near, g_.make(Op::equal, speeds[w], speed), number(0));
      const Id has_passed =
          g_.make(Op::less, g_.multiply(g_.subtract(value, level), sign_of(g_, offsets[w])), number(0));
      value = g_.select(g_.select(is_free, is_chosen, number(0)), g_.add(level, g_.multiply(offsets[w], factor)),
                        g_.select(has_passed, level, value));
    }
  }

  Id shape_at(const Wall& wall, int j) {
    return model_.noise.is_ito ? inflow_at(g_, model_, wall) : number(1 - wall.powers.at(j));
  }

  Id factor_of(Id variance, Id speed, const Ids& speeds, Id shape, Id normal) {
    // Stratonovich's rule follows the noise's own flow, which turns back at the wall.
    if (!model_.noise.is_ito) {
      const Id rise = g_.multiply(g_.multiply(shape, speed), g_.multiply(root_, normal));
      return g_.make(Op::pow, g_.make(Op::fabs, g_.add(number(1), rise)), g_.divide(number(1), shape));
    }
    const Id bending = g_.add(number(1), g_.multiply(g_.multiply(number(0.5), duration_), rate_between(g_, speeds)));
    const Id wanted =
        g_.select(g_.make(Op::less, number(near_variance), variance), g_.divide(variance, bending), number(0));
    return g_.make(Op::wall_factor, wanted, shape, g_.multiply(sign_of(g_, speed), normal));
  }

  void follow(int j) {
    const Column& column = model_.noise.columns[j];
    Ids factors;
    for (const auto& term : column) factors.push_back(term.second);
    const bool moves_its_factors = std::ranges::any_of(
        g_.reachable(factors), [&](Id id) { return g_[id].op == Op::state && column.contains(g_[id].index()); });
    const Id normal = g_.argument(Op::increment, j);
    const Id increment = g_.multiply(root_, normal);
    const Column slopes = factors_at(column);
    Column moved = !moves_its_factors ? advanced(slopes, increment)
                                      : (model_.noise.is_ito ? as_martingale(column, slopes, normal)
                                                             : along_flow(column, slopes, increment));
    if (!walls_[j].empty()) mind_walls(j, slopes, normal, moved);
    for (const auto& [i, value] : moved) state_[i] = limited(i, value);
  }

  Graph& g_;
  const Model& model_;
  std::vector<std::vector<const Wall*>> walls_;
  Id duration_ = g_.argument(Op::duration, static_cast<int>(walls_.size()));
  Id root_ = g_.make(Op::sqrt, duration_);
  Ids state_;
};

}  // namespace

Ids kicked_state(Graph& graph, const Model& model, bool in_reverse) { return Kicker(graph, model).run(in_reverse); }

Id inflow_at(Graph& g, const Model& model, const Wall& wall) {
  const Id offset = offset_of(g, wall);
  Id variance = g.constant(0);
  double power = 0;
  for (const auto& [j, own_power] : wall.powers) {
    const Id speed = along_noise(g, model.noise.columns[j], offset);
    variance = g.add(variance, g.multiply(speed, speed));
    power = own_power;
  }
  const Id by_rates =
      g.multiply(g.constant(2), g.multiply(drift_at_wall(g, model.rates, wall), g.divide(offset, variance)));
  return model.noise.is_ito ? by_rates : g.add(by_rates, g.constant(power));
}

std::map<int, Id> bending_rates(Graph& g, const Model& model) {
  std::map<int, Id> rates;
  const auto walls = walls_by_noise(model.noise);
  for (std::size_t j = 0; j < walls.size(); ++j) {
    const Column& column = model.noise.columns[j];
    Ids speeds;
    for (const Wall* wall : walls[j]) speeds.push_back(relative_speed(g, column, *wall));
    for (const auto& [i, factor] : column) {
      // The slope of a root is endless at its wall, where the draw is right for any step.
      const Id slope = speeds.empty() ? differentiate(g, {factor}, g.state(i))[0] : g.constant(0);
      Id& sum = rates.try_emplace(i, g.constant(0)).first->second;
      sum = g.add(sum, g.add(g.multiply(slope, slope), rate_between(g, speeds)));
    }
  }
  return rates;
}

}  // namespace synbasin::host
