#include "host/model/parser.hpp"

#include <algorithm>

#include "host/model/functions.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

// Recursive descent, one method to each level of precedence, loosest first.
class Parser {
 public:
  Parser(Graph& graph, const Phrase& phrase, const Resolver& resolve, const Caller& call, int depth)
      : graph_(graph), phrase_(phrase), resolve_(resolve), call_(call), depth_(depth) {}

  Id whole() {
    const Id result = either();
    if (!done()) unexpected();
    return result;
  }

 private:
  [[nodiscard]] bool done() const { return at_ == phrase_.tokens.size(); }
  [[nodiscard]] const Token& next() const { return phrase_.tokens[at_]; }
  [[nodiscard]] const Token& last() const { return phrase_.tokens[at_ - 1]; }

  [[nodiscard]] Origin here() const {
    if (phrase_.tokens.empty()) return phrase_.origin;
    return {phrase_.origin.file, (done() ? last() : next()).line};
  }

  bool take(std::string_view symbol) {
    if (done() || !next().is(symbol)) return false;
    ++at_;
    return true;
  }

  // Where an operator or the end was due.
  [[noreturn]] void unexpected() const {
    const Token& token = next();
    if (token.kind != Token::Kind::symbol || token.is("(") || token.is("[")) {
      reject(here(), "an operator is missing between {} and {}. For a product write {}*{}.", quote(last().text),
             quote(token.text), last().text, token.text);
    }
    if (token.is(",")) reject(here(), "a comma stands outside a function. Write numbers as 1234.5, with a point.");
    if (token.is("=")) reject(here(), "unexpected '='. Write one equation to a line, and compare with '=='.");
    reject(here(), "unexpected {} after {}.", quote(token.text), quote(last().text));
  }

  void close(std::string_view bracket) {
    if (done()) reject(here(), "a closing {} is missing.", quote(bracket));
    if (!take(bracket)) unexpected();
  }

  Id falsity(Id value) { return graph_.make(Op::equal, value, graph_.constant(0)); }
  Id truth(Id value) {
    const Op op = graph_[value].op;
    return op >= Op::less && op <= Op::equal ? value : falsity(falsity(value));
  }

  Id either() {
    Id left = both();
    while (take("or")) left = graph_.select(left, graph_.constant(1), truth(both()));
    return left;
  }

  Id both() {
    Id left = denial();
    while (take("and")) left = graph_.select(left, truth(denial()), graph_.constant(0));
    return left;
  }

  Id denial() {
    int count = 0;
    while (take("not")) ++count;
    Id value = comparison();
    for (; count > 0; --count) value = falsity(value);
    return value;
  }

  // A chain such as a < x < b means what it does on paper.
  Id comparison() {
    Id left = sum();
    Id all = none;
    while (take("<") || take("<=") || take(">") || take(">=") || take("==") || take("!=")) {
      const std::string symbol = last().text;
      const Id right = sum();
      const Op order = symbol.size() == 1 ? Op::less : Op::less_equal;
      Id holds = symbol[0] == '>' ? graph_.make(order, right, left)
                                  : graph_.make(symbol[0] == '<' ? order : Op::equal, left, right);
      if (symbol == "!=") holds = falsity(holds);
      all = all == none ? holds : graph_.select(all, holds, graph_.constant(0));
      left = right;
    }
    return all == none ? left : all;
  }

  Id sum() {
    Id left = product();
    while (take("+") || take("-")) {
      const Op op = last().is("+") ? Op::add : Op::subtract;
      left = graph_.make(op, left, product());
    }
    return left;
  }

  Id product() {
    Id left = signed_power();
    while (take("*") || take("/")) {
      const Op op = last().is("*") ? Op::multiply : Op::divide;
      left = graph_.make(op, left, signed_power());
    }
    return left;
  }

  // Every recursion passes through here.
  Id signed_power() {
    if (++depth_ > limits::nesting) reject(here(), "expressions nest deeper than the limit of {}.", limits::nesting);
    Id result = none;
    if (take("-")) {
      result = graph_.negate(signed_power());
    } else if (take("+")) {
      result = signed_power();
    } else {
      result = atom();
      if (take("^")) result = graph_.make(Op::pow, result, signed_power());
    }
    --depth_;
    return result;
  }

  Id atom() {
    if (done() && at_ == 0) reject(here(), "the expression is empty.");
    if (done()) reject(here(), "the expression ends after {}.", quote(last().text));
    if (take("(") || take("[")) {
      const char* closing = last().is("(") ? ")" : "]";
      const Id inner = either();
      close(closing);
      return inner;
    }
    const Origin origin = here();
    const Token& token = phrase_.tokens[at_++];
    if (token.kind == Token::Kind::number) return graph_.constant(token.value);
    if (token.kind == Token::Kind::symbol) reject(origin, "expected a number or a name, not {}.", quote(token.text));
    if (!take("(")) return resolve_(token.text, origin, depth_);
    if (const Id own = call_ ? call_(
                                   token.text, [&] { return split_arguments(); }, origin, depth_)
                             : none;
        own != none)
      return own;
    Ids arguments{either()};
    while (take(",")) arguments.push_back(either());
    close(")");
    return call_function(graph_, token.text, arguments, origin);
  }

  std::vector<Phrase> split_arguments() {
    std::vector<Phrase> arguments;
    if (take(")")) return arguments;
    arguments.push_back({{}, here()});
    for (int open = 0; !done() && (open > 0 || !next().is(")")); ++at_) {
      open += (next().is("(") || next().is("[") ? 1 : 0) - (next().is(")") || next().is("]") ? 1 : 0);
      if (open == 0 && next().is(",")) {
        arguments.push_back({{}, here()});
      } else {
        arguments.back().tokens.push_back(next());
      }
    }
    close(")");
    return arguments;
  }

  Graph& graph_;
  const Phrase& phrase_;
  const Resolver& resolve_;
  const Caller& call_;
  int depth_;
  std::size_t at_ = 0;
};

}  // namespace

Id parse_expression(Graph& graph, const Phrase& phrase, const Resolver& resolve, int depth, const Caller& call) {
  return Parser(graph, phrase, resolve, call, depth).whole();
}

}  // namespace synbasin::host
