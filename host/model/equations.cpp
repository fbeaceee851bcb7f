#include "host/model/equations.hpp"

#include <algorithm>
#include <span>

namespace synbasin::host {
namespace {

using Line = std::span<const Token>;

Equation read_left_side(Line left, const Origin& origin) {
  const auto is_name = [&](std::size_t k) { return k < left.size() && left[k].kind == Token::Kind::name; };
  if (is_name(0) && left.size() == 1) return {left[0].text, false, {{}, origin}};
  if (is_name(0) && left.size() == 2 && left[1].is("'")) return {left[0].text, true, {{}, origin}};
  if (is_name(0) && left.size() == 3 && left[1].is("/") && left[2].text == "dt" && left[0].text.starts_with('d')) {
    const std::string name = as_name(left[0].text.substr(1));
    if (!name.empty()) return {name, true, {{}, origin}};
  }
  if (is_name(0) && left.size() > 2 && left[1].is("'") && left[2].is("'")) {
    reject(origin, "equations are of first order. Write {0}' = v and v' = ... in place of {0}''.", left[0].text);
  }
  reject(origin, "the left side must be x', dx/dt or the name of a helper.");
}

// A line without '=' goes on from the last one only if an operator joins them, so a stray line is never absorbed.
bool continues(const Phrase& before, Line line) {
  const bool left_open = before.tokens.empty() || (before.tokens.back().kind == Token::Kind::symbol &&
                                                   !before.tokens.back().is(")") && !before.tokens.back().is("]"));
  return left_open || (line[0].kind == Token::Kind::symbol && !line[0].is("(") && !line[0].is("["));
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
  return equations;
}

}  // namespace synbasin::host
