#include "host/import/sbml_math.hpp"

#include <cmath>
#include <map>
#include <optional>
#include <span>

#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

using Operands = std::vector<Formula>;

// As level 3 defines it.
constexpr double avogadro = 6.02214179e23;

// {0} and {1} stand for the operands, in brackets if need be.
const std::map<ASTNodeType_t, std::pair<std::size_t, const char*>> spelt_out{
    {AST_CONSTANT_E, {0, "exp(1)"}},
    {AST_CONSTANT_PI, {0, "pi"}},
    {AST_CONSTANT_TRUE, {0, "1"}},
    {AST_CONSTANT_FALSE, {0, "0"}},
    {AST_NAME_TIME, {0, "t"}},
    {AST_FUNCTION_SEC, {1, "(1/cos({0}))"}},
    {AST_FUNCTION_CSC, {1, "(1/sin({0}))"}},
    {AST_FUNCTION_COT, {1, "(1/tan({0}))"}},
    {AST_FUNCTION_SECH, {1, "(1/cosh({0}))"}},
    {AST_FUNCTION_CSCH, {1, "(1/sinh({0}))"}},
    {AST_FUNCTION_COTH, {1, "(1/tanh({0}))"}},
    {AST_FUNCTION_ARCSEC, {1, "acos(1/{0})"}},
    {AST_FUNCTION_ARCCSC, {1, "asin(1/{0})"}},
    {AST_FUNCTION_ARCCOT, {1, "atan(1/{0})"}},
    {AST_FUNCTION_ARCSECH, {1, "acosh(1/{0})"}},
    {AST_FUNCTION_ARCCSCH, {1, "asinh(1/{0})"}},
    {AST_FUNCTION_ARCCOTH, {1, "atanh(1/{0})"}},
    {AST_FUNCTION_QUOTIENT, {2, "(sign({0}/{1})*floor(abs({0}/{1})))"}},
    {AST_FUNCTION_REM, {2, "(sign({0})*mod(abs({0}), abs({1})))"}},
    {AST_LOGICAL_IMPLIES, {2, "(not {0} or {1})"}}};

const std::map<ASTNodeType_t, const char*> renamed{
    {AST_FUNCTION_ABS, "abs"},       {AST_FUNCTION_CEILING, "ceil"}, {AST_FUNCTION_FLOOR, "floor"},
    {AST_FUNCTION_EXP, "exp"},       {AST_FUNCTION_LN, "ln"},        {AST_FUNCTION_SIN, "sin"},
    {AST_FUNCTION_COS, "cos"},       {AST_FUNCTION_TAN, "tan"},      {AST_FUNCTION_SINH, "sinh"},
    {AST_FUNCTION_COSH, "cosh"},     {AST_FUNCTION_TANH, "tanh"},    {AST_FUNCTION_ARCSIN, "asin"},
    {AST_FUNCTION_ARCCOS, "acos"},   {AST_FUNCTION_ARCTAN, "atan"},  {AST_FUNCTION_ARCSINH, "asinh"},
    {AST_FUNCTION_ARCCOSH, "acosh"}, {AST_FUNCTION_ARCTANH, "atanh"}};

const std::map<ASTNodeType_t, const char*> relations{{AST_RELATIONAL_EQ, "=="}, {AST_RELATIONAL_NEQ, "!="},
                                                     {AST_RELATIONAL_LT, "<"},  {AST_RELATIONAL_LEQ, "<="},
                                                     {AST_RELATIONAL_GT, ">"},  {AST_RELATIONAL_GEQ, ">="}};

Formula fold_operands(const Operands& operands, std::string_view symbol, const char* if_empty) {
  Formula result = operands.empty() ? Formula{if_empty} : operands[0];
  for (std::size_t k = 1; k < operands.size(); ++k) result = join(std::move(result), symbol, operands[k]);
  return result;
}

// Halved, so that many pieces do not nest deeply.
Formula choose_piece(std::span<const Formula> operands) {
  constexpr std::size_t few = 40;
  if (operands.size() < 2) return operands.empty() ? Formula::of_number(NAN) : operands[0];
  if (operands.size() <= few)
    return Formula::of_call("if", {operands[1], operands[0], choose_piece(operands.subspan(2))});
  const std::size_t half = operands.size() / 4 * 2;
  Operands conditions;
  for (std::size_t k = 1; k < half; k += 2) conditions.push_back(operands[k]);
  return Formula::of_call("if", {fold_operands(conditions, "or", "0"), choose_piece(operands.first(half - 1)),
                                 choose_piece(operands.subspan(half))});
}

// Of the numbers whose factorials a double holds exactly. NaN for any other.
Formula factorial_of(const Formula& n) {
  Operands pieces;
  for (int k = 0; k <= 22; ++k)
    pieces.insert(pieces.end(),
                  {Formula::of_number(std::round(std::tgamma(k + 1))), join(n, "==", Formula::of_number(k))});
  return choose_piece(pieces);
}

Formula root_of(const Formula& degree, const Formula& x) {
  if (degree.text == "2" || degree.text == "3") return Formula::of_call(degree.text == "2" ? "sqrt" : "cbrt", {x});
  return join(x, "^", join({"1"}, "/", degree));
}

Formula logic_of(ASTNodeType_t type, Operands operands) {
  if (relations.contains(type)) {
    Operands links;
    for (std::size_t k = 1; k < operands.size(); ++k)
      links.push_back(join(operands[k - 1], relations.at(type), operands[k]));
    return fold_operands(links, "and", "1");
  }
  if (type != AST_LOGICAL_XOR)
    return fold_operands(operands, type == AST_LOGICAL_AND ? "and" : "or", type == AST_LOGICAL_AND ? "1" : "0");
  for (Formula& operand : operands) operand = denied(denied(operand));
  return fold_operands(operands, "!=", "0");
}

std::optional<Formula> arithmetic_of(ASTNodeType_t type, const Operands& x) {
  const std::size_t count = x.size();
  if (type == AST_PLUS || type == AST_TIMES)
    return fold_operands(x, type == AST_PLUS ? "+" : "*", type == AST_PLUS ? "0" : "1");
  if (type == AST_FUNCTION_PIECEWISE) return choose_piece(x);
  if (count == 0) return std::nullopt;
  if (type == AST_FUNCTION_MAX || type == AST_FUNCTION_MIN)
    return count == 1 ? x[0] : Formula::of_call(type == AST_FUNCTION_MAX ? "max" : "min", x);
  if (count > 2) return std::nullopt;
  if (type == AST_MINUS) return count == 1 ? negated(x[0]) : join(x[0], "-", x[1]);
  if (type == AST_FUNCTION_ROOT) return root_of(count == 1 ? Formula{"2"} : x[0], x.back());
  if (type == AST_FUNCTION_LOG) {
    return count == 1 || x[0].text == "10" ? Formula::of_call("log10", {x.back()})
                                           : join(Formula::of_call("ln", {x[1]}), "/", Formula::of_call("ln", {x[0]}));
  }
  if (count == 1 && type == AST_FUNCTION_FACTORIAL) return factorial_of(x[0]);
  if (count == 1 && type == AST_LOGICAL_NOT) return denied(x[0]);
  if (count == 2 && type == AST_DIVIDE) return join(x[0], "/", x[1]);
  if (count == 2 && (type == AST_POWER || type == AST_FUNCTION_POWER)) return join(x[0], "^", x[1]);
  return std::nullopt;
}

Formula operation_of(const ASTNode& node, Operands operands, const SbmlNames& names) {
  const ASTNodeType_t type = node.getType();
  const std::string name = node.getName() != nullptr ? node.getName() : "";
  if (type == AST_FUNCTION) return Formula::of_call(names.function(name), operands);
  if (renamed.contains(type)) return Formula::of_call(renamed.at(type), operands);
  if (spelt_out.contains(type) && spelt_out.at(type).first == operands.size()) {
    operands.resize(2);
    return {fmt::format(fmt::runtime(spelt_out.at(type).second), operands[0].within(Formula::atom),
                        operands[1].within(Formula::atom))};
  }
  if (relations.contains(type) || type == AST_LOGICAL_AND || type == AST_LOGICAL_OR || type == AST_LOGICAL_XOR)
    return logic_of(type, operands);
  if (const std::optional<Formula> result = arithmetic_of(type, operands)) return *result;
  reject(names.origin, "the operation {} with {} operands is not supported.", quote(name), operands.size());
}

}  // namespace

Formula translate(const ASTNode& node, const SbmlNames& names) {
  const ASTNodeType_t type = node.getType();
  if (type == AST_NAME_AVOGADRO) return Formula::of_number(avogadro);
  if (node.isNumber()) return Formula::of_number(node.getValue());
  if (type == AST_NAME && node.getName() != nullptr) return names.value(node.getName());
  if (type == AST_FUNCTION_DELAY)
    reject(names.origin, "delays are not supported: a study is a system of ordinary equations.");
  if (type == AST_FUNCTION_RATE_OF && node.getNumChildren() == 1 && node.getChild(0)->getType() == AST_NAME &&
      node.getChild(0)->getName() != nullptr)
    return names.rate(node.getChild(0)->getName());
  Operands operands;
  for (unsigned k = 0; k < node.getNumChildren(); ++k) operands.push_back(translate(*node.getChild(k), names));
  Formula result = operation_of(node, std::move(operands), names);
  // Some operations repeat an operand, and could double the text at each level.
  if (result.text.size() > limits::study_bytes)
    reject(names.origin, "a formula is longer than the limit of {} MiB.", limits::study_bytes >> 20);
  return result;
}

void collect_ids(const ASTNode& node, std::set<std::string>& ids) {
  if (node.getType() == AST_NAME && node.getName() != nullptr) ids.insert(node.getName());
  if (node.getType() == AST_NAME_TIME || node.getType() == AST_FUNCTION_RATE_OF) ids.insert("");
  for (unsigned k = 0; k < node.getNumChildren(); ++k) collect_ids(*node.getChild(k), ids);
}

}  // namespace synbasin::host
