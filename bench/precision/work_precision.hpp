// Compares two solvers on a sweep of one parameter, each at the loosest tolerance that reaches an error.
#pragma once

#include <fmt/format.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <functional>
#include <nlohmann/json.hpp>

namespace bench {

using State = std::vector<double>;

struct Sweep {
  std::string name;  // of its file in configs/bench
  std::string parameter;
  double low;
  double high;
  double absolute;  // atol over rtol; errors are relative to each value, or to this if it is larger

  [[nodiscard]] double value(int member, int members) const { return low + (high - low) * member / (members - 1); }
};

struct Solver {
  std::function<std::vector<State>(int members, double tolerance)> ends;
  std::function<double(int members, double tolerance)> seconds;
};

// The command is called, and not the library, so that the peers' libraries and ours need not agree.
inline Solver ours(const Sweep& sweep, const std::string& method) {
  const std::filesystem::path folder = SYNBASIN_SOURCE "/build/precision/run";
  const auto run = [=](int members, double tolerance, const std::string& flags) {
    const std::string command = fmt::format(
        "'{0}/build/synbasin' run '{0}/configs/bench/{1}.toml' --backend cpu --threads 1 --json --no-report "
        "--overwrite -o '{2}' {3} --set 'parameters.{4}={{grid=[{5},{6},{7}]}}' --set analysis.audit=false "
        "--set solver.method={8} --set solver.rtol={9:e} --set solver.atol={10:e} 2>/dev/null",
        SYNBASIN_SOURCE, sweep.name, folder.string(), flags, sweep.parameter, sweep.low, sweep.high, members, method,
        tolerance, tolerance * sweep.absolute);
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> output(popen(command.c_str(), "r"), pclose);
    return nlohmann::json::parse(output.get());
  };
  const auto ends = [=](int members, double tolerance) {
    const std::size_t width = run(members, tolerance, "--save-members")["member_columns"]["last"].size();
    std::ifstream file(folder / "members-last.npy", std::ios::binary);
    file.seekg(-static_cast<std::streamoff>(members * width * sizeof(double)), std::ios::end);
    std::vector<State> found(members, State(width));
    for (State& end : found) {
      file.read(reinterpret_cast<char*>(end.data()), static_cast<std::streamsize>(width * sizeof(double)));
      end.erase(end.begin());  // the time
    }
    return found;
  };
  return {ends, [=](int members, double tolerance) -> double {
            return run(members, tolerance, "")["run"]["integrate_seconds"];
          }};
}

// For a peer whose `ends` does nothing but integrate.
inline Solver timed(const decltype(Solver::ends)& ends) {
  return {ends, [ends](int members, double tolerance) {
            const auto start = std::chrono::steady_clock::now();
            ends(members, tolerance);
            return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
          }};
}

constexpr int checked_members = 17;

// From `from` down, in quarters of a decade. The error is the largest over the checked members and the variables.
inline double loosest_tolerance(const Sweep& sweep, const Solver& solver, const std::vector<State>& truth, double error,
                                double from) {
  double tolerance = from;
  for (; tolerance > 2e-15; tolerance /= std::pow(10, 0.25)) {
    const std::vector<State> ends = solver.ends(checked_members, tolerance);
    double worst = 0;
    for (int k = 0; k < checked_members; ++k) {
      for (std::size_t i = 0; i < truth[k].size(); ++i)
        worst = std::max(worst, std::abs(ends[k][i] - truth[k][i]) / std::max(std::abs(truth[k][i]), sweep.absolute));
    }
    if (worst <= error) break;
  }
  return tolerance;
}

// Prints nanoseconds a member on one thread: the best of several runs, taken in turn.
inline void compare(const Sweep& sweep, const std::vector<std::pair<std::string, Solver>>& solvers,
                    const std::vector<State>& truth, const std::vector<double>& errors) {
  std::vector<double> tolerances(solvers.size(), std::min(1e-2, 100 * errors[0]));
  for (const double error : errors) {
    std::vector<double> best(solvers.size(), HUGE_VAL);
    for (std::size_t k = 0; k < solvers.size(); ++k)
      tolerances[k] = loosest_tolerance(sweep, solvers[k].second, truth, error, tolerances[k]);
    for (int repeat = 0; repeat < 6; ++repeat) {
      for (std::size_t k = 0; k < solvers.size(); ++k) {
        const int members = repeat == 0 ? 256 : 64 * static_cast<int>(1 + 0.06 / best[k] / 64);
        best[k] = std::min(best[k], solvers[k].second.seconds(members, tolerances[k]) / members);
      }
    }
    for (std::size_t k = 0; k < solvers.size(); ++k)
      fmt::print("{},{:g},{},{:.2g},{:.0f}\n", sweep.name, error, solvers[k].first, tolerances[k], best[k] * 1e9);
    std::fflush(stdout);
  }
}

}  // namespace bench
