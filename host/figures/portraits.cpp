#include "host/figures/portraits.hpp"

#include <tbb/parallel_for.h>

#include <numeric>

#include "host/ensemble/rounds.hpp"
#include "host/ensemble/trace.hpp"
#include "host/figures/fate_style.hpp"
#include "host/figures/plot.hpp"
#include "host/report/table.hpp"

namespace synbasin::host {
namespace {

constexpr double visible_swing = 1e-6;  // as a share of the variable. Less is the error of the steps
constexpr std::size_t most_portraits = 8;
constexpr std::size_t most_path_points = 4000;

// To a little past the time at which the member settles, and never for long.
Trace follow(const Job& job, const Json& fate) {
  constexpr double most_steps = 300'000;
  Solver solver = job.study.solver;
  solver.max_steps = std::min(solver.max_steps, static_cast<u64>(most_steps / 4));
  solver.wait_steps = std::min(solver.wait_steps, static_cast<u64>(most_steps / 5));
  if (!solver.adaptive)
    solver.t_end = std::min(solver.t_end, solver.t_start + most_steps * solver.dt / (1 + job.study.model.size() / 8.0));
  Round round(job);
  round.solver = solver;
  const Records records = evaluate(job, round, std::vector{fate["first_member"].get<u64>()});
  const kernels::ConstRecord record = records[0];
  kernels::Plan plan = job.program.plan();
  plan.regions = 0;
  const double latest = solver.waits() ? HUGE_VAL : solver.t_end;
  if (job.study.model.is_noisy()) {
    solver.end_at(solver.t_end);
  } else if (is_settled(record.ending())) {
    solver.end_at(std::min(latest, record.settled_at() + record.period()));
  } else if (solver.waits() && record.point_time() > solver.t_start) {
    solver.end_at(record.point_time());
  }
  solver.schedule(plan);
  return trace_member(job.program, job.kernel, plan, fate["first_member"], 1 << 16);
}

// An angle's jump from one end of its range to the other is no part of its path.
Series path_of(const Model& model, const Trace& trace, const std::array<int, 2>& variables, std::size_t from,
               const Colour& colour) {
  Series path{"", colour};
  const std::size_t stride = (trace.times.size() - from - 1) / most_path_points + 1;
  // Every step at first, where a path moves fastest.
  for (std::size_t k = from, last = from; k < trace.times.size();
       last = k, k += k < from + most_path_points / 4 ? 1 : stride) {
    const auto jumps = [&](int i) {
      return model.is_angle(i) && std::abs(trace.series[i][k] - trace.series[i][last]) > kernels::half_turn;
    };
    for (const bool gap : {true, false}) {
      if (gap && std::ranges::none_of(variables, jumps)) continue;
      path.x.push_back(gap ? missing : trace.series[variables[0]][k]);
      path.y.push_back(gap ? missing : trace.series[variables[1]][k]);
    }
  }
  return path;
}

// The two variables that swing most on the attractor, or else the first two.
std::array<int, 2> liveliest(const Model& model, const Json& fate) {
  std::vector<int> order(model.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_partition(order.begin(), order.end(), [&](int i) {
    const std::string& name = model.variables[i];
    return fate.contains("mean") && !model.is_ignored(i) &&
           fate["max"][name].get<double>() - fate["min"][name].get<double>() >
               visible_swing * std::abs(fate["max"][name].get<double>());
  });
  return {order[0], order[1]};
}

Figure draw_portrait(const Job& job, const Json& fate, const FateStyle& style) {
  const Model& model = job.study.model;
  const Trace trace = follow(job, fate);
  std::vector<Panel> panels{{"time series", {"t"}, {"value"}}};
  Legend legend;
  // A path that wanders to the end would fill the frame, so only its last stretch is shown.
  std::ptrdiff_t shown = std::ssize(trace.times);
  if (fate.contains("lyapunov")) shown = std::min<std::ptrdiff_t>(shown, 1200);
  if (model.motion->time_grain > 0 && fate.contains("mean")) shown = std::min<std::ptrdiff_t>(shown, 48);
  // Variables take their own tones, since the plain colours stand for fates.
  for (int i = 0; i < std::min(model.declared_size(), 12); ++i) {
    legend.emplace_back(
        model.variables[i],
        i == 0 ? Colour{20, 20, 20} : series_colour((i + 3) % 7 + (i == 3 || i > 6 ? 7 : 0) + (i == 10 ? 7 : 0)));
    const Numbers& values = trace.series[i];
    panels[0].series.push_back(envelope({model.variables[i],
                                         legend.back().second,
                                         Series::Style::line,
                                         {trace.times.end() - shown, trace.times.end()},
                                         {values.end() - shown, values.end()},
                                         {}}));
  }
  panels[0] = with_fitting_scale(std::move(panels[0]));
  if (model.declared_size() > 1) {
    const std::array<int, 2> variables = liveliest(model, fate);
    const std::size_t count = trace.times.size();
    Series path = path_of(model, trace, variables,
                          fate.contains("mean") ? count - std::min(count, most_path_points) : 0, style.colour);
    if (model.motion->time_grain > 0) path.style = Series::Style::dots;
    const Series end{"", {20, 20, 20}, Series::Style::rings, {path.x.back()}, {path.y.back()}, {}};
    panels.push_back(
        {"phase portrait", {model.variables[variables[0]]}, {model.variables[variables[1]]}, {std::move(path), end}});
  }
  return draw({fmt::format("typical-{}", fate["id"].get<int>()), "A member of fate " + style.label,
               fmt::format("Member {}, the first with this fate.{}", fate["first_member"].get<u64>(),
                           model.size() > 1 ? " The ring marks where its path ends." : "")},
              panels, static_cast<int>(panels.size()), legend);
}

}  // namespace

void add_portraits(Report& report, const Job& job) {
  const Json& all = report.json["fates"];
  const std::vector<int> fates = largest_fates(all, most_portraits);
  const std::size_t first = report.figures.size();
  report.figures.resize(first + fates.size());
  tbb::parallel_for(std::size_t{0}, fates.size(), [&](std::size_t k) {
    report.figures[first + k] = draw_portrait(job, all[fates[k]], report.styles[fates[k]]);
  });
}

}  // namespace synbasin::host
