// Other programs, started without a shell.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "host/support/control.hpp"

namespace synbasin::host {

// Empty if the variable is not set.
std::string environment(const char* name);

std::optional<std::filesystem::path> find_program(const std::string& name);

// Starts `words` with its output and its errors sent to files, which may be the same. Returns the process id.
// It joins the process `group`, if one is given.
int start_process(const std::vector<std::string>& words, const std::filesystem::path& output,
                  const std::filesystem::path& errors, int group = -1);

// The exit status, or 128 plus the signal that ended it.
int await_process(int process);

// Runs a tool to its end, with all that it prints sent to `log`, or only its errors if `output` is given. The tool and
// its own children end when `control` is cancelled, which throws Stopped, and also if this process dies in any way.
int run_tool(const std::vector<std::string>& words, const std::filesystem::path& log, const Control& control,
             const std::filesystem::path& output = {});

}  // namespace synbasin::host
