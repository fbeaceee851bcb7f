#include "host/import/formula.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

namespace synbasin::host {

Formula Formula::of_number(double value) {
  if (!std::isfinite(value)) return {std::isnan(value) ? "0/0" : (value > 0 ? "1/0" : "-1/0"), product};
  return {fmt::to_string(value), std::signbit(value) ? sign : atom};
}

Formula Formula::of_call(std::string_view function, const std::vector<Formula>& arguments) {
  std::string text = std::string(function) + "(";
  for (const Formula& argument : arguments) text += (&argument == arguments.data() ? "" : ", ") + argument.text;
  return {text + ")"};
}

Formula join(Formula left, std::string_view symbol, const Formula& right) {
  static const std::map<std::string_view, Formula::Binding> bindings{
      {"or", Formula::either}, {"and", Formula::both},  {"+", Formula::sum},  {"-", Formula::sum},
      {"*", Formula::product}, {"/", Formula::product}, {"^", Formula::power}};
  const Formula::Binding own = bindings.contains(symbol) ? bindings.at(symbol) : Formula::comparison;
  const auto tighter = static_cast<Formula::Binding>(own + 1);
  // Powers bind to the right, and comparisons would make a chain.
  const Formula::Binding least = own == Formula::power || own == Formula::comparison ? tighter : own;
  std::string text = left.binding < least ? left.within(least) : std::move(left.text);
  text += fmt::format("{0}{1}{0}{2}", own < Formula::product ? " " : "", symbol, right.within(tighter));
  return {std::move(text), own};
}

Formula negated(const Formula& operand) { return {"-" + operand.within(Formula::power), Formula::sign}; }

Formula denied(const Formula& operand) { return {"not " + operand.within(Formula::comparison), Formula::denial}; }

}  // namespace synbasin::host
