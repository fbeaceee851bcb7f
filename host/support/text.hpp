// Users' text, in whatever encoding it was saved.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "host/support/error.hpp"

namespace synbasin::host {

// To UTF-8 with plain line ends, from UTF-8, UTF-16 or Windows-1252.
std::string decode_text(std::string_view bytes, const Origin& origin);

std::string read_text(const std::filesystem::path& path, std::size_t most_bytes);

constexpr char32_t not_utf8 = 0xFFFFFFFF;

// The character at `at`, which moves past it.
char32_t next_character(std::string_view text, std::size_t& at);

// Includes the no-break and zero-width spaces that come with pasted text.
bool is_space(char32_t character);
std::string_view trim(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);

// For comparing without regard to case.
std::string fold_case(std::string_view text);

// 1234567 as 1,234,567.
std::string with_commas(unsigned long long count);

// A paragraph for a terminal, indented.
std::string wrap(std::string_view text);

}  // namespace synbasin::host
