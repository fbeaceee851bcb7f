#include "bench/odeint_peer.hpp"

#include <array>
#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>
#include <cstdint>
#include <string_view>

#include "kernels/sampling/sampler.hpp"

namespace {

using Three = std::array<double, 3>;
using Four = std::array<double, 4>;

// With four variables it also notes each pair's first reversal in each direction, on the chord of the step.
template <class State, class Rates>
State end_of(State x, const Rates& rates, double t_end, int steps) {
  constexpr int watched = std::tuple_size_v<State> == 4 ? 4 : 0;
  boost::numeric::odeint::runge_kutta4<State> stepper;
  std::array<double, 16> times{};
  const double dt = t_end / steps;
  for (int step = 0; step < steps; ++step) {
    const State before = x;
    stepper.do_step(rates, x, step * dt, dt);
    for (int i = 0; i < watched; ++i) {
      for (int j = 0; j < i; ++j) {
        const double from = before[i] - before[j];
        const double to = x[i] - x[j];
        if (from * to >= 0) continue;
        double& time = times[from > 0 ? 4 * i + j : 4 * j + i];
        if (time == 0) time = (step + from / (from - to)) * dt;
      }
    }
  }
  asm volatile("" : : "r"(times.data()) : "memory");  // or the compiler would drop them
  return x;
}

template <class Member>
double mean_over(long members, int threads, const Member& member) {
  double sum = 0;
#pragma omp parallel for reduction(+ : sum) num_threads(threads) schedule(dynamic, 256)
  for (long k = 0; k < members; ++k) sum += member(k)[0];
  return sum / static_cast<double>(members);
}

// A study keys each input's draws by the FNV-1a hash of its name.
constexpr std::uint64_t key_of(std::string_view name) {
  std::uint64_t hash = 0xcbf29ce484222325ULL;
  for (const char byte : name) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3ULL;
  return hash;
}

using Keys = std::array<std::uint64_t, 4>;
constexpr Keys predation_keys{key_of("N1"), key_of("N2"), key_of("N3"), key_of("N4")};
constexpr Keys competition_keys{key_of("x"), key_of("y"), key_of("z"), key_of("w")};

// The start that the study gives this member.
Four random_start(long member, const Keys& keys) {
  Four x{};
  for (int i = 0; i < 4; ++i)
    x[i] = 0.1 + 3.9 * synbasin::kernels::to_unit_interval(synbasin::kernels::philox(member, keys[i], 1));
  return x;
}

const auto predation = [](const Four& n, Four& out, double) {
  out = {n[0] * (0.88 - 0.88 / 4.4 * n[0] - 0.45 * n[1] + 1.65 * n[2]),
         n[1] * (0.48 - 0.48 / 1.6 * n[1] + 0.18 * n[0] + 0.72 * n[3]), n[2] * (2.1 - 2.1 / 3.5 * n[2] - 0.22 * n[3]),
         n[3] * (1.4 - 1.4 * n[3] + 0.33 * n[2])};
};

const auto competition = [](const Four& n, Four& out, double) {
  const double eaten = 0.6 * n[0] * n[1] / (0.25 + n[0]);
  out = {n[0] * (1 - n[0] + n[2]) - eaten, 0.5 * eaten - n[1] * (0.1 + 0.05 * n[1]), n[2] * (2 - n[2] - n[3]),
         n[3] * (2 - 1.5 * n[3] - 0.8 * n[2])};
};

auto lorenz(double rho) {
  return [rho](const Three& x, Three& out, double) {
    out = {10 * (x[1] - x[0]), x[0] * (rho - x[2]) - x[1], x[0] * x[1] - 8.0 / 3 * x[2]};
  };
}

}  // namespace

double run_odeint(const char* name, long members, int steps, int threads) {
  const std::string_view model = name;
  if (model == "predation")
    return mean_over(members, threads,
                     [&](long k) { return end_of(random_start(k, predation_keys), predation, 10, steps); });
  if (model == "competition")
    return mean_over(members, threads,
                     [&](long k) { return end_of(random_start(k, competition_keys), competition, 10, steps); });
  return mean_over(members, threads, [&](long k) {
    return end_of(Three{1, 0, 0}, lorenz(21.0 * static_cast<double>(k) / static_cast<double>(members - 1)), 1, steps);
  });
}

void odeint_lorenz(const double* rho, double* ends, long members, int steps, double tolerance) {
  namespace odeint = boost::numeric::odeint;
#pragma omp parallel for schedule(dynamic, 256)
  for (long k = 0; k < members; ++k) {
    Three x{1, 0, 0};
    if (steps > 0) {
      x = end_of(x, lorenz(rho[k]), 1, steps);
    } else {
      odeint::integrate_adaptive(odeint::make_controlled<odeint::runge_kutta_dopri5<Three>>(tolerance, tolerance),
                                 lorenz(rho[k]), x, 0.0, 1.0, 0.01);
    }
    std::copy(x.begin(), x.end(), ends + 3 * k);
  }
}
