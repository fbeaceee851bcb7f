#include "host/support/error.hpp"

#include <algorithm>
#include <cctype>

namespace synbasin::host {
namespace {

// Edits from one word to the other, doubled. A swap of neighbours is one edit, and a change of case half of one.
std::size_t edit_distance(std::string_view one, std::string_view other) {
  const auto lower = [](char c) { return std::tolower(static_cast<unsigned char>(c)); };
  std::vector<std::vector<std::size_t>> cost(one.size() + 1, std::vector<std::size_t>(other.size() + 1));
  for (std::size_t i = 0; i <= one.size(); ++i) {
    for (std::size_t j = 0; j <= other.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = 2 * (i + j);
        continue;
      }
      const std::size_t recase = one[i - 1] == other[j - 1] ? 0 : 1;
      const std::size_t change = lower(one[i - 1]) == lower(other[j - 1]) ? recase : 2;
      cost[i][j] = std::min({cost[i - 1][j] + 2, cost[i][j - 1] + 2, cost[i - 1][j - 1] + change});
      if (i > 1 && j > 1 && one[i - 1] == other[j - 2] && one[i - 2] == other[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 2);
      }
    }
  }
  return cost.back().back();
}

}  // namespace

std::string Origin::say(std::string_view message) const {
  if (file.empty()) return std::string(message);
  return line > 0 ? fmt::format("{}:{}: {}", file, line, message) : fmt::format("{}: {}", file, message);
}

std::string suggest(std::string_view name, const std::vector<std::string>& known) {
  constexpr std::size_t longest = 64;
  const std::string* nearest = nullptr;
  std::size_t least = std::min<std::size_t>(2 * name.size(), 2 * std::max<std::size_t>(1, (name.size() + 1) / 3) + 1);
  for (const std::string& candidate : known) {
    const std::size_t distance = edit_distance(name.substr(0, longest), std::string_view(candidate).substr(0, longest));
    // Of two equally near, a key pressed twice or not at all is the likelier slip.
    const bool likelier =
        nearest != nullptr && distance == least && (name.starts_with(candidate) || candidate.starts_with(name));
    if ((distance < least || likelier) && candidate != name) {
      least = distance;
      nearest = &candidate;
    }
  }
  if (nearest != nullptr) return fmt::format(" Did you mean {}?", quote(*nearest));
  if (known.empty() || known.size() > 24) return "";
  return fmt::format(" The choices are {}.", fmt::join(known, ", "));
}

std::string quote(std::string_view text) {
  std::size_t end = std::min<std::size_t>(text.size(), 80);
  while (end < text.size() && (text[end] & 0xC0) == 0x80) ++end;
  std::string shown(text.substr(0, end));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < 0x20 || c == 0x7f; }, ' ');
  return fmt::format("'{}{}'", shown, end < text.size() ? "..." : "");
}

}  // namespace synbasin::host
