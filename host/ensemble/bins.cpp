#include "host/ensemble/bins.hpp"

#include "host/ensemble/rounds.hpp"
#include "host/model/calculus.hpp"
#include "host/model/tape.hpp"

namespace synbasin::host {
namespace {

constexpr double least_bin_range = 1e-9;  // as a share of the value, so that the edges of the bins differ

// From a few members spread over the study, so that the even bins are the same however the run is scheduled.
// Checkpoints hold counts in these bins, so neither the members nor the rule can change without a migration.
std::vector<u64> choose_pilot(const Job& job) {
  const u64 count = std::min<u64>(job.study.sampling.members, 512);
  return job.spread_over(job.study.sampling.members / count * count, count);
}

void choose_outcome_bins(Job& job, const Numbers& rows, u64 count) {
  for (int k = 0; k < job.program.shape.outcomes; ++k) {
    Numbers values;
    for (u64 member = 0; member < count; ++member) {
      const double value = job.record(rows, member).outcomes()[k];
      if (std::abs(value) <= kernels::largest_outcome) values.push_back(value);
    }
    if (values.empty()) continue;
    // A long tail would leave the bulk in one bin.
    std::ranges::sort(values);
    const double low = values[values.size() / 100];
    const double high = values[values.size() - 1 - values.size() / 100];
    const double margin = std::max({(high - low) / 2, least_bin_range * std::abs(high), kernels::above_zero});
    job.outcome_ranges[k] = {low - margin, high + margin};
  }
}

void add_knots(Numbers values, int count, Numbers& knots) {
  std::erase_if(values, [](double value) { return !(std::abs(value) <= kernels::largest_outcome); });
  std::ranges::sort(values);
  for (int k = 0; k < count; ++k) knots.push_back(values.empty() ? 0 : values[k * (values.size() - 1) / (count - 1)]);
}

// So many quantiles of a point's own pilot are its inner knots. The others lie twice as far out each, since a small
// pilot shows little of the tails.
constexpr int inner_knots = 33;
constexpr double first_outer_share = 1.0 / 32;  // of the pilot's range

void add_point_knots(Numbers values, double otherwise, Numbers& knots) {
  std::erase_if(values, [](double value) { return !(std::abs(value) <= kernels::largest_outcome); });
  if (values.empty()) values = {otherwise};
  std::ranges::sort(values);
  const double range = values.back() > values[0] ? values.back() - values[0]
                                                 : (values[0] != 0 ? std::abs(values[0]) : 1) * first_outer_share;
  constexpr int outer_knots = (kernels::PointKnots::count - inner_knots) / 2;
  for (int k = outer_knots - 1; k >= 0; --k) knots.push_back(values[0] - std::ldexp(first_outer_share * range, k));
  for (int k = 0; k < inner_knots; ++k) {
    const double rank = static_cast<double>(k * (values.size() - 1)) / (inner_knots - 1);
    knots.push_back(std::lerp(values[static_cast<std::size_t>(rank)], values[static_cast<std::size_t>(std::ceil(rank))],
                              rank - std::floor(rank)));
  }
  for (int k = 0; k < outer_knots; ++k) knots.push_back(values.back() + std::ldexp(first_outer_share * range, k));
}

// The pilot is about a thirty-second of each point's members.
void choose_point_bins(Job& job, const Round& round) {
  constexpr u64 fewest_in_pilot = 4;
  constexpr u64 pilot_divisor = 32;
  kernels::TallyLayout& layout = job.layout;
  const Study& study = job.study;
  const u64 each = study.sampling.members / job.sweep.points;
  if (job.sweep.axes.empty() || each == 1 || study.sampling.variants > 1 || study.question.command != Command::run)
    return;
  // Reversals are watched by default, so they get quantiles only where the pilot costs next to nothing.
  const int with_reversals =
      layout.reversal_column(each >= fewest_in_pilot * pilot_divisor ? 2 * layout.shape.pairs : 0);
  for (const int columns : {layout.band_column(0), layout.reversal_column(0), with_reversals}) {
    if (columns * job.sweep.points <= limits::point_spreads) layout.spread_columns = columns;
  }
  const auto is_share = [&](const Input& outcome) { return is_condition(study.model.graph, outcome.value); };
  if (layout.spread_columns <= layout.band_column(0) && std::ranges::all_of(study.outcomes, is_share))
    layout.spread_columns = 0;
  if (layout.spread_columns == 0) return;
  layout.spread_points = job.sweep.points;
  const std::vector<u64> places =
      job.spread_over(each, std::min(each, std::clamp<u64>(each / pilot_divisor, fewest_in_pilot, 256)));
  std::vector<u64> members;
  for (u64 point = 0; point < job.sweep.points; ++point) {
    for (const u64 place : places) members.push_back(job.sweep.member_at(study.sampling, point, place));
  }
  const Records pilot = evaluate(job, round, members);
  for (u64 point = 0; point < job.sweep.points; ++point) {
    for (int column = 0; column < layout.spread_columns; ++column) {
      Numbers values;
      for (std::size_t k = 0; k < places.size(); ++k)
        values.push_back(layout.column_of(pilot[point * places.size() + k], column));
      const double late =
          study.solver.is_open ? study.solver.t_start + 64 * study.solver.time_scale : study.solver.t_end;
      add_point_knots(values, column >= layout.reversal_column(0) ? late : 0, job.knots);
    }
  }
}

}  // namespace

void choose_bins(Job& job) {
  const Study& study = job.study;
  const kernels::RecordShape& shape = job.program.shape;
  const std::vector<u64> members = choose_pilot(job);
  std::vector<Numbers> places;
  for (std::size_t k = 0; k < members.size() && shape.inputs > 0; ++k)
    places.push_back(study.sampling.locate(members[k]));
  for (const Input& input : study.kept_inputs()) {
    Tape tape(study.model.graph, {input.value});
    Numbers values;
    for (const Numbers& place : places) {
      tape.choose_member(place);
      values.push_back(tape()[0]);
    }
    add_knots(values, kernels::InputKnots::count, job.knots);
  }
  Round round = Round::as_run(job);
  round.follows = false;
  if (!study.solver.is_open) round.solver.end_at(study.solver.t_end);
  const bool needs_runs = (study.own_outcomes() > 0 || shape.bands > 0) && study.sampling.variants == 1;
  const Numbers rows = needs_runs ? evaluate(job, round, members).rows : Numbers{};
  job.outcome_ranges.resize(shape.outcomes);
  job.layout.outcome_ranges = job.outcome_ranges.data();
  if (needs_runs) choose_outcome_bins(job, rows, members.size());
  if (study.shock) job.outcome_ranges[study.own_outcomes()] = {-1, 2};
  for (int k = 0; k < shape.bands * shape.variables; ++k) {
    Numbers values;
    for (u64 member = 0; member < members.size() && needs_runs; ++member) {
      if (!is_broken(job.record(rows, member).ending())) values.push_back(job.record(rows, member).bands()[k]);
    }
    add_knots(values, kernels::BandKnots::count, job.knots);
  }
  choose_point_bins(job, round);
  job.layout.knots = job.knots.data();
}

}  // namespace synbasin::host
