// The part of Notation that writes out sum, mean, max and min over an index.
#include <algorithm>
#include <numeric>

#include "host/model/brackets.hpp"
#include "host/model/notation.hpp"
#include "host/model/parser.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

// A longer sum is added up in halves, since a chain of operations cannot run as a loop over its terms.
constexpr std::size_t longest_chain = 256;

// Whatever its names stand for. No function but `if` is taken to keep a zero, since the user may define any.
bool is_always_zero(const std::vector<Token>& tokens) try {
  Graph graph;
  int unknowns = 0;
  const auto resolve = [&](const std::string&, const Origin&, int) { return graph.state(unknowns++); };
  const auto call = [&](const std::string& name, const auto& take_arguments, const Origin&, int) {
    if (name == "if") return none;
    take_arguments();
    return graph.state(unknowns++);
  };
  return graph.is(parse_expression(graph, {tokens, {}}, resolve, 0, call), 0);
} catch (const InputError&) {
  return false;  // the parser will say why, and where
}

}  // namespace

// Where the index already has a value, max(i, x) is the larger of two numbers.
bool Notation::opens_reduction(Tokens tokens, const Bindings& bindings) const {
  if (tokens.size() <= 3 || !tokens[1].is("(") || !indices_.contains(tokens[2].text) || !tokens[3].is(","))
    return false;
  const std::string& name = tokens[0].text;
  if (name == "sum" || name == "mean") return name == "sum" || !defines_mean_;
  return (name == "max" || name == "min") && !bindings.contains(tokens[2].text);
}

void Notation::warn_if_ambiguous(Tokens tokens, const Origin& origin) {
  const std::string& index = tokens[2].text;
  const Tokens inside = bracketed(tokens.subspan(1));
  const auto is_subscript = [&](const Token& one, const Token& next) { return one.is("[") && next.text == index; };
  if (std::ranges::adjacent_find(inside, is_subscript) == inside.end()) return;
  warnings.insert(origin.say(fmt::format(
      "{0} has a value here, so {1}({0}, ...) is of two numbers. To take it over all of {0}, define it on its own and "
      "use its name.",
      index, tokens[0].text)));
}

const Phrase* Notation::shared(const std::string& name) const {
  const auto found = shared_.find(name);
  return found == shared_.end() ? nullptr : &found->second;
}

void Notation::share_reduction(const Token& name, Tokens inside, const Bindings& bindings, int depth, Phrase& out) {
  std::string key = name.text + "(";
  std::set<std::string> read;
  for (const Token& token : inside) {
    const bool is_bound = token.text != inside[0].text && bindings.contains(token.text);
    key += is_bound ? fmt::format("{}={} ", token.text, bindings.at(token.text)) : token.text + " ";
    if (is_bound) read.insert(token.text);
  }
  if (read.size() == bindings.size()) return write_reduction(name.text, inside, bindings, depth, out);
  const auto [place, is_new] = shared_.try_emplace(key, Phrase{{}, {out.origin.file, name.line}});
  if (place->second.tokens.empty()) write_reduction(name.text, inside, bindings, depth, is_new ? out : place->second);
  if (!is_new) out.tokens.push_back({Token::Kind::name, key, 0, name.line});
}

// Of an element of a sparse matrix that has `index` on one side, and on the other one that has its value.
const std::set<int>* Notation::entries_along(const std::string& index, Tokens element, const Bindings& bindings) const {
  const auto pattern = patterns_.find(element[0].text);
  const Tokens inside = bracketed(element.subspan(1));
  if (pattern == patterns_.end() || inside.size() != 3) return nullptr;
  const std::vector<const IndexRange*>& ranges = shapes_.at(element[0].text).ranges;
  for (const std::size_t side : {0, 1}) {
    const std::string& fixed = inside[2 * side].text;
    if (inside[2 - 2 * side].text == index && fixed != index && bindings.contains(fixed) &&
        range_of(fixed).get() == ranges[side] && range_of(index).get() == ranges[1 - side])
      return &pattern->second[side][bindings.at(fixed)];
  }
  return nullptr;
}

// The term is 0 at all the others.
std::vector<int> Notation::places_to_visit(const std::string& index, Tokens term, const Bindings& bindings) const {
  std::set<int> entries;
  std::vector<Token> without_entries;
  Bindings outer = bindings;
  bool is_sparse = false;
  for (std::size_t used = 0; !term.empty() && !patterns_.empty(); term = term.subspan(std::min(used, term.size()))) {
    without_entries.push_back(term[0]);
    used = opens_element(term) ? bracketed(term.subspan(1)).size() + 3 : 1;
    if (opens_reduction(term, outer)) {
      // It is 0 if its own term is.
      outer.erase(term[2].text);
      without_entries.back() = term[1];
      used = 4;
    } else if (const std::set<int>* found = used > 1 ? entries_along(index, term, outer) : nullptr) {
      entries.insert(found->begin(), found->end());
      without_entries.back() = {Token::Kind::number, "0", 0};
      is_sparse = true;
    }
  }
  if (is_sparse && is_always_zero(without_entries)) return {entries.begin(), entries.end()};
  std::vector<int> all(indices_.at(index)->labels.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

void Notation::write_reduction(const std::string& name, Tokens inside, Bindings bindings, int depth, Phrase& out) {
  const Token& index = inside[0];
  if (depth > limits::nesting || split_at_commas(inside).size() != 2)
    reject({out.origin.file, index.line}, "write a {0} as {0}({1}, term), nested at most {2} deep.", name, index.text,
           limits::nesting);
  const auto add = [&](const char* symbol) { out.tokens.push_back({Token::Kind::symbol, symbol, 0, index.line}); };
  const auto add_number = [&](double value) {
    out.tokens.push_back({Token::Kind::number, fmt::to_string(value), value, index.line});
  };
  const std::size_t count = indices_.at(index.text)->labels.size();
  const bool adds = name == "sum" || name == "mean";
  std::vector<int> places = places_to_visit(index.text, inside.subspan(2), bindings);
  // One zero stands for all the terms that are passed over.
  if (places.empty() || (!adds && places.size() < count)) places.push_back(-1);
  const std::function<void(std::span<const int>)> write = [&](std::span<const int> part) {
    if (!adds && part.size() > 1) out.tokens.push_back({Token::Kind::name, name, 0, index.line});
    add("(");
    if (part.size() > 1) {
      const std::size_t each = adds && places.size() <= longest_chain ? 1 : (part.size() + 1) / 2;
      for (std::size_t from = 0; from < part.size(); from += each) {
        if (from > 0) add(adds ? "+" : ",");
        write(part.subspan(from, std::min(each, part.size() - from)));
      }
    } else if (part[0] < 0) {
      add_number(0);
    } else {
      bindings[index.text] = part[0];
      write_out(inside.subspan(2), bindings, depth + 1, out);
    }
    add(")");
  };
  if (name != "mean") return write(places);
  add("(");
  write(places);
  add("/");
  add_number(static_cast<double>(count));
  add(")");
}

}  // namespace synbasin::host
