#include "host/support/text.hpp"

#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>
#include <unicode/unistr.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <optional>
#include <span>

#include "host/support/files.hpp"

namespace synbasin::host {
namespace {

// ICU knows the Unicode encodings by their rules. The others it tells apart by the statistics of a language, which a
// table of numbers does not have, so those guesses are passed over.
std::string to_utf8(std::string_view bytes) {
  constexpr int no_evidence = 10;
  const auto size = static_cast<std::int32_t>(bytes.size());
  UErrorCode status = U_ZERO_ERROR;
  const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&status));
  ucsdet_setText(detector.getAlias(), bytes.data(), size, &status);
  std::int32_t count = 0;
  const UCharsetMatch* const* const first = ucsdet_detectAll(detector.getAlias(), &count, &status);
  const std::span matches(first, static_cast<std::size_t>(count));
  const auto unicode = std::ranges::find_if(matches, [&](const UCharsetMatch* match) {
    return std::string_view(ucsdet_getName(match, &status)).starts_with("UTF") &&
           ucsdet_getConfidence(match, &status) > no_evidence;
  });
  const char* encoding = unicode != matches.end() ? ucsdet_getName(*unicode, &status) : "windows-1252";
  std::string text(bytes.size(), '\0');
  do {
    status = U_ZERO_ERROR;
    text.resize(ucnv_convert("UTF-8", encoding, text.data(), static_cast<std::int32_t>(text.size()), bytes.data(), size,
                             &status));
  } while (status == U_BUFFER_OVERFLOW_ERROR);
  return text;
}

}  // namespace

std::string decode_text(std::string_view bytes, const Origin& origin) {
  const std::string converted = to_utf8(bytes);
  if (converted.find('\0') != std::string::npos)
    reject(origin, "this is not a text file. Save it as plain text, in UTF-8.");
  std::string_view rest = converted;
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
  // Most cells of a large table are so.
  const auto is_visible = [](char byte) { return byte > ' ' && byte < 0x7F; };
  if (!text.empty() && is_visible(text.front()) && is_visible(text.back())) return text;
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

std::string fold_case(std::string_view text) {
  std::string folded;
  return icu::UnicodeString::fromUTF8(text).foldCase().toUTF8String(folded);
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
