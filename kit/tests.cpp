// The tests labelled `gpu`, each in a process of its own.
#include <fmt/format.h>
#include <tbb/info.h>

#include <atomic>
#include <future>

#include "host/support/process.hpp"
#include "host/support/text.hpp"
#include "kit/steps.hpp"
#include "synbasin/error.hpp"

namespace synbasin::kit {
namespace {

// Each holds a context of about half a gigabyte on the card.
constexpr int most_at_once = 12;

Words list_tests(const Trial& trial, const std::string& program) {
  const Ending ending = trial.run({program, "--gtest_list_tests", "--gtest_filter=OnGpu.*"});
  Words names;
  for (const std::string_view line : host::split(ending.output, '\n')) {
    if (line.starts_with("  ")) names.emplace_back(host::trim(line));
  }
  if (names.empty()) throw std::runtime_error("the tests cannot be listed: " + last_lines(ending.errors));
  return names;
}

Finding run_tests(const Trial& trial, const std::string& program) {
  const Words names = list_tests(trial, program);
  if (trial.settings.rehearses)
    return {Finding::Status::skipped, fmt::format("The {} tests are there, and need a GPU.", names.size())};
  std::vector<Ending> endings(names.size(), {1, "It was stopped when the time ran out."});
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    for (std::size_t k = 0; (k = next++) < names.size();)
      endings[k] = trial.run({program, "--gtest_filter=OnGpu." + names[k]});
  };
  std::vector<std::future<void>> threads(std::min(tbb::info::default_concurrency(), most_at_once));
  for (auto& thread : threads) thread = std::async(std::launch::async, work);
  for (auto& thread : threads) thread.wait();

  Finding finding;
  std::size_t passed = 0;
  for (std::size_t k = 0; k < names.size(); ++k) {
    finding.figures[names[k]] = {{"passed", endings[k].status == 0}, {"seconds", endings[k].seconds}};
    if (endings[k].status == 0) {
      ++passed;
    } else {
      finding.status = Finding::Status::failed;
      finding.printed += fmt::format("{}\n{}\n\n", names[k], last_lines(endings[k].output + endings[k].errors));
    }
  }
  finding.summary = fmt::format("{} of {} passed.", passed, names.size());
  return finding;
}

Finding run_sanitizer(const Trial& trial, const std::string& program) {
  const auto sanitizer = host::find_program("compute-sanitizer");
  if (trial.settings.rehearses) return {Finding::Status::skipped, "It needs a GPU."};
  if (!sanitizer) return {Finding::Status::skipped, "It is not on the PATH."};
  // This case has every kernel of a study, and every reduction.
  const Ending ending = trial.run({*sanitizer, "--error-exitcode=1", "--target-processes=application-only", program,
                                   "--gtest_filter=OnGpu.FollowsAttractorsAndMeasuresOutcomes"});
  const std::string printed = ending.output + ending.errors;
  if (ending.status == 0) return {Finding::Status::passed, "It found no bad access."};
  // Some virtual machines, and a card that is divided, deny it the access that it needs.
  const bool is_refused = printed.find("not supported") != std::string::npos;
  return {is_refused ? Finding::Status::skipped : Finding::Status::failed,
          is_refused ? "It does not support this device." : "It found a fault.",
          {},
          last_lines(printed)};
}

}  // namespace

void check_tests(Trial& trial) {
  const std::string program = trial.settings.kit / "tests/gpu_tests";
  trial.check(2, "the gpu tests", 0.35, [&] { return run_tests(trial, program); });
  trial.check(2, "compute-sanitizer", 0.1, [&] { return run_sanitizer(trial, program); });
}

}  // namespace synbasin::kit
