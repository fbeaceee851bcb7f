#include "host/import/xppaut_lines.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

#include "host/model/parser.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// Of what stands in square brackets: arithmetic on whole numbers and j.
int subscript_value(std::string_view text, std::optional<int> j, const Origin& origin) {
  Graph graph;
  const auto resolve = [&](const std::string& name, const Origin&, int) {
    if (name != "j" || !j)
      reject(origin, "{} in square brackets must be j, within an array such as x[1..5].", quote(name));
    return graph.constant(*j);
  };
  const double value = graph.value_of(parse_expression(graph, tokenise(text, origin), resolve)).value_or(0);
  if (!(std::abs(value) < 1e9)) reject(origin, "{} is too large for square brackets.", quote(text));
  return static_cast<int>(value);
}

// The [first..last] of a line, if it has one.
std::optional<std::pair<int, int>> range_in(const XppautLine& line) {
  const std::size_t dots = line.text.find("..");
  const std::size_t open = line.text.rfind('[', dots);
  const std::size_t close = line.text.find(']', open);
  if (dots == std::string::npos || close == std::string::npos || close < dots) return std::nullopt;
  const int first = subscript_value(line.text.substr(open + 1, dots - open - 1), {}, line.origin);
  const int last = subscript_value(line.text.substr(dots + 2, close - dots - 2), {}, line.origin);
  if (last < first) reject(line.origin, "the array [{}..{}] is empty.", first, last);
  return std::pair{first, last};
}

class ArrayWriter {
 public:
  void write(std::span<const XppautLine> block, std::optional<std::pair<int, int>> range) {
    for (int j = range ? range->first : 0; j <= (range ? range->second : 0); ++j) {
      for (const XppautLine& line : block) {
        lines.push_back({with_subscripts(line, range ? std::optional(j) : std::nullopt), line.origin, line.last_word});
        if ((bytes_ += std::max(line.text.size(), std::size_t{32})) > limits::study_bytes)
          reject(line.origin, "written out, the arrays are larger than the limit of {} MiB.",
                 limits::study_bytes >> 20);
      }
      if (block.empty()) return;
    }
  }

  std::vector<XppautLine> lines;

 private:
  static std::string with_subscripts(const XppautLine& line, std::optional<int> j) {
    std::string text;
    std::string_view rest = line.text;
    for (std::size_t open = rest.find('['); open != std::string_view::npos; open = rest.find('[')) {
      const std::size_t close = rest.find(']', open);
      if (close == std::string_view::npos) reject(line.origin, "a closing ']' is missing.");
      const std::string_view inside = rest.substr(open + 1, close - open - 1);
      const int value = j && inside.find("..") != std::string_view::npos ? *j : subscript_value(inside, j, line.origin);
      text += fmt::format(fmt::runtime(value < 0 ? "{}({})" : "{}{}"), rest.substr(0, open), value);
      rest.remove_prefix(close + 1);
    }
    return text + std::string(rest);
  }

  std::size_t bytes_ = 0;
};

std::vector<XppautLine> join_lines(std::string_view text, const std::string& file) {
  std::vector<XppautLine> lines;
  bool continued = false;
  int number = 0;
  for (std::string_view line : split(text, '\n')) {
    const Origin origin{file, ++number};
    line = trim(line);
    if (line.starts_with("#include")) reject(origin, "#include is not supported. Put that file's lines in its place.");
    line = line.starts_with('"') ? "" : trim(line.substr(0, line.find('#')));
    if (!continued) lines.push_back({"", origin});
    continued = line.ends_with('\\');
    std::string& joined = lines.back().text;
    for (const unsigned char c : line.substr(0, line.size() - (continued ? 1 : 0)))
      joined += static_cast<char>(c == '\t' ? ' ' : std::tolower(c));
    lines.back().last_word = line.substr(line.find_last_of(" \t") + 1);
    const bool ends = !continued && (joined == "d" || joined == "done" ||
                                     (joined.starts_with("done ") && joined.find('=') == std::string::npos));
    if (ends || (joined.empty() && !continued)) lines.pop_back();
    if (ends) break;
  }
  if (!lines.empty() && lines.back().text.empty()) lines.pop_back();
  return lines;
}

}  // namespace

std::vector<XppautLine> read_xppaut_lines(std::string_view text, const std::string& file) {
  const std::vector<XppautLine> lines = join_lines(text, file);
  const auto marks_block = [](const XppautLine& line) { return line.text.starts_with('%'); };
  ArrayWriter writer;
  for (auto line = lines.begin(); line != lines.end(); ++line) {
    const std::optional<std::pair<int, int>> range = range_in(*line);
    if (!marks_block(*line)) {
      writer.write({line, line + 1}, range);
    } else if (range) {
      const auto end = std::find_if(line + 1, lines.end(), marks_block);
      if (end == lines.end()) reject(line->origin, "this block has no closing %.");
      writer.write({line + 1, end}, range);
      line = end;
    }
  }
  return std::move(writer.lines);
}

}  // namespace synbasin::host
