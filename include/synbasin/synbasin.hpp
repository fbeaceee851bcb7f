// The public interface. Bad input throws InputError; any other failure throws std::exception.
#pragma once

#include <functional>

#include "synbasin/result.hpp"
#include "synbasin/study.hpp"

namespace synbasin {

enum class Backend { automatic, cpu, cuda };

// Set fields by name: later versions add more.
struct Options {
  Backend backend = Backend::automatic;
  int threads = 0;  // 0 uses every core

  std::filesystem::path output;  // the folder to save in; empty saves nothing
  bool overwrite = false;

  // Called on the caller's thread, about ten times a second. Returning false stops the run.
  std::function<bool(std::uint64_t done, std::uint64_t total)> progress;
};

// Integrates every member.
Result run(const Study& study, const Options& options = {});

// One member to t_end: its time series and every reversal.
Result trace(const Study& study, std::uint64_t member = 0, const Options& options = {});

// Checks the compiler, the kernel cache and the GPUs. Each fault is a warning.
Result doctor();

std::string version();

}  // namespace synbasin
