#include "host/backend/forecast.hpp"

#include <algorithm>

namespace synbasin::host {
namespace {

// A core with AVX2 at its peak, in double precision. A function such as a sine costs about so many operations.
constexpr double thread_flops = 4e10;
constexpr double operations_of_call = 30;

// The kernels reach about these shares of the peaks.
constexpr double share_of_flops = 0.3;
constexpr double share_of_bandwidth = 0.7;

// Without a team, a large model's arrays are in the card's memory. `make bench-cuda-static` counts so many numbers
// moved for each instruction of arithmetic.
constexpr double numbers_moved = 1.5;

// What one instruction of a thread takes on an idle card. With its operands in registers that is about four cycles,
// and from memory a third of the cache's latency, since a few loads overlap.
constexpr double seconds_in_registers = 2.5e-9;
constexpr double seconds_from_memory = 50e-9;

// A team spends most of its instructions on tables and on handing over its loops. So it reaches this share of the peak,
// and an operation of its member takes so long.
constexpr double share_of_flops_in_teams = 0.07;
constexpr double seconds_in_team = 0.5e-9;

// The copies and the two waits of one round.
constexpr double round_seconds = 1e-4;

double operations_of(const Cost& cost) { return cost.flops + operations_of_call * cost.calls; }

}  // namespace

Forecast::Forecast(const Program& program, int threads)
    : program_(program), threads_(threads), steps_(program.likely_steps()) {}

double Forecast::seconds_on_cpu(const Demand& demand) const {
  const double flops = threads_ * thread_flops * (program_.single ? 2 : 1);
  return demand.members * steps_ * operations_of(program_.cost) / (share_of_flops * flops);
}

// A step of a round takes the longest of its arithmetic, its traffic, and one thread's way through it.
double Forecast::seconds_on(const Device& device, const Demand& demand) const {
  const Cost& cost = program_.cost;
  const bool is_small = program_.model.is_small;
  const double members = demand.members / demand.rounds;
  if (program_.suits_team) {
    const double together = members / (share_of_flops_in_teams * device.flops(program_.single));
    return demand.rounds * (round_seconds + steps_ * operations_of(cost) * std::max(together, seconds_in_team));
  }
  const double arithmetic = members * operations_of(cost) / (share_of_flops * device.flops(program_.single));
  const double bytes = is_small ? 0 : cost.instructions * numbers_moved * (program_.single ? 4 : 8);
  const double traffic = members * bytes / (share_of_bandwidth * device.bandwidth());
  const double alone = cost.instructions * (is_small ? seconds_in_registers : seconds_from_memory) +
                       cost.calls * operations_of_call * seconds_in_registers;
  return demand.rounds * (round_seconds + steps_ * std::max({arithmetic, traffic, alone}));
}

u64 Forecast::fewest_worth(const Device& device) const {
  constexpr u64 largest_round = u64{1} << 30;
  for (u64 members = 1; members <= largest_round; members *= 2) {
    const Demand round{static_cast<double>(members)};
    if (seconds_on(device, round) < seconds_on_cpu(round)) return members;
  }
  return kernels::never;
}

}  // namespace synbasin::host
