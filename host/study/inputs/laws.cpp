// The laws from which a value is drawn, each as its quantile function.
#include <cmath>

#include "host/study/inputs/values.hpp"

namespace synbasin::host {

Id Values::relative(const Setting& value, const Setting& kind, const Scalar& scalar) {
  Graph& g = graph_;
  const Id width = finite(scalar(kind), kind, value.key);
  const bool is_factor = kind.key == "factor";
  require(g.make(Op::less, g.constant(is_factor ? 1 : 0), width), kind.origin,
          fmt::format("{} of {} must be above {}.", kind.key, value.key, is_factor ? 1 : 0));
  if (!is_factor)
    require(g.make(Op::less_equal, width, g.constant(1)), kind.origin,
            "around is a share, and at most 1. Write 10% as 0.1.");
  const Id either_way = g.subtract(g.multiply(g.constant(2), share_of_law(value)), g.constant(1));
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
  const Id least = bound("min", -HUGE_VAL);
  const Id most = bound("max", HUGE_VAL);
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

Id Values::other_law(const Setting& value, const std::string& law, const Ids& numbers) {
  Graph& g = graph_;
  const Id u = share_of_law(value);
  const Id one = g.constant(1);
  const auto need = [&](Id holds, const char* what) {
    require(holds, value.origin, fmt::format("{} of {} needs {}.", law, value.key, what));
  };
  if (law == "choice") {
    Id result = numbers[0];
    for (std::size_t k = 1; k < numbers.size(); ++k)
      result = g.select(g.make(Op::less, u, g.constant(static_cast<double>(k) / static_cast<double>(numbers.size()))),
                        result, numbers[k]);
    return result;
  }
  if (law == "beta" || law == "gamma") {
    for (const Id number : numbers) need(g.make(Op::less, g.constant(0), number), "two positive numbers");
    return law == "beta" ? g.make(Op::beta_quantile, u, numbers[0], numbers[1])
                         : g.multiply_as_written(numbers[1], g.make(Op::gamma_quantile, u, numbers[0]));
  }
  const Id low = numbers.front();
  const Id high = numbers.back();
  const Id width = g.subtract(high, low);
  if (law == "integers") {
    for (const Id number : numbers) need(g.make(Op::equal, number, g.make(Op::floor, number)), "two whole numbers");
    need(g.make(Op::less_equal, low, high), "its lower bound first");
    return g.make(Op::min, high, g.add_as_written(low, g.make(Op::floor, g.multiply_as_written(g.add(width, one), u))));
  }
  const Id rise = g.subtract(numbers[1], low);
  const Id fall = g.subtract(high, numbers[1]);
  need(g.multiply(g.make(Op::less_equal, g.constant(0), g.make(Op::min, rise, fall)), g.make(Op::less, low, high)),
       "a range that is not empty, and its peak within that");
  const auto from_end = [&](Id share, Id side) { return g.make(Op::sqrt, g.multiply(share, g.multiply(width, side))); };
  return g.select(g.make(Op::less, g.multiply(u, width), rise), g.add(low, from_end(u, rise)),
                  g.subtract(high, from_end(g.subtract(one, u), fall)));
}

}  // namespace synbasin::host
