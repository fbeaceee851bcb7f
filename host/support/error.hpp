// Errors that point at the user's text.
#pragma once

#include <fmt/format.h>

#include <string>
#include <string_view>
#include <vector>

#include "synbasin/error.hpp"

namespace synbasin::host {

struct Origin {
  std::string file;  // or the flag that gave the value
  int line = 0;

  [[nodiscard]] std::string say(std::string_view message) const;
};

template <class... Args>
[[noreturn]] void reject(const Origin& origin, fmt::format_string<Args...> cause, Args&&... args) {
  throw InputError(origin.say(fmt::format(cause, std::forward<Args>(args)...)));
}

// To follow a sentence about an unknown name: the nearest spelling, or else the choices.
std::string suggest(std::string_view name, const std::vector<std::string>& known);

// The user's text in quotes, shortened and without control characters.
std::string quote(std::string_view text);

}  // namespace synbasin::host
