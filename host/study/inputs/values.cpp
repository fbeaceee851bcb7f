#include "host/study/inputs/values.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "host/study/inputs/relative.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// The one key of a table such as { normal = [0, 1], min = 0 } that says what kind of value it is.
const Setting& kind_of(const Setting& value) {
  if (is_relative(value)) {
    const Setting& kind = *value.find(value.find("around") != nullptr ? "around" : "factor");
    value.allow_only({kind.key, "of"});
    if (value.find("of") == nullptr)
      reject(value.origin, "no model gives {} a value to be drawn about. Add of = ....", value.key);
    return kind;
  }
  value.allow_only({"around", "factor", "uniform", "loguniform", "normal", "lognormal", "integers", "choice", "beta",
                    "gamma", "triangular", "grid", "values", "min", "max"});
  const auto is_kind = [](const Setting& item) { return item.key != "min" && item.key != "max"; };
  if (std::ranges::count_if(value.items, is_kind) != 1)
    reject(value.origin,
           "{} needs exactly one of uniform, loguniform, normal, lognormal, integers, choice, beta, gamma, triangular, "
           "grid and values.",
           value.key);
  const Setting& kind = *std::ranges::find_if(value.items, is_kind);
  if (value.items.size() > 1 && !kind.key.ends_with("normal")) {
    reject(value.origin, "in {}, min and max go only with normal and lognormal.", value.key);
  }
  static const std::map<std::string, std::string> forms{
      {"uniform", "low, high"},  {"loguniform", "low, high"},       {"integers", "low, high"},
      {"normal", "mu, sigma"},   {"lognormal", "mu, sigma"},        {"beta", "a, b"},
      {"gamma", "shape, scale"}, {"triangular", "low, peak, high"}, {"grid", "first, last, count"}};
  if (!forms.contains(kind.key)) {
    if (kind.as_list().empty()) reject(kind.origin, "the list of values of {} is empty.", value.key);
  } else if (std::ssize(kind.as_list()) != std::ranges::count(forms.at(kind.key), ',') + 1) {
    reject(kind.origin, "write {} as {} = [{}].", value.key, kind.key, forms.at(kind.key));
  }
  return kind;
}

}  // namespace

void Values::declare(const Setting& value, bool is_parameter) {
  if (value.type != Setting::Type::table) return;
  if (coordinates_.size() == limits::varying_inputs) {
    reject(value.origin, "more than the limit of {} inputs vary.", limits::varying_inputs);
  }
  const Setting& kind = kind_of(value);
  if (kind.key != "grid" && kind.key != "values") {
    if (sampling_.sampler == kernels::Coordinate::sobol && sampling_.drawn.size() == limits::sobol_inputs)
      reject(value.origin, R"(Sobol points serve at most {} inputs. Use sampler = "latin".)", limits::sobol_inputs);
    coordinates_[value.key] = sampling_.add_draw(value.key, is_parameter);
    return;
  }
  const u64 count = kind.key == "grid" ? kind.items[2].as_count(1, limits::axis_points) : kind.items.size();
  coordinates_[value.key] = sampling_.add_position(sampling_.add_axis(value.key, count, value.origin));
  sampling_.axes.back().inputs = {value.key};
}

int Values::coordinate_drawn_for(const std::string& name) const {
  const auto found = coordinates_.find(name);
  return found != coordinates_.end() && sampling_.axis_of[found->second] < 0 ? found->second : -1;
}

Id Values::share_of_law(const Setting& value) {
  const int coordinate = coordinates_.at(value.key);
  return shares_.contains(coordinate) ? shares_.at(coordinate) : graph_.coordinate(coordinate);
}

Id Values::build(const Setting& value, const Scalar& scalar) {
  if (value.type != Setting::Type::table) return finite(scalar(value), value, value.key);
  const Setting& kind = kind_of(value);
  if (is_relative(value)) return relative(value, kind, scalar);
  Ids numbers;
  for (const Setting& item : kind.items) numbers.push_back(finite(scalar(item), item, value.key));
  const int coordinate = coordinates_.at(value.key);
  const Id at = share_of_law(value);
  const bool logarithmic = kind.key.starts_with("log");
  if (kind.key == "values") return listed(numbers, coordinate);
  if (kind.key == "grid") return grid(numbers, at, sampling_.coordinates[coordinate].count);
  if (kind.key.ends_with("uniform")) return uniform(value, numbers, at, logarithmic);
  return kind.key.ends_with("normal") ? normal(value, numbers, at, logarithmic, scalar)
                                      : other_law(value, kind.key, numbers);
}

// A value that varies may be undefined for some members, which then fail on their own.
Id Values::finite(Id value, const Setting& setting, const std::string& name) {
  const auto fixed = graph_.value_of(value);
  if (fixed && !(kernels::fabs(*fixed) < infinity)) reject(setting.origin, "{} must be finite, not {}.", name, *fixed);
  return value;
}

// Weighted by whole numbers, so that the middle of a symmetric grid is exactly zero.
Id Values::grid(const Ids& ends, Id position, u64 count) {
  Graph& g = graph_;
  const Id intervals = g.constant(static_cast<double>(std::max<u64>(count - 1, 1)));
  const Id remaining = g.subtract(intervals, position);
  const Id inner =
      g.divide(g.add(g.multiply_as_written(ends[0], remaining), g.multiply_as_written(ends[1], position)), intervals);
  return g.select(position, g.select(remaining, inner, ends[1]), ends[0]);
}

Id Values::listed(const Ids& choices, int coordinate) {
  Id result = graph_.coordinate(coordinate);
  if (std::ranges::all_of(choices, [&](Id id) { return graph_.value_of(id).has_value(); })) {
    return graph_.coordinate(sampling_.add_lookup(sampling_.axis_of[coordinate], evaluate(graph_, choices, {})));
  }
  const Id position = std::exchange(result, choices[0]);
  for (std::size_t k = 1; k < choices.size(); ++k) {
    result =
        graph_.select(graph_.make(Op::equal, position, graph_.constant(static_cast<double>(k))), choices[k], result);
  }
  return result;
}

void Values::require(Id holds, const Origin& origin, const std::string& complaint) {
  if (graph_.is(holds, 0)) throw InputError(origin.say(complaint));
  if (!graph_.value_of(holds))
    requirements_.push_back({holds, origin.say(complaint + " That fails for some members.")});
}

void Values::check_requirements() const {
  if (requirements_.empty()) return;
  const std::vector<Numbers> probes = sampling_.probes();
  for (const Requirement& requirement : requirements_) {
    Tape tape(graph_, {requirement.holds});
    for (const Numbers& probe : probes) {
      tape.choose_member(probe);
      if (tape()[0] == 0) throw InputError(requirement.complaint);
    }
  }
}

}  // namespace synbasin::host
