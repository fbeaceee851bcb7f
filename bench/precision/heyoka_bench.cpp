// synbasin beside heyoka's batch integrator, on a polynomial model, one with sines and one with divisions.
#include <algorithm>
#include <heyoka/heyoka.hpp>
#include <map>

#include "bench/precision/work_precision.hpp"

namespace {

namespace hy = heyoka;

struct Problem {
  bench::Sweep sweep;
  std::vector<std::pair<hy::expression, hy::expression>> rates;
  bench::State start;
  double t_end;
};

// Compiling is left out of the time: an integrator is kept for each tolerance.
bench::Solver batches_of(const Problem& problem, int size) {
  const auto integrators = std::make_shared<std::map<double, hy::taylor_adaptive_batch<double>>>();
  std::vector<double> start;
  for (const double value : problem.start) start.insert(start.end(), size, value);
  const auto solve = [=](int members, double tolerance, const auto& take_end) {
    auto& integrator =
        integrators
            ->try_emplace(tolerance, problem.rates, start, size, hy::kw::tol = tolerance, hy::kw::fast_math = true)
            .first->second;
    const auto began = std::chrono::steady_clock::now();
    for (int first = 0; first < members; first += size) {
      std::ranges::copy(start, integrator.get_state_data());
      for (int k = 0; k < size; ++k)
        integrator.get_pars_data()[k] = problem.sweep.value(std::min(first + k, members - 1), members);
      integrator.set_time(0.0);
      integrator.propagate_until(problem.t_end);
      for (int k = 0; k < size && first + k < members; ++k) take_end(integrator.get_state_data() + k);
    }
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  };
  const auto ends = [=](int members, double tolerance) {
    std::vector<bench::State> found;
    solve(members, tolerance, [&](const double* end) {
      found.emplace_back();
      for (std::size_t i = 0; i < problem.start.size(); ++i) found.back().push_back(end[i * size]);
    });
    return found;
  };
  return {ends, [=](int members, double tolerance) { return solve(members, tolerance, [](const double*) {}); }};
}

void compare_on(const Problem& problem) {
  std::vector<std::pair<std::string, bench::Solver>> solvers;
  for (const char* method : {"auto", "tsit5", "taylor"}) solvers.emplace_back(method, ours(problem.sweep, method));
  for (const int size : {4, 8, 16, 32}) solvers.emplace_back(fmt::format("heyoka {}", size), batches_of(problem, size));
  compare(problem.sweep, solvers, batches_of(problem, 4).ends(bench::checked_members, 1e-18),
          {1e-4, 1e-6, 1e-8, 1e-10, 1e-12});
}

}  // namespace

int main() try {
  const auto [x, y, z] = hy::make_vars("x", "y", "z");
  const hy::expression p = hy::par[0];
  compare_on(
      {{"lorenz", "rho", 0, 21, 1}, {{x, 10. * (y - x)}, {y, x * (p - z) - y}, {z, x * y - 8. / 3 * z}}, {1, 0, 0}, 1});
  compare_on({{"sines", "push", 0, 0.5, 1}, {{x, y}, {y, -0.1 * y - sin(x) + p * sin(0.7 * hy::time)}}, {1, 0}, 10});
  compare_on({{"divisions", "capacity", 1, 4, 1},
              {{x, x * (1. - x / p) - x * y / (1. + x)}, {y, x * y / (1. + x) - 0.4 * y}},
              {1, 0.5},
              20});
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
