#include "host/model/equations.hpp"

#include <algorithm>
#include <set>
#include <span>

namespace synbasin::host {
namespace {

using Line = std::span<const Token>;

std::vector<std::string> read_arguments(Line inside, const std::string& function, const Origin& origin) {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < inside.size(); k += 2) {
    if (inside[k].kind != Token::Kind::name || (k + 1 < inside.size() && !inside[k + 1].is(",")) ||
        k + 2 == inside.size())
      reject(origin, "the arguments of {0} must be names, as in {0}(a, b) = .... A start goes under [initial].",
             function);
    if (std::ranges::count(names, inside[k].text) > 0)
      reject(origin, "{} has two arguments {}.", function, inside[k].text);
    names.push_back(inside[k].text);
  }
  return names;
}

Equation read_left_side(Line left, const Origin& origin) {
  const auto is_name = [&](std::size_t k) { return k < left.size() && left[k].kind == Token::Kind::name; };
  if (const Line end = left.last(std::min<std::size_t>(left.size(), 5)); left.size() > 5 && end[0].is("(") &&
                                                                         end[1].text == "t" && end[2].is("+") &&
                                                                         end[3].text == "1" && end[4].is(")")) {
    Equation iterate = read_left_side(left.first(left.size() - 5), origin);
    if (iterate.is_rate || iterate.arguments) reject(origin, "write a map as x(t+1) = ....");
    iterate.is_rate = iterate.is_iterate = true;
    return iterate;
  }
  if (is_name(0) && left.size() > 2 && left[1].is("(") && left.back().is(")")) {
    Equation function{left[0].text, false, {{}, origin}};
    function.arguments = read_arguments(left.subspan(2, left.size() - 3), left[0].text, origin);
    return function;
  }
  const auto closing = std::ranges::find_if(left, [](const Token& token) { return token.is("]"); });
  if (is_name(0) && closing != left.end() && left[1].is("[") &&
      std::none_of(closing, left.end(), [](const Token& token) { return token.is("[") || token.is("("); })) {
    std::vector<Token> plain{left[0]};
    plain.insert(plain.end(), closing + 1, left.end());
    Equation equation = read_left_side(plain, origin);
    equation.subscripts.assign(left.begin() + 1, closing + 1);
    return equation;
  }
  if (is_name(0) && left.size() == 1) return {left[0].text, false, {{}, origin}};
  if (is_name(0) && left.size() == 2 && left[1].is("'")) return {left[0].text, true, {{}, origin}};
  if (is_name(0) && left.size() == 3 && left[1].is("/") && left[2].text == "dt" && left[0].text.starts_with('d')) {
    const std::string name = as_name(left[0].text.substr(1));
    if (!name.empty()) return {name, true, {{}, origin}};
  }
  if (is_name(0) && left.size() > 2 && left[1].is("'") && left[2].is("'")) {
    reject(origin, "equations are of first order. Write {0}' = v and v' = ... in place of {0}''.", left[0].text);
  }
  reject(origin, "the left side must be x', dx/dt, x(t+1), the name of a helper or f(x).");
}

// A line without '=' goes on from the last one only if an operator joins them, so a stray line is never absorbed.
bool continues(const Phrase& before, Line line) {
  const bool left_open = before.tokens.empty() || (before.tokens.back().kind == Token::Kind::symbol &&
                                                   !before.tokens.back().is(")") && !before.tokens.back().is("]"));
  return left_open || (line[0].kind == Token::Kind::symbol && !line[0].is("(") && !line[0].is("["));
}

// Papers write x(t) on the right side of a map.
void drop_present_time(std::vector<Equation>& equations) {
  std::set<std::string> variables{"]"};
  for (const Equation& equation : equations) {
    if (equation.is_rate) variables.insert(equation.name);
  }
  for (Equation& equation : equations) {
    std::vector<Token> kept;
    const std::vector<Token>& tokens = equation.right.tokens;
    for (std::size_t k = 0; k < tokens.size(); ++k) {
      kept.push_back(tokens[k]);
      if (k + 3 >= tokens.size() || !variables.contains(tokens[k].text) || !tokens[k + 1].is("(") ||
          tokens[k + 2].text != "t")
        continue;
      if (!tokens[k + 3].is(")"))
        reject(equation.right.origin,
               "the right side of a map is of the present state. For a delay, add a variable: past(t+1) = {}.",
               tokens[k].text);
      k += 3;
    }
    equation.right.tokens = std::move(kept);
  }
}

}  // namespace

std::vector<Equation> read_equations(std::string_view text, const Origin& origin) {
  const Phrase all = tokenise(text, origin, true);
  std::vector<Equation> equations;
  for (Line rest = all.tokens; !rest.empty();) {
    const auto end = std::ranges::find_if(rest, [](const Token& token) { return token.is("\n") || token.is(";"); });
    const Line line(rest.begin(), end);
    rest = rest.subspan(std::min(line.size() + 1, rest.size()));
    if (line.empty()) continue;
    const Origin here{origin.file, line[0].line};
    auto right = std::ranges::find_if(line, [](const Token& token) { return token.is("="); });
    if (right != line.end()) {
      equations.push_back(read_left_side({line.begin(), right++}, here));
    } else if (!equations.empty() && continues(equations.back().right, line)) {
      right = line.begin();
    } else {
      reject(here, "this line has no '='. Write an equation as x' = ..., and a comment after #.");
    }
    std::vector<Token>& tokens = equations.back().right.tokens;
    tokens.insert(tokens.end(), right, line.end());
  }
  if (std::ranges::none_of(equations, &Equation::is_rate)) {
    reject(origin, "the equations define no variable. Write at least one line such as x' = -x.");
  }
  const bool is_map = std::ranges::find(equations, true, &Equation::is_rate)->is_iterate;
  for (Equation& equation : equations) {
    if (equation.is_rate && equation.is_iterate != is_map)
      reject(equation.right.origin, "a model is either a map, with x(t+1), or a flow, with x'. This one mixes them.");
  }
  if (is_map) drop_present_time(equations);
  return equations;
}

}  // namespace synbasin::host
