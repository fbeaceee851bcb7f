// The public interface. Bad input throws InputError; any other failure throws std::exception.
#pragma once

#include <functional>
#include <map>

#include "synbasin/result.hpp"
#include "synbasin/study.hpp"

namespace synbasin {

enum class Backend { automatic, cpu, cuda };

// Set fields by name: later versions add more.
struct Options {
  Backend backend = Backend::automatic;
  int threads = 0;           // 0 uses every core
  std::vector<int> devices;  // the GPUs to use; by default the first

  std::filesystem::path output;  // the folder to save in; empty saves nothing
  bool overwrite = false;
  bool report = true;  // with an output folder: report.html and the figures

  bool resume = false;  // for `run`, `critical`, `resilience` and `risk`

  // For `run` alone.
  std::string save_members;   // "npy", "csv" or nothing
  bool across_ranks = false;  // under mpirun or srun, share the run; on ranks but the first, the result is empty

  // Called on the caller's thread, about ten times a second. Returning false stops the run.
  std::function<bool(std::uint64_t done, std::uint64_t total)> progress;

  // Hears what is worth knowing before the end, such as the size of the saved members. Called on any thread.
  std::function<void(const std::string&)> notice;
};

// Integrates every member.
Result run(const Study& study, const Options& options = {});

// One member to t_end: its time series and every reversal.
Result trace(const Study& study, std::uint64_t member = 0, const Options& options = {});

// With eigenvalues, invasion rates and a certificate of global stability where one is found.
Result equilibria(const Study& study, bool with_infeasible = false, const Options& options = {});

// Where the set of stable equilibria changes as one parameter runs over a range.
Result thresholds(const Study& study, const std::string& parameter, double from, double to,
                  const Options& options = {});

// The same, and where each stable cycle folds, doubles or gives way to a torus. The study needs starts.
Result thresholds_with_cycles(const Study& study, const std::string& parameter, double from, double to,
                              const Options& options = {});

// The reversals in each of the 576 orderings of four starts and four `rates`: by default a1, a2, a3 and a4.
Result atlas(const Study& study, const std::vector<std::string>& rates = {}, const Options& options = {});

// Sobol indices of an outcome's name, of "fate:ID" or "fate:KIND", or of "reversal:BEFORE,AFTER".
Result sensitivity(const Study& study, const std::string& output, const Options& options = {});

// For each member, the first value from `from` at which its fate changes, or else the condition `of`: a comparison, or
// the name of an outcome that is one. The `input` is a parameter or a start.
Result critical(const Study& study, const std::string& input, double from, double to, const std::string& of = "",
                const Options& options = {});

// For each attractor: the smallest shock that leaves its basin, the edge state, and the linear measures. A shock moves
// the variables `along`, by default all, and its size is its length in units of the `scales`, by default 1.
Result resilience(const Study& study, const std::vector<std::string>& along = {},
                  const std::map<std::string, double>& scales = {}, const Options& options = {});

// The probability of a comparison, or of an outcome that is one, however small.
Result risk(const Study& study, const std::string& condition, const Options& options = {});

// Measures this machine. Each workload grows from 2^10 members to 2^24, or until a run would outlast the limit.
Result bench(double longest_seconds = 2, const Options& options = {});

// Checks the compiler, the kernel cache and the GPUs. Each fault is a warning, and with `Backend::cuda` so is the lack
// of a GPU.
Result doctor(const Options& options = {});

std::string version();

}  // namespace synbasin
