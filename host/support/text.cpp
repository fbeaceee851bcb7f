#include "host/support/text.hpp"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <optional>

#include "host/support/files.hpp"

namespace synbasin::host {
namespace {

std::optional<std::string> convert(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string input(bytes);
  std::string output(3 * bytes.size(), '\0');
  char* from = input.data();
  char* to = output.data();
  std::size_t unread = input.size();
  std::size_t room = output.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  if (unread != 0) return std::nullopt;
  output.resize(output.size() - room);
  return output;
}

// Null for UTF-8. Without a byte-order mark, UTF-16 shows in the zero bytes of its ASCII characters.
const char* guess_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[0] != 0 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0 && bytes[1] != 0)) return "UTF-16BE";
  for (std::size_t at = 0; at < bytes.size();) {
    if (next_character(bytes, at) == not_utf8) return "WINDOWS-1252";
  }
  return nullptr;
}

}  // namespace

std::string decode_text(std::string_view bytes, const Origin& origin) {
  const char* encoding = guess_encoding(bytes);
  const std::optional<std::string> converted = encoding == nullptr ? std::string(bytes) : convert(bytes, encoding);
  if (!converted || converted->find('\0') != std::string::npos) {
    reject(origin, "this is not a text file. Save it as plain text, in UTF-8.");
  }
  std::string_view rest = *converted;
  while (rest.starts_with("\xEF\xBB\xBF")) rest.remove_prefix(3);
  if (rest.ends_with('\x1A')) rest.remove_suffix(1);
  std::string text;
  text.reserve(rest.size());
  for (std::size_t k = 0; k < rest.size(); ++k) {
    if (rest[k] != '\r') {
      text += rest[k];
    } else if (k + 1 == rest.size() || rest[k + 1] != '\n') {
      text += '\n';
    }
  }
  return text;
}

std::string read_text(const std::filesystem::path& path, std::size_t most_bytes) {
  const Origin origin{path.string()};
  std::error_code unknown;
  const auto size = std::filesystem::file_size(path, unknown);
  const bool large = !unknown && size > most_bytes;
  const std::optional<std::string> bytes = large ? "" : read_bytes(path, most_bytes + 1);
  if (!bytes) reject(origin, "cannot be read: {}.", std::strerror(errno));
  if (large || bytes->size() > most_bytes) reject(origin, "is larger than the limit of {} MiB.", most_bytes >> 20);
  return decode_text(*bytes, origin);
}

char32_t next_character(std::string_view text, std::size_t& at) {
  const auto lead = static_cast<unsigned char>(text[at++]);
  if (lead < 0x80) return lead;
  if (lead < 0xC2 || lead > 0xF4) return not_utf8;
  const int more = lead < 0xE0 ? 1 : (lead < 0xF0 ? 2 : 3);
  char32_t character = lead & (0x3FU >> more);
  for (int k = 0; k < more; ++k) {
    if (at == text.size() || (text[at] & 0xC0) != 0x80) return not_utf8;
    character = character << 6 | (text[at++] & 0x3FU);
  }
  const bool overlong = (more == 2 && character < 0x800) || (more == 3 && character < 0x10000);
  return overlong || character > 0x10FFFF || (character >= 0xD800 && character < 0xE000) ? not_utf8 : character;
}

bool is_space(char32_t character) {
  constexpr std::u32string_view spaces = U" \t\n\r\f\v\u00A0\u202F\u205F\u2060\u3000\uFEFF";
  return spaces.find(character) != std::u32string_view::npos || (character >= 0x2000 && character <= 0x200B);
}

std::string_view trim(std::string_view text) {
  std::size_t first = text.size();
  std::size_t last = text.size();
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t start = at;
    if (is_space(next_character(text, at))) continue;
    first = std::min(first, start);
    last = at;
  }
  return text.substr(first, last - first);
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    parts.push_back(text.substr(start, end - start));
    start = end + 1;
  }
  return parts;
}

std::string with_commas(unsigned long long count) {
  return count < 1000 ? std::to_string(count) : fmt::format("{},{:03}", with_commas(count / 1000), count % 1000);
}

std::string wrap(std::string_view text) {
  constexpr std::size_t width = 100;
  std::string lines = " ";
  std::size_t line_start = 0;
  for (const std::string_view word : split(text, ' ')) {
    if (lines.size() - line_start + word.size() > width) {
      line_start = lines.size();
      lines += "\n ";
    }
    lines.append(" ").append(word);
  }
  return lines + '\n';
}

}  // namespace synbasin::host
