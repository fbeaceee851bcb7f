#include "host/ensemble/trace.hpp"

#include <algorithm>

#include "kernels/math/angles.hpp"

namespace synbasin::host {
namespace {

constexpr std::size_t most_reversals = 1'000'000;

struct Recorder {
  Trace trace;
  std::size_t most_rows;
  const Program& program;
  u64 stride = 1;
  u64 seen = 0;

  void append(double t, const double* state) {
    trace.times.push_back(t);
    for (Numbers& values : trace.series) values.push_back(*state++);
  }

  void node(double t, const double* state) {
    if (seen++ % stride != 0) return;
    append(t, state);
    if (trace.times.size() < most_rows) return;
    const auto halve = [](Numbers& values) {
      for (std::size_t k = 0; 2 * k < values.size(); ++k) values[k] = values[2 * k];
      values.resize((values.size() + 1) / 2);
    };
    halve(trace.times);
    std::ranges::for_each(trace.series, halve);
    stride *= 2;
  }

  // A line between the ends of a long step would not show the path.
  void step(double t, double h, const double* coefficients, int terms) {
    constexpr int parts = 4;
    Numbers state(trace.series.size());
    for (int part = 1; part < parts && program.takes_long_steps; ++part) {
      const double s = static_cast<double>(part) / parts;
      for (std::size_t i = 0; i < state.size(); ++i) {
        double value = 0;
        for (int j = terms - 1; j >= 0; --j) value = value * s + coefficients[i * terms + j];
        state[i] = kernels::difference(program.roles[i] == kernels::angle_role, value, 0.0);
      }
      node(t + s * h, state.data());
    }
  }

  void reversal(int ordered_pair, double t) {
    if (trace.reversals.size() < most_reversals) {
      trace.reversals.push_back({t, ordered_pair});
    } else {
      ++trace.unlisted;
    }
  }
};

}  // namespace

Trace trace_member(const Program& program, const CpuKernel& kernel, kernels::Plan plan, u64 member,
                   std::size_t most_rows) {
  Recorder recorder{{}, most_rows, program};
  Trace& trace = recorder.trace;
  trace.series.resize(program.shape.variables);
  trace.row.resize(program.shape.size());
  const kernels::Tracer tracer{
      &recorder, [](void* self, double t, const double* state) { static_cast<Recorder*>(self)->node(t, state); },
      [](void* self, double t, double h, const double* coefficients, int terms) {
        static_cast<Recorder*>(self)->step(t, h, coefficients, terms);
      },
      [](void* self, int pair, double t) { static_cast<Recorder*>(self)->reversal(pair, t); }};
  plan.tracer = &tracer;
  plan.stop_early = plan.follows = false;
  if (plan.t_end < plan.far_end) plan.wait_steps = 0;
  kernel.run(plan, member, 1, trace.row.data());
  const kernels::ConstRecord record{trace.row.data(), program.shape};
  if (trace.times.empty() || trace.times.back() < record.time()) recorder.append(record.time(), record.state());
  std::ranges::stable_sort(trace.reversals, {}, &Trace::Reversal::t);
  return std::move(trace);
}

}  // namespace synbasin::host
