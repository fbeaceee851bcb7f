// Other programs, started without a shell.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace synbasin::host {

// Empty if the variable is not set.
std::string environment(const char* name);

std::optional<std::filesystem::path> find_program(const std::string& name);

// Starts `words` with its output and its errors sent to files, which may be the same. Returns the process id.
int start_process(const std::vector<std::string>& words, const std::filesystem::path& output,
                  const std::filesystem::path& errors);

// The exit status, or 128 plus the signal that ended it.
int await_process(int process);

}  // namespace synbasin::host
