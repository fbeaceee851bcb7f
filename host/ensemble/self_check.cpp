#include "host/ensemble/self_check.hpp"

#include <algorithm>
#include <cmath>

#include "host/backend/cuda_kernel.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

// Between a GPU and the CPU, far above what rounding gathers in so few steps.
constexpr double single_disagreement = 1e-3;
constexpr double double_disagreement = 1e-9;  // likewise

// So few steps that chaos cannot blow rounding up to the tolerance. A few members may still straddle a jump.
constexpr u64 checked_steps = 64;
constexpr u64 checked_members = 256;

// A CPU without FMA has the C library's functions, which differ from ours by a few units in the last place. This many
// leaves room for them to add up.
constexpr double library_ulps = 64;

kernels::Plan short_plan(const Program& program, const Solver& solver) {
  kernels::Plan plan = program.plan();
  plan.follows = plan.stop_early = false;
  plan.wait_steps = 0;
  if (program.adaptive) {
    plan.t_end = std::min(
        plan.t_end, plan.t_start + checked_steps * std::min(plan.dt, first_step_share * (plan.t_end - plan.t_start)));
  } else if (solver.has_own_clocks) {
    plan.t_end = std::min(plan.t_end, plan.t_start + checked_steps * plan.dt);
  } else if (plan.steps > checked_steps) {
    plan.t_end = plan.time(checked_steps);
    plan.steps = checked_steps;
    plan.last_dt = plan.dt;
  }
  return plan;
}

// How the rates change when each function is off by `error`, in a few patterns of signs. Where terms cancel, as in
// 1 - exp(x) near zero, that is far more than `error` times the rate.
Tape rate_noise(const Model& model, double error) {
  Graph graph = model.graph;
  Ids changes;
  for (u64 pattern = 0; pattern < 3; ++pattern) {
    const Ids shaken = graph.rewrite(model.rates, [&](Id id, const Node& node) {
      if (node.op < Op::normal_quantile) return none;
      const double factor = 1 + error * (kernels::philox(id, pattern, 0) % 2 == 0 ? 1 : -1);
      return graph.multiply(graph.make(node.op, node.operands[0], node.operands[1], node.operands[2]),
                            graph.constant(factor));
    });
    for (int i = 0; i < model.size(); ++i) changes.push_back(graph.subtract(shaken[i], model.rates[i]));
  }
  return {graph, changes};
}

double largest_size(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

}  // namespace

void check_against_cpu(Device& device, const Job& job) {
  const Program& program = job.program;
  const Study& study = job.study;
  const double tolerance =
      std::max(program.single ? single_disagreement : double_disagreement, 100 * program.schedule.rtol);
  const auto count = static_cast<kernels::u32>(std::min(study.sampling.members, checked_members));
  const kernels::Plan plan = short_plan(program, study.solver);
  Numbers expected(count * static_cast<u64>(program.shape.size()));
  job.kernel.run(plan, 0, count, expected.data());
  CudaKernel kernel(device, program);
  DeviceArray<double> rows(device);
  kernel.run(plan, 0, count, rows.reserve(expected.size()));
  const Numbers found = rows.download(expected.size());

  Tape noise = rate_noise(study.model, library_ulps * (program.single ? 0x1p-23 : 0x1p-52));
  u64 wrong = 0;
  for (u64 k = 0; k < count; ++k) {
    const kernels::ConstRecord cpu = job.record(expected, k);
    const kernels::ConstRecord gpu = job.record(found, k);
    const std::span<const double> state(cpu.state(), study.model.size());
    const Numbers coordinates = study.sampling.locate(k);
    noise.choose_member(coordinates);
    const double size =
        std::max(largest_size(state), largest_size(evaluate(study.model.graph, study.starts, coordinates)));
    const double allowed = tolerance * size + largest_size(noise(plan.t_end, state)) * (plan.t_end - plan.t_start);
    bool agree = is_broken(cpu.ending()) == is_broken(gpu.ending());
    for (int i = 0; i < study.model.size() && !is_broken(cpu.ending()); ++i)
      agree = agree && std::abs(kernels::difference(study.model.is_angle(i), state[i], gpu.state()[i])) <= allowed;
    wrong += agree ? 0 : 1;
  }
  if (wrong > count / 100) {
    throw WrongAnswer(
        fmt::format("{} disagrees with the CPU by more than {:g} for {} of {} members at t = {:g}. Check "
                    "the driver and the card, or use --backend cpu.",
                    device.name(), tolerance, wrong, count, plan.t_end));
  }
}

}  // namespace synbasin::host
