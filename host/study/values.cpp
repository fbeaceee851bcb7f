#include "host/study/values.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "host/study/relative.hpp"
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
  value.allow_only(
      {"around", "factor", "uniform", "loguniform", "normal", "lognormal", "grid", "values", "min", "max"});
  const auto is_kind = [](const Setting& item) { return item.key != "min" && item.key != "max"; };
  if (std::ranges::count_if(value.items, is_kind) != 1) {
    reject(value.origin, "{} needs exactly one of uniform, loguniform, normal, lognormal, grid and values.", value.key);
  }
  const Setting& kind = *std::ranges::find_if(value.items, is_kind);
  if (value.items.size() > 1 && !kind.key.ends_with("normal")) {
    reject(value.origin, "in {}, min and max go only with normal and lognormal.", value.key);
  }
  const std::size_t length = kind.as_list().size();
  if (kind.key == "values") {
    if (length == 0) reject(kind.origin, "the list of values of {} is empty.", value.key);
  } else if (kind.key == "grid") {
    if (length != 3) reject(kind.origin, "write {} as grid = [first, last, count].", value.key);
  } else if (length != 2) {
    reject(kind.origin, "write {} as {} = [{}].", value.key, kind.key,
           kind.key.ends_with("normal") ? "mu, sigma" : "low, high");
  }
  return kind;
}

}  // namespace

void Values::declare(const Setting& value) {
  if (value.type != Setting::Type::table) return;
  if (coordinates_.size() == limits::varying_inputs) {
    reject(value.origin, "more than the limit of {} inputs vary.", limits::varying_inputs);
  }
  const Setting& kind = kind_of(value);
  if (kind.key != "grid" && kind.key != "values") {
    if (sampling_.sampler == kernels::Coordinate::sobol && sampling_.drawn.size() == limits::sobol_inputs)
      reject(value.origin, R"(Sobol points serve at most {} inputs. Use sampler = "latin".)", limits::sobol_inputs);
    coordinates_[value.key] = sampling_.add_draw(value.key);
    return;
  }
  const u64 count = kind.key == "grid" ? kind.items[2].as_count(1, limits::axis_points) : kind.items.size();
  coordinates_[value.key] = sampling_.add_position(sampling_.add_axis(value.key, count, value.origin));
  sampling_.axes.back().inputs = {value.key};
}

Id Values::build(const Setting& value, const Scalar& scalar) {
  if (value.type != Setting::Type::table) return finite(scalar(value), value, value.key);
  const Setting& kind = kind_of(value);
  if (is_relative(value)) return relative(value, kind, scalar);
  Ids numbers;
  for (const Setting& item : kind.items) numbers.push_back(finite(scalar(item), item, value.key));
  const int coordinate = coordinates_.at(value.key);
  const Id at = graph_.coordinate(coordinate);
  const bool logarithmic = kind.key.starts_with("log");
  if (kind.key == "values") return listed(numbers, coordinate);
  if (kind.key == "grid") return grid(numbers, at, sampling_.coordinates[coordinate].count);
  if (kind.key.ends_with("uniform")) return uniform(value, numbers, at, logarithmic);
  return normal(value, numbers, at, logarithmic, scalar);
}

// A value that varies may be undefined for some members, which then fail on their own.
Id Values::finite(Id value, const Setting& setting, const std::string& name) {
  const auto fixed = graph_.value_of(value);
  if (fixed && !(kernels::fabs(*fixed) < infinity)) reject(setting.origin, "{} must be finite, not {}.", name, *fixed);
  return value;
}

Id Values::relative(const Setting& value, const Setting& kind, const Scalar& scalar) {
  Graph& g = graph_;
  const Id width = finite(scalar(kind), kind, value.key);
  const bool is_factor = kind.key == "factor";
  require(g.make(Op::less, g.constant(is_factor ? 1 : 0), width), kind.origin,
          fmt::format("{} of {} must be above {}.", kind.key, value.key, is_factor ? 1 : 0));
  if (!is_factor)
    require(g.make(Op::less_equal, width, g.constant(1)), kind.origin,
            "around is a share, and at most 1. Write 10% as 0.1.");
  const Id either_way = g.subtract(g.multiply(g.constant(2), g.coordinate(coordinates_.at(value.key))), g.constant(1));
  const Id times = is_factor ? g.make(Op::exp, g.multiply(g.make(Op::log, width), either_way))
                             : g.add(g.constant(1), g.multiply(width, either_way));
  return g.multiply(finite(scalar(*value.find("of")), kind, value.key), times);
}

Id Values::uniform(const Setting& value, const Ids& bounds, Id draw, bool logarithmic) {
  Id low = bounds[0];
  Id high = bounds[1];
  // Bounds that vary may meet at the edge of their own range.
  const Op order = graph_.value_of(low) && graph_.value_of(high) ? Op::less : Op::less_equal;
  require(graph_.make(order, low, high), value.origin,
          fmt::format("the range of {} is empty: its first bound must be below its second.", value.key));
  if (logarithmic) {
    require(graph_.make(Op::less, graph_.constant(0), low), value.origin,
            fmt::format("the bounds of loguniform {} must be positive.", value.key));
    low = graph_.make(Op::log, low);
    high = graph_.make(Op::log, high);
  }
  const Id result = graph_.add_as_written(low, graph_.multiply_as_written(graph_.subtract(high, low), draw));
  return logarithmic ? graph_.make(Op::exp, result) : result;
}

Id Values::normal(const Setting& value, const Ids& moments, Id draw, bool logarithmic, const Scalar& scalar) {
  Graph& g = graph_;
  const Id mu = moments[0];
  const Id sigma = moments[1];
  require(g.make(Op::less, g.constant(0), sigma), value.origin,
          fmt::format("the sigma of {} must be positive.", value.key));
  const auto bound = [&](const char* key, double open) {
    return value.find(key) != nullptr ? scalar(*value.find(key)) : g.constant(open);
  };
  const auto standard = [&](Id x) {
    return g.divide(g.subtract(logarithmic ? g.make(Op::log, g.make(Op::max, x, g.constant(0))) : x, mu), sigma);
  };
  const Id least = bound("min", -infinity);
  const Id most = bound("max", infinity);
  const Id low = standard(least);
  const Id high = standard(most);
  require(g.make(Op::less, low, high), value.origin,
          fmt::format("the range of {} is empty: min must be below max.", value.key));
  require(g.make(Op::less, g.make(Op::max, low, g.negate(high)), g.constant(35)), value.origin,
          fmt::format("min and max of {} leave only values more than 35 sigma from mu.", value.key));
  Id result = g.add_as_written(mu, g.multiply_as_written(sigma, g.make(Op::normal_quantile, draw, low, high)));
  if (logarithmic) result = g.make(Op::exp, result);
  // Rounding must not carry a draw past its bound.
  return value.items.size() > 1 ? g.make(Op::min, most, g.make(Op::max, least, result)) : result;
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
