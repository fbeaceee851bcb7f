#include "host/model/notation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/model/brackets.hpp"
#include "host/model/parser.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// Of an element's name.
std::pair<std::string, std::vector<std::string>> take_apart(const std::string& name) {
  const std::size_t open = name.find('[');
  if (open == std::string::npos) return {name, {}};
  const std::vector<std::string_view> labels =
      split(std::string_view(name).substr(open + 1, name.size() - open - 2), ',');
  return {name.substr(0, open), {labels.begin(), labels.end()}};
}

void check_count(std::size_t count, const Origin& origin) {
  if (count > limits::names) reject(origin, "the indices make more than the limit of {} names.", limits::names);
}

}  // namespace

bool IndexRange::add(const std::string& label) {
  if (!as_written_.emplace(label, labels.size()).second) return false;
  if (const std::string name = as_name(label); !name.empty()) as_names_.emplace(name, labels.size());
  labels.push_back(label);
  return true;
}

int IndexRange::find(const std::string& label) const {
  if (const auto found = as_written_.find(label); found != as_written_.end()) return found->second;
  return as_names_.contains(label) ? as_names_.at(label) : -1;
}

std::shared_ptr<const IndexRange> Notation::range_of(const std::string& index) const {
  return indices_.contains(index) ? indices_.at(index) : nullptr;
}

const Shape* Notation::shape_of(const std::string& array) const {
  return shapes_.contains(array) ? &shapes_.at(array) : nullptr;
}

void Notation::learn_shape(const std::string& array, Tokens subscripts) {
  subscripted_.insert(array);
  if (shapes_.contains(array)) return;
  Shape shape;
  for (const Tokens subscript : split_at_commas(subscripts)) {
    const auto index =
        std::ranges::find_if(subscript, [&](const Token& token) { return indices_.contains(token.text); });
    if (index == subscript.end()) return;
    shape.indices.push_back(index->text);
    shape.ranges.push_back(indices_.at(index->text).get());
  }
  shapes_[array] = shape;
}

void Notation::learn_shapes(Tokens tokens) {
  // A subscript is short, and an endless one must not cost a search for each of its names.
  constexpr std::size_t longest = 256;
  for (; !tokens.empty(); tokens = tokens.subspan(1)) {
    if (opens_element(tokens))
      learn_shape(tokens[0].text, bracketed(tokens.subspan(1, std::min(longest, tokens.size() - 1))));
  }
}

void Notation::learn_shapes(const std::vector<Equation>& equations) {
  for (const Equation& equation : equations) {
    if (!equation.subscripts.empty()) learn_shape(equation.name, bracketed(equation.subscripts));
    defines_mean_ = defines_mean_ || (equation.name == "mean" && equation.arguments);
  }
  for (const Equation& equation : equations) learn_shapes(equation.right.tokens);
}

std::vector<std::string> Notation::elements_of(const std::string& name, const Origin& origin) const {
  auto [array, labels] = take_apart(as_name(name));
  const Shape* shape = shape_of(array);
  if (shape == nullptr) return {name};
  if (!labels.empty()) {
    if (labels.size() != shape->ranges.size())
      reject(origin, "{} has {} indices, not {}.", array, shape->ranges.size(), labels.size());
    for (std::size_t k = 0; k < labels.size(); ++k) {
      const std::vector<std::string>& known = shape->ranges[k]->labels;
      if (const int place = shape->ranges[k]->find(labels[k]); place >= 0) {
        labels[k] = known[place];
        continue;
      }
      const std::size_t number = labels[k].find_first_not_of("0123456789") == std::string::npos
                                     ? std::strtoul(labels[k].c_str(), nullptr, 10)
                                     : 0;
      if (number < 1 || number > known.size())
        reject(origin, "{} has no element {}.{}", array, quote(labels[k]), suggest(labels[k], known));
      labels[k] = known[number - 1];
    }
    return {element_name(array, labels)};
  }
  std::vector<std::vector<std::string>> all{{}};
  for (const IndexRange* range : shape->ranges) {
    check_count(all.size() * range->labels.size(), origin);
    for (const std::vector<std::string>& first : std::exchange(all, {})) {
      for (const std::string& next : range->labels) all.emplace_back(first).push_back(next);
    }
  }
  std::vector<std::string> names;
  names.reserve(all.size());
  for (const std::vector<std::string>& one : all) names.push_back(element_name(array, one));
  return names;
}

Bindings Notation::bindings_of(const std::string& element) const {
  const auto [array, labels] = take_apart(element);
  const Shape* shape = shape_of(array);
  Bindings bindings;
  for (std::size_t k = 0; shape != nullptr && k < std::min(labels.size(), shape->ranges.size()); ++k) {
    for (const auto& [index, range] : indices_) {
      const bool fits = labels.size() == 1 ? range.get() == shape->ranges[k] : index == shape->indices[k];
      if (fits) bindings[index] = range->find(labels[k]);
    }
  }
  return bindings;
}

std::vector<Bindings> Notation::free_bindings(Tokens tokens, const Origin& origin) const {
  std::set<std::string> seen;
  std::vector<Bindings> all{{}};
  for (; !tokens.empty(); tokens = tokens.subspan(1)) {
    if (opens_reduction(tokens, {})) seen.insert(tokens[2].text);
    if (!indices_.contains(tokens[0].text) || !seen.insert(tokens[0].text).second) continue;
    const std::size_t count = indices_.at(tokens[0].text)->labels.size();
    check_count(all.size() * count, origin);
    for (const Bindings& first : std::exchange(all, {})) {
      for (std::size_t k = 0; k < count; ++k) all.emplace_back(first)[tokens[0].text] = static_cast<int>(k);
    }
  }
  return all;
}

int Notation::position(const Token& index, const Bindings& bindings, const Origin& origin) const {
  if (!bindings.contains(index.text))
    reject(origin, "the index {0} has no value here. Use it on the left side, or within sum({0}, ...).", index.text);
  return bindings.at(index.text);
}

std::string Notation::label(const std::string& array, const IndexRange* range, Tokens subscript,
                            const Bindings& bindings, const Origin& origin) const {
  if (subscript.size() == 1 && subscript[0].kind == Token::Kind::name) {
    const IndexRange* own = range_of(subscript[0].text).get();
    const std::string& text =
        own != nullptr ? own->labels[position(subscript[0], bindings, origin)] : subscript[0].text;
    if (range == nullptr || own == range) return text;
    if (const int place = range->find(text); place >= 0) return range->labels[place];
    if (own == nullptr || !(own->is_counted || range->is_counted))
      reject(origin, "{} has no element {}.{}", array, quote(text), suggest(text, range->labels));
  }
  // Nodes are often numbered from 0, or with gaps, and then a number names one.
  if (subscript.size() == 1 && subscript[0].kind == Token::Kind::number && range != nullptr &&
      range->find(subscript[0].text) >= 0)
    return subscript[0].text;
  Graph graph;
  bool moves = false;
  const auto resolve = [&](const std::string& name, const Origin& at, int) {
    if (!indices_.contains(name))
      reject(at, "{} in the brackets of {} is no index. Add it to indices.", quote(name), array);
    moves = true;
    return graph.constant(position({Token::Kind::name, name}, bindings, at) + 1);
  };
  const double number =
      graph.value_of(parse_expression(graph, {{subscript.begin(), subscript.end()}, origin}, resolve)).value_or(0);
  if (!(std::abs(number) < 1e9) || number != std::floor(number)) reject(origin, "{} has no element {}.", array, number);
  if (range == nullptr) return fmt::to_string(static_cast<int>(number));
  const int count = static_cast<int>(range->labels.size());
  // Only a neighbour wraps around: a fixed number or a bare index that is out of range is a slip.
  if ((!moves || subscript.size() == 1) && (number < 1 || number > count))
    reject(origin, "{} has the elements 1 to {}, and no element {}.", array, count, number);
  return range->labels[((static_cast<int>(number) - 1) % count + count) % count];
}

std::string Notation::element(const std::string& array, Tokens subscripts, const Bindings& bindings,
                              const Origin& origin) const {
  const std::vector<Tokens> parts = split_at_commas(subscripts);
  const Shape* shape = shape_of(array);
  if (shape != nullptr && shape->ranges.size() != parts.size())
    reject(origin, "{} has {} indices elsewhere, and {} here.", array, shape->ranges.size(), parts.size());
  std::vector<std::string> labels;
  for (std::size_t k = 0; k < parts.size(); ++k)
    labels.push_back(label(array, shape != nullptr ? shape->ranges[k] : nullptr, parts[k], bindings, origin));
  return element_name(array, labels);
}

bool Notation::is_absent(const std::string& array, const std::string& element) const {
  const auto pattern = patterns_.find(array);
  if (pattern == patterns_.end()) return false;
  const std::vector<std::string> labels = take_apart(element).second;
  const std::vector<const IndexRange*>& ranges = shapes_.at(array).ranges;
  return !pattern->second[0][ranges[0]->find(labels[0])].contains(ranges[1]->find(labels[1]));
}

void Notation::write_out(Tokens tokens, const Bindings& bindings, int depth, Phrase& out) {
  for (std::size_t used = 0; !tokens.empty(); tokens = tokens.subspan(used)) {
    Token token = tokens[0];
    const Origin origin{out.origin.file, token.line};
    const bool is_sum = opens_reduction(tokens, bindings);
    const Tokens inside = is_sum || opens_element(tokens) ? bracketed(tokens.subspan(1)) : Tokens{};
    used = is_sum || opens_element(tokens) ? inside.size() + 3 : 1;
    if (used > tokens.size()) reject(origin, "a bracket after {} is not closed.", token.text);
    if ((written_ += is_sum ? 3 : 1) > limits::expanded_tokens)
      reject(origin, "written out, the equations are longer than the limit of {} symbols.", limits::expanded_tokens);
    if (is_sum) {
      share_reduction(token, inside, bindings, depth, out);
      continue;
    }
    if (opens_reduction(tokens, {})) warn_if_ambiguous(tokens, origin);
    if (used > 1) {
      if (!tokens[used - 1].is("]")) reject(origin, "a closing ']' is missing after {}.", token.text);
      token.text = element(token.text, inside, bindings, origin);
      if (is_absent(tokens[0].text, token.text)) token = {Token::Kind::number, "0", 0, token.line};
    } else if (token.kind == Token::Kind::name && indices_.contains(token.text)) {
      token = {Token::Kind::number, token.text, position(token, bindings, origin) + 1.0, token.line};
    }
    out.tokens.push_back(std::move(token));
  }
}

Phrase Notation::expand(const Phrase& phrase, const Bindings& bindings) {
  Phrase out{{}, phrase.origin};
  write_out(phrase.tokens, bindings, 0, out);
  return out;
}

std::vector<Equation> Notation::expand(const std::vector<Equation>& equations) {
  std::vector<Equation> plain;
  std::map<std::string, std::pair<std::size_t, std::size_t>> written;  // its place, and how many indices were free
  for (const Equation& equation : equations) {
    const Origin& origin = equation.right.origin;
    for (const Bindings& bindings : free_bindings(equation.subscripts, origin)) {
      Equation one{equation.name,      equation.is_rate,   expand(equation.right, bindings), {},
                   equation.arguments, equation.is_iterate};
      if (!equation.subscripts.empty())
        one.name = element(equation.name, bracketed(equation.subscripts), bindings, origin);
      const auto [earlier, is_new] = written.try_emplace(one.name, plain.size(), bindings.size());
      if (is_new || earlier->second.second == bindings.size()) {
        plain.push_back(std::move(one));
      } else if (bindings.size() < earlier->second.second) {
        earlier->second.second = bindings.size();
        plain[earlier->second.first] = std::move(one);
      }
      check_count(plain.size(), origin);
    }
  }
  return plain;
}

}  // namespace synbasin::host
