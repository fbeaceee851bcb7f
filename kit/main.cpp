// The kit's `run`: it proves and times the GPU at hand.
#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <cstdlib>

#include "host/support/process.hpp"
#include "kit/steps.hpp"

namespace synbasin::kit {
namespace {

// A job of ten minutes has room for this and for unpacking. A rehearsal may have few cores.
constexpr double usual_minutes = 7.8;
constexpr double minutes_of_rehearsal = 30;

void prepare_environment(const Trial& trial) {
  const std::string path = host::environment("PATH");
  setenv("PATH", (path + (path.empty() ? "" : ":") + "/usr/local/bin:/usr/bin:/bin:/usr/local/cuda/bin").c_str(), 1);
  // Unless a cache is named, the kit leaves nothing behind, and its times include compiling as a first run's do.
  setenv("SYNBASIN_CACHE", (trial.scratch.path() / "cache").c_str(), 0);
  setenv("SYNBASIN_MPI", "off", 1);
  setenv("SYNBASIN_NEEDS_GPU", "1", 1);
  setenv("XLA_PYTHON_CLIENT_PREALLOCATE", "false", 0);
  if (trial.settings.rehearses) setenv("JAX_PLATFORMS", "cpu", 1);
}

int execute(int count, char** words) {
  Settings settings{std::filesystem::read_symlink("/proc/self/exe").parent_path()};
  std::vector<int> steps{1, 2, 3, 4};
  double minutes = 0;
  CLI::App app{"Proves and times the first GPU, and writes OUT/report.md and OUT/report.json as it goes.", "run"};
  app.add_option("OUT", settings.output, "The folder for the report")->required();
  app.add_flag("--cpu", settings.rehearses, "Rehearse without a GPU");
  app.add_option("--steps", steps, "Only these: 1 the main job, 2 the tests, 3 whole jobs, 4 the peers")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(CLI::Range(1, 4));
  app.add_flag("--small", settings.is_small, "Take few members, which shows that all works and times nothing");
  app.add_option("--minutes", minutes, "The most that it may take; by default under 8, or 30 with --cpu")
      ->check(CLI::PositiveNumber);
  CLI11_PARSE(app, count, words);
  settings.most_seconds = 60 * (minutes > 0 ? minutes : (settings.rehearses ? minutes_of_rehearsal : usual_minutes));

  Trial trial(settings);
  prepare_environment(trial);
  if (check_doctor(trial)) {
    constexpr std::array all{check_main_job, check_tests, time_jobs, time_peers};
    for (const int step : std::set(steps.begin(), steps.end())) all.at(step - 1)(trial);
  }
  const bool passed = trial.close();
  fmt::print("The kit {}. See {}\n", passed ? "passed" : "FAILED", (settings.output / "report.md").string());
  return passed ? 0 : 1;
}

}  // namespace
}  // namespace synbasin::kit

int main(int count, char** words) try {
  return synbasin::kit::execute(count, words);
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
