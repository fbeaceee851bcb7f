#include "host/model/lexer.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

using Spelling = std::pair<std::string_view, std::string_view>;

// Longer spellings first.
constexpr auto symbols = std::to_array<Spelling>(
    {{"**", "^"},  {"<=", "<="}, {">=", ">="}, {"==", "=="}, {"!=", "!="}, {"&&", "and"}, {"||", "or"},
     {"!", "not"}, {"+", "+"},   {"-", "-"},   {"*", "*"},   {"/", "/"},   {"^", "^"},    {"(", "("},
     {")", ")"},   {"[", "["},   {"]", "]"},   {",", ","},   {";", ";"},   {"<", "<"},    {">", ">"},
     {"=", "="},   {"'", "'"},   {"−", "-"},   {"–", "-"},   {"‐", "-"},   {"‑", "-"},    {"×", "*"},
     {"·", "*"},   {"⋅", "*"},   {"∙", "*"},   {"∗", "*"},   {"÷", "/"},   {"∕", "/"},    {"⁄", "/"},
     {"′", "'"},   {"’", "'"},   {"´", "'"},   {"≤", "<="},  {"≥", ">="},  {"≠", "!="}});

// Letters that have two code points.
constexpr auto twins = std::to_array<Spelling>({{"\u00B5", "\u03BC"}, {"\u2126", "\u03A9"}, {"\u212B", "\u00C5"}});

constexpr std::u32string_view raised = U"⁰¹²³⁴⁵⁶⁷⁸⁹⁻";

bool is_digit(char32_t c) { return c >= '0' && c <= '9'; }

bool starts_name(char32_t c) {
  constexpr auto letters = std::to_array<std::pair<char32_t, char32_t>>({{'a', 'z'},
                                                                         {'A', 'Z'},
                                                                         {'_', '_'},
                                                                         {0xB5, 0xB5},
                                                                         {0xC0, 0xD6},
                                                                         {0xD8, 0xF6},
                                                                         {0xF8, 0x2AF},
                                                                         {0x386, 0x386},
                                                                         {0x388, 0x52F},
                                                                         {0x1E00, 0x1FBC},
                                                                         {0x2102, 0x2138},
                                                                         {0x3041, 0xD7A3},
                                                                         {0x1D400, 0x1D7CB}});
  return std::ranges::any_of(letters, [&](const auto& range) { return c >= range.first && c <= range.second; });
}

// Also accents that follow their letter, and subscripts.
bool continues_name(char32_t c) {
  return starts_name(c) || is_digit(c) || (c >= 0x300 && c <= 0x36F) || (c >= 0x2080 && c <= 0x2089) ||
         (c >= 0x2090 && c <= 0x209C) || (c >= 0x1D62 && c <= 0x1D6A);
}

class Lexer {
 public:
  Lexer(std::string_view text, const Origin& origin) : text_(text), here_(origin), phrase_{{}, origin} {}

  Phrase run(bool keep_line_ends) {
    while (at_ < text_.size()) {
      const char32_t c = peek();
      if (c == '#') {
        at_ = std::min(text_.find('\n', at_), text_.size());
      } else if (is_space(c)) {
        next_character(text_, at_);
        if (c == '\n' && keep_line_ends) emit(Token::Kind::symbol, "\n");
        if (c == '\n' && here_.line > 0) ++here_.line;
      } else if (is_digit(c) || c == '.') {
        number();
      } else if (starts_name(c)) {
        name();
      } else if (raised.find(c) != std::u32string_view::npos) {
        exponent();
      } else {
        symbol();
      }
    }
    return std::move(phrase_);
  }

 private:
  [[nodiscard]] char32_t peek() const {
    std::size_t at = at_;
    return at < text_.size() ? next_character(text_, at) : 0;
  }

  void emit(Token::Kind kind, std::string_view text, double value = 0) {
    phrase_.tokens.push_back({kind, std::string(text), value, here_.line});
  }

  void emit_number(const std::string& digits) {
    double value = 0;
    const char* end = digits.data() + digits.size();
    const auto [stop, error] = std::from_chars(digits.data(), end, value);
    if (error == std::errc::result_out_of_range) reject(here_, "the number {} is out of range.", quote(digits));
    if (error != std::errc{} || stop != end) reject(here_, "{} is not a number.", quote(digits));
    emit(Token::Kind::number, digits, value);
  }

  void number() {
    std::string digits;
    while (is_digit(peek()) || peek() == '.') digits += text_[at_++];
    for (const auto& [sign, plain] : {Spelling{"", ""}, {"+", ""}, {"-", "-"}, {"−", "-"}}) {
      const std::size_t after = at_ + 1 + sign.size();
      if ((peek() != 'e' && peek() != 'E') || after >= text_.size()) continue;
      if (text_.substr(at_ + 1, sign.size()) != sign || !is_digit(text_[after])) continue;
      digits += "e" + std::string(plain);
      for (at_ = after; is_digit(peek());) digits += text_[at_++];
      break;
    }
    emit_number(digits);
  }

  void name() {
    std::string word;
    while (continues_name(peek())) {
      const std::size_t start = at_;
      const char32_t c = next_character(text_, at_);
      const std::string_view letter = text_.substr(start, at_ - start);
      const auto* twin = std::ranges::find(twins, letter, &Spelling::first);
      if (c >= 0x2080 && c <= 0x2089) {
        word += static_cast<char>('0' + (c - 0x2080));
      } else {
        word += twin == twins.end() ? letter : twin->second;
      }
    }
    emit(word == "and" || word == "or" || word == "not" ? Token::Kind::symbol : Token::Kind::name, word);
  }

  void exponent() {
    std::string digits;
    for (; raised.find(peek()) != std::u32string_view::npos; next_character(text_, at_)) {
      digits += "0123456789-"[raised.find(peek())];
    }
    emit(Token::Kind::symbol, "^");
    emit_number(digits);
  }

  void symbol() {
    const std::string_view rest = text_.substr(at_);
    const auto* found = std::ranges::find_if(symbols, [&](const Spelling& s) { return rest.starts_with(s.first); });
    if (found == symbols.end()) {
      std::size_t length = 0;
      const char32_t c = next_character(rest, length);
      if (c == not_utf8) reject(here_, "the text is not valid UTF-8.");
      reject(here_, "the character {} (U+{:04X}) has no meaning in an expression.", quote(rest.substr(0, length)),
             static_cast<unsigned>(c));
    }
    emit(Token::Kind::symbol, found->second);
    at_ += found->first.size();
  }

  std::string_view text_;
  std::size_t at_ = 0;
  Origin here_;
  Phrase phrase_;
};

}  // namespace

Phrase tokenise(std::string_view text, const Origin& origin, bool keep_line_ends) {
  return Lexer(text, origin).run(keep_line_ends);
}

bool is_label(std::string_view text) {
  const auto is_barred = [](unsigned char c) {
    return c < ' ' || std::string_view("[],=\"\\<>&").find(static_cast<char>(c)) != std::string_view::npos;
  };
  return !text.empty() && text == trim(text) && std::ranges::none_of(text, is_barred);
}

std::string element_name(const std::string& array, const std::vector<std::string>& labels) {
  return fmt::format("{}[{}]", array, fmt::join(labels, ","));
}

std::string as_name(std::string_view text) {
  text = trim(text);
  if (const std::size_t open = text.find('['); open != std::string_view::npos && text.ends_with(']')) {
    const std::string array = as_name(text.substr(0, open));
    std::vector<std::string> labels;
    for (const std::string_view label : split(text.substr(open + 1, text.size() - open - 2), ',')) {
      if (!is_label(trim(label))) return "";
      labels.emplace_back(trim(label));
    }
    return array.empty() ? "" : element_name(array, labels);
  }
  for (std::size_t at = 0; at < text.size();) {
    const bool first = at == 0;
    const char32_t c = next_character(text, at);
    if (first ? !starts_name(c) : !continues_name(c)) return "";
  }
  const Phrase phrase = tokenise(text, {});
  return phrase.tokens.size() == 1 && phrase.tokens[0].kind == Token::Kind::name ? phrase.tokens[0].text : "";
}

}  // namespace synbasin::host
