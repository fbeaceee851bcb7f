#include "host/import/xppaut_math.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <map>

#include "host/model/functions.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

struct XppautOperator {
  std::string_view symbol;
  std::string_view meaning;
  int level;
};

// All bind to the left. Longer symbols come first.
constexpr auto xppaut_operators = std::to_array<XppautOperator>({{"**", "^", 3},
                                                                 {"^", "^", 3},
                                                                 {"<=", "<=", 3},
                                                                 {">=", ">=", 3},
                                                                 {"==", "==", 3},
                                                                 {"!=", "!=", 3},
                                                                 {"<", "<", 3},
                                                                 {">", ">", 3},
                                                                 {"*", "*", 2},
                                                                 {"/", "/", 2},
                                                                 {"&", "and", 2},
                                                                 {"+", "+", 1},
                                                                 {"-", "-", 1},
                                                                 {"|", "or", 1}});

const std::map<std::string, const char*> refused_functions{{"delay", "delays"},
                                                           {"del_shft", "delays"},
                                                           {"ran", "random numbers"},
                                                           {"normal", "random numbers"},
                                                           {"poisson", "random numbers"},
                                                           {"int", "integral equations"},
                                                           {"besselj", "Bessel functions"},
                                                           {"bessely", "Bessel functions"},
                                                           {"besseli", "Bessel functions"},
                                                           {"lgamma", "gamma functions"},
                                                           {"hom_bcs", "boundary value problems"},
                                                           {"ishift", "shifts of indices"},
                                                           {"set", "assignments within a formula"}};

class XppautParser {
 public:
  XppautParser(std::string_view text, const Origin& origin, const XppautNames& names) : origin_(origin), names_(names) {
    std::ranges::copy_if(text, std::back_inserter(text_), [](char c) { return c != ' '; });
  }

  Formula whole() {
    Formula result = operations(1);
    if (at_ < text_.size()) unexpected();
    return result;
  }

 private:
  [[nodiscard]] std::string_view rest() const { return std::string_view(text_).substr(at_); }

  bool take(std::string_view symbol) {
    const bool is_there = rest().starts_with(symbol);
    at_ += is_there ? symbol.size() : 0;
    return is_there;
  }

  [[noreturn]] void unexpected() const {
    if (rest().empty()) reject(origin_, "the formula {} ends too soon.", quote(text_));
    reject(origin_, "the formula {} cannot go on with {}.", quote(text_), quote(rest()));
  }

  void expect(std::string_view symbol) {
    if (!take(symbol)) unexpected();
  }

  Formula in_brackets(std::string_view opening) {
    expect(opening);
    Formula inner = operations(1);
    expect(")");
    return inner;
  }

  // Every recursion passes through here.
  Formula operations(int least) {
    if (++depth_ > limits::nesting) reject(origin_, "formulas nest deeper than the limit of {}.", limits::nesting);
    const bool follows_arithmetic = at_ > 0 && std::string_view("+-*/").find(text_[at_ - 1]) != std::string_view::npos;
    // It is an operator, which binds as a minus sign does, and so more loosely than a comparison.
    const bool denies = rest().starts_with("not(") && names_.function("not").empty() && take("not");
    Formula left = denies      ? denied(operations(3))
                   : take("-") ? negated(operations(3))
                               : (take("+") ? operations(3) : atom());
    for (;;) {
      const auto* next = std::ranges::find_if(
          xppaut_operators, [&](const XppautOperator& one) { return rest().starts_with(one.symbol); });
      if (next == xppaut_operators.end() || next->level < least) break;
      at_ += next->symbol.size();
      const Formula right = operations(next->level + 1);
      left = join(std::move(left), next->meaning, right);
      if (left.binding == Formula::comparison && (follows_arithmetic || rest().find_first_of("+-*/") == 0))
        names_.warn(fmt::format("XPPAUT compares before it adds or multiplies, so {} is read with ({}) in brackets.",
                                quote(text_), left.text));
    }
    if ((work_ += 1 + left.text.size()) > 16 * limits::study_bytes)
      reject(origin_, "written out, the formula is too long.");
    --depth_;
    return left;
  }

  Formula number() {
    double value = 0;
    const auto [end, error] = std::from_chars(rest().data(), text_.data() + text_.size(), value);
    if (error != std::errc()) unexpected();
    at_ = end - text_.data();
    return Formula::of_number(value);
  }

  Formula atom() {
    if (rest().starts_with('(')) return in_brackets("(");
    if (take("i'")) {
      if (counters_.empty()) reject(origin_, "i' stands outside a sum.");
      return Formula::of_number(counters_.back());
    }
    const std::string name(rest().substr(0, xppaut_name_length(rest())));
    if (name.empty()) return number();
    at_ += name.size();
    const bool is_own = !names_.function(name).empty();
    if (!is_own && refused_functions.contains(name) && rest().find_first_of("({") == 0)
      reject(origin_, "{} ({}) are not supported.", refused_functions.at(name), name);
    if (!rest().starts_with('(')) return names_.value(name);
    if (name == "if") return Formula::of_call("if", {in_brackets("("), in_brackets("then("), in_brackets("else(")});
    expect("(");
    if (!is_own && name == "shift") return shift();
    std::vector<Formula> arguments{operations(1)};
    while (take(",")) arguments.push_back(operations(1));
    expect(")");
    return is_own ? Formula::of_call(names_.function(name), arguments) : call(name, arguments);
  }

  Formula shift() {
    const std::string first(rest().substr(0, xppaut_name_length(rest())));
    at_ += first.size();
    return names_.value(names_.shift(first, names_.whole_number(in_brackets(","), origin_), origin_));
  }

  // The term is read again for each value of i'.
  Formula sum(int first, int last) {
    if (last < first) reject(origin_, "the sum from {} to {} is empty.", first, last);
    const std::size_t term = at_;
    Formula total;
    for (counters_.push_back(first); counters_.back() <= last; ++counters_.back()) {
      at_ = term;
      work_ += 64;
      const Formula next = in_brackets("of(");
      total = total.text.empty() ? next : join(std::move(total), "+", next);
    }
    counters_.pop_back();
    return total;
  }

  // C's remainder, plus the divisor if that is negative.
  static Formula remainder(const Formula& a, const Formula& b) {
    const Formula size = Formula::of_call("mod", {Formula::of_call("abs", {a}), Formula::of_call("abs", {b})});
    const Formula is_negative = join(join(a, "<", {"0"}), "and", join(size, ">", {"0"}));
    return Formula::of_call("if", {is_negative, join(b, "-", size), size});
  }

  Formula call(const std::string& name, const std::vector<Formula>& x) {
    if (name == "sum" && x.size() == 2)
      return sum(names_.whole_number(x[0], origin_), names_.whole_number(x[1], origin_));
    if (name == "heav" && x.size() == 1) return join(x[0], ">=", {"0"});
    if (name == "mod" && x.size() == 2 && !names_.is_positive(x[1])) return remainder(x[0], x[1]);
    if (name != "flr" && !is_function(name)) reject(origin_, "the function {} is not defined.", quote(name));
    return Formula::of_call(name == "flr" ? "floor" : name, x);
  }

  std::string text_;
  const Origin& origin_;
  const XppautNames& names_;
  std::size_t at_ = 0;
  std::size_t work_ = 0;
  int depth_ = 0;
  std::vector<int> counters_;
};

}  // namespace

std::size_t xppaut_name_length(std::string_view text) {
  const auto is_part = [](unsigned char c) { return (c < 0x80 && std::isalnum(c) != 0) || c == '_'; };
  return text.empty() || (text[0] >= '0' && text[0] <= '9') ? 0
                                                            : std::ranges::find_if_not(text, is_part) - text.begin();
}

Formula translate_xppaut(std::string_view text, const Origin& origin, const XppautNames& names) {
  return XppautParser(text, origin, names).whole();
}

}  // namespace synbasin::host
