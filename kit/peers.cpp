// synbasin beside the hand-written kernels and diffrax, each at the least effort that is as accurate as we are.
#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "host/support/process.hpp"
#include "host/support/text.hpp"
#include "kit/peer_kernels.hpp"
#include "kit/steps.hpp"

namespace synbasin::kit {
namespace {

using Rows = std::vector<std::vector<double>>;

struct Workload {
  const char* name;
  const char* study;
  Words settings;
  double effort;        // that matches the study's own settings: see peer_models.hpp
  double order;         // the error falls as this power of the effort
  std::size_t members;  // that fill a large card for a tenth of a second or so
};

const std::vector<Workload>& workloads() {
  const Words plain{"--set=analysis.fates=false", "--set=analysis.reversals=false", "--set=solver.t_end=100"};
  static const std::vector<Workload> all{
      {"lorenz", "bench/lorenz", {"--set=parameters.rho={uniform=[0,21]}"}, 1000, 4, 1 << 24},
      {"predation", "bench/predation", {}, 1000, 4, 1 << 23},
      {"bistable", "studies/bistable", plain, 2000, 4, 1 << 22},
      {"pendulum", "studies/pendulum", plain, 1e6, 1, 1 << 22},
      {"ring200", "bench/ring200", {}, 400, 4, 1 << 15}};
  return all;
}

// Two solvers with one method and step still round differently.
constexpr double equal_within = 1.05;
constexpr double error_of_rounding = 1e-12;
// Far above the error of any of them, and far below what a wrong coefficient gives.
constexpr double largest_sound_error = 1e-2;

// A few of the study's members, on which errors are measured.
struct Probes {
  Rows inputs;
  Rows ends;  // ours
  Rows exact;
  double error = 0;
};

// Angles may be in different turns.
double mean_error(const Rows& found, const Rows& exact) {
  double sum = 0;
  for (std::size_t k = 0; k < exact.size(); ++k) {
    for (std::size_t i = 0; i < exact[k].size(); ++i)
      sum += std::abs(std::remainder(found[k][i] - exact[k][i], 2 * std::numbers::pi));
  }
  return sum / static_cast<double>(exact.size() * exact[0].size());
}

Rows read_columns(const std::string& csv, std::string_view prefix) {
  const std::vector<std::string_view> lines = host::split(host::trim(csv), '\n');
  const std::vector<std::string_view> headings = host::split(lines[0], ',');
  Rows rows(lines.size() - 1);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const std::vector<std::string_view> cells = host::split(lines[k + 1], ',');
    for (std::size_t c = 0; c < headings.size(); ++c) {
      if (headings[c].starts_with(prefix) && headings[c] != "last.t")
        rows[k].push_back(std::stod(std::string(cells[c])));
    }
  }
  return rows;
}

class Contest {
 public:
  Contest(const Trial& trial, const Workload& workload) : trial_(trial), workload_(workload) {}

  Finding against_kernel() {
    measure_ours();
    // In strides that halve the error. A peer with our own method needs our own steps, and another may need less.
    double effort = 0;
    double error = HUGE_VAL;
    for (int halvings = workload_.order == 4 ? 0 : -6; halvings <= 16 && !(error <= wanted_error()); ++halvings) {
      effort = std::round(workload_.effort * std::exp2(halvings / workload_.order));
      error = mean_error(solve(effort, probes_.inputs.size(), false).results, probes_.exact);
    }
    const bool on_gpu = !trial_.settings.rehearses;
    PeerRun best = solve(effort, members_, on_gpu);
    for (int repeat = 1; repeat < repeats_; ++repeat)
      best.seconds = std::min(best.seconds, solve(effort, members_, on_gpu).seconds);
    error = mean_error(best.results, probes_.exact);
    if (!(error <= 2 * wanted_error()))
      throw std::runtime_error(fmt::format("the peer's error is {:.2g}, and ours {:.2g}.", error, probes_.error));
    return compare(best.seconds, members_, error, "the hand-written kernel");
  }

  [[nodiscard]] Finding against_diffrax(const std::string& python) const {
    // It keeps every stage of every member in memory.
    const std::size_t members = std::max(members_ / 16, probes_.inputs.size());
    const std::filesystem::path request = trial_.scratch.path() / "request.json";
    host::write_bytes(request, Json{{"workload", workload_.name},
                                    {"inputs", probes_.inputs},
                                    {"exact", probes_.exact},
                                    {"error", wanted_error()},
                                    {"members", members}}
                                   .dump());
    const Ending ending = trial_.run({python, trial_.settings.kit / "diffrax_peer.py", request});
    if (ending.status != 0) return {Finding::Status::skipped, "diffrax failed.", {}, last_lines(ending.errors)};
    const Json found = Json::parse(ending.output);
    return compare(found.at("seconds"), members, found.at("error"), "diffrax on " + found.value("device", ""));
  }

 private:
  [[nodiscard]] double wanted_error() const { return std::max(equal_within * probes_.error, error_of_rounding); }

  [[nodiscard]] Json run_ours(std::size_t members, Words flags) const {
    flags.insert(flags.end(), workload_.settings.begin(), workload_.settings.end());
    return Json::parse(trial_
                           .synbasin({"run", trial_.study(workload_.study), trial_.tested(), "--json", "--no-report",
                                      "--set=analysis.audit=false", fmt::format("--set=samples={}", members)},
                                     flags)
                           .output);
  }

  [[nodiscard]] PeerRun solve(double effort, std::size_t members, bool on_gpu) const {
    return run_peer(workload_.name, probes_.inputs, effort, members, on_gpu);
  }

  void measure_ours() {
    const std::size_t count = trial_.settings.is_small ? 4 : 256;
    const std::filesystem::path folder = trial_.scratch.path() / workload_.name;
    static_cast<void>(run_ours(count, {"--save-members=csv", "-o", folder}));
    const std::string csv = host::read_bytes(folder / "members.csv").value();
    probes_ = {read_columns(csv, "inputs."), read_columns(csv, "last.")};
    constexpr double gain_of_reference = 1e5;
    probes_.exact =
        solve(std::round(workload_.effort * std::pow(gain_of_reference, 1 / workload_.order)), count, false).results;
    for (std::vector<double>& row : probes_.exact) row.resize(probes_.ends[0].size());
    probes_.error = mean_error(probes_.ends, probes_.exact);
    if (!(probes_.error < largest_sound_error))
      throw std::runtime_error(fmt::format("our ends differ from the reference by {:.2g}.", probes_.error));
    members_ = trial_.settings.is_small ? count : workload_.members / (trial_.settings.rehearses ? 64 : 1);
    for (int repeat = 0; repeat < repeats_; ++repeat)
      seconds_ = std::min(seconds_, run_ours(members_, {})["run"].value("integrate_seconds", HUGE_VAL));
  }

  [[nodiscard]] Finding compare(double seconds, std::size_t members, double error, const std::string& peer) const {
    const double ours = 1e9 * seconds_ / static_cast<double>(members_);
    const double theirs = 1e9 * seconds / static_cast<double>(members);
    return {
        Finding::Status::passed,
        fmt::format(
            "We run at {:.3g} times the speed of {}: {:.4g} and {:.4g} ns a member, at errors of {:.2g} and {:.2g}.",
            theirs / ours, peer, ours, theirs, probes_.error, error),
        {{"speed_over_peer", theirs / ours},
         {"ours", {{"members", members_}, {"seconds", seconds_}, {"error", probes_.error}}},
         {"peer", {{"members", members}, {"seconds", seconds}, {"error", error}}}}};
  }

  const Trial& trial_;
  const Workload& workload_;
  int repeats_ = trial_.settings.is_small ? 1 : 2;
  Probes probes_;
  std::size_t members_ = 0;
  double seconds_ = HUGE_VAL;
};

}  // namespace

void time_peers(Trial& trial) {
  std::vector<std::pair<const char*, Contest>> measured;
  for (const Workload& workload : workloads()) {
    Contest contest(trial, workload);
    if (trial.check(4, fmt::format("{}, by hand", workload.name), 0.1, [&] { return contest.against_kernel(); }))
      measured.emplace_back(workload.name, contest);
  }
  std::optional<std::filesystem::path> python = host::find_program("python3");
  trial.check(4, "diffrax", 0.1, [&]() -> Finding {
    const std::optional<std::filesystem::path> tried = std::exchange(python, std::nullopt);
    const Ending ending = tried ? trial.run({*tried, "-c", "import diffrax; print(diffrax.__version__)"}) : Ending{1};
    if (ending.status != 0) return {Finding::Status::skipped, "The python3 on the PATH cannot import it."};
    python = tried;
    return {Finding::Status::passed, fmt::format("Version {} can be imported.", host::trim(ending.output))};
  });
  for (const auto& each : measured) {
    if (python)
      trial.check(4, fmt::format("{}, diffrax", each.first), 0.1, [&] { return each.second.against_diffrax(*python); });
  }
}

}  // namespace synbasin::kit
