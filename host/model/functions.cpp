#include "host/model/functions.hpp"

#include <map>

#include "host/model/calculus.hpp"

namespace synbasin::host {
namespace {

struct Function {
  std::size_t arguments;
  std::function<Id(Graph&, const Ids&)> build;
  bool takes_more = false;
};

Function plain(Op op, std::size_t arguments) {
  return {arguments, [op](Graph& g, Ids x) {
            x.resize(3, none);
            return g.make(op, x[0], x[1], x[2]);
          }};
}

Function folded(Op op) {
  const auto build = [op](Graph& g, const Ids& x) {
    Id result = x[0];
    for (std::size_t k = 1; k < x.size(); ++k) result = g.make(op, result, x[k]);
    return result;
  };
  return {2, build, true};
}

Id sign(Graph& g, const Ids& x) { return sign_of(g, x[0]); }

Id ceiling(Graph& g, const Ids& x) { return g.negate(g.make(Op::floor, g.negate(x[0]))); }

Id modulo(Graph& g, const Ids& x) {
  return g.subtract(x[0], g.multiply(x[1], g.make(Op::floor, g.divide(x[0], x[1]))));
}

const std::map<std::string, Function>& functions() {
#define SB_UNARY(name) {#name, plain(Op::name, 1)},
#define SB_BINARY(name) {#name, plain(Op::name, 2)},
  // clang-format off
  static const std::map<std::string, Function> table{
      SB_UNARY_FUNCTIONS(SB_UNARY) SB_UNARY(sqrt) SB_UNARY(floor) SB_BINARY_FUNCTIONS(SB_BINARY)
      {"ln", plain(Op::log, 1)}, {"abs", plain(Op::fabs, 1)}, {"if", plain(Op::select, 3)},
      {"min", folded(Op::min)}, {"max", folded(Op::max)},
      {"sign", {1, sign}}, {"ceil", {1, ceiling}}, {"mod", {2, modulo}}};
  // clang-format on
#undef SB_UNARY
#undef SB_BINARY
  return table;
}

}  // namespace

bool is_function(const std::string& name) { return functions().contains(name); }

Id call_function(Graph& graph, const std::string& name, const Ids& arguments, const Origin& origin) {
  if (!is_function(name)) {
    std::vector<std::string> known;
    for (const auto& entry : functions()) known.push_back(entry.first);
    reject(origin, "{} is not a function. For a product write {}*(...).{}", quote(name), name, suggest(name, known));
  }
  const Function& function = functions().at(name);
  if (arguments.size() < function.arguments || (arguments.size() > function.arguments && !function.takes_more)) {
    reject(origin, "{}() takes {}{} argument{}, not {}.", name, function.takes_more ? "at least " : "",
           function.arguments, function.arguments == 1 ? "" : "s", arguments.size());
  }
  return function.build(graph, arguments);
}

}  // namespace synbasin::host
