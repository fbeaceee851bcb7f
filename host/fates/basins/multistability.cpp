#include "host/fates/basins/multistability.hpp"

#include <tbb/parallel_for.h>

#include "host/fates/attractors/attractor_set.hpp"

namespace synbasin::host {
namespace {

struct DrawCount {
  int which = 0;  // see DrawLayout
  u64 largest_basin = 0;
  bool diverges = false;
  Numbers rows;
};

struct Basin {
  u64 members = 0;
  u64 first_member = 0;
};

void list_basins(const Job& job, AttractorSet& attractors, const std::map<int, Basin>& basins,
                 std::span<const double> inputs, DrawCount& found) {
  const auto starts = static_cast<double>(job.study.sampling.starts);
  const double nothing = kernels::not_a_number();
  for (const auto& [attractor, basin] : basins) {
    Fate::Kind kind = attractor == AttractorSet::diverged ? Fate::Kind::diverged : Fate::Kind::undecided;
    Numbers place(1 + job.study.model.declared_size(), nothing);
    if (attractor >= 0) {
      const kernels::ConstRecord record = attractors.record_of(attractor);
      kind = kind_of(record.ending());
      if (kind == Fate::Kind::cycle) place[0] = record.period();
      std::copy_n(record.mean(), place.size() - 1, place.begin() + 1);
    }
    const auto first = static_cast<double>(basin.first_member);
    const auto members = static_cast<double>(basin.members);
    found.rows.insert(found.rows.end(), {std::floor(first / starts), static_cast<double>(kind),
                                         found.which == DrawLayout::undecided ? nothing : attractors.size(), members,
                                         members / starts, first});
    found.rows.insert(found.rows.end(), inputs.begin(), inputs.end());
    found.rows.insert(found.rows.end(), place.begin(), place.end());
  }
}

DrawCount count_draw(const Job& job, const DrawLayout& layout, u64 first, const double* rows, bool lists) {
  const kernels::RecordShape shape = job.program.shape;
  AttractorSet attractors(job, job.study.sampling.locate(first));
  std::map<int, Basin> basins;
  for (u64 k = 0; k < layout.starts; ++k) {
    const int attractor = attractors.classify({rows + k * shape.size(), shape});
    if (attractor != AttractorSet::repelled) ++basins.try_emplace(attractor, Basin{0, first + k}).first->second.members;
  }
  DrawCount found;
  found.which = basins.contains(AttractorSet::undecided) ? DrawLayout::undecided
                                                         : std::min(attractors.size(), DrawLayout::most_counted);
  found.diverges = basins.contains(AttractorSet::diverged);
  for (const auto& [attractor, basin] : basins)
    found.largest_basin = std::max(found.largest_basin, attractor >= 0 ? basin.members : 0);
  if (lists)
    list_basins(job, attractors, basins, std::span(kernels::ConstRecord{rows, shape}.inputs(), layout.inputs), found);
  return found;
}

}  // namespace

std::vector<std::string> attractor_columns(const Job& job) {
  std::vector<std::string> columns{"draw", "kind", "attractors", "count", "fraction", "first_member"};
  const std::vector<Input> inputs = job.study.kept_inputs();
  for (const Input& input : std::span(inputs).first(DrawLayout(job).inputs)) columns.push_back("inputs." + input.name);
  columns.emplace_back("period");
  for (int i = 0; i < job.study.model.declared_size(); ++i) columns.push_back("mean_" + job.study.model.variables[i]);
  return columns;
}

Numbers count_attractors(const Job& job, u64 first, u64 members, const double* rows, bool lists, RunTally& tally) {
  const DrawLayout layout(job);
  const kernels::RecordShape shape = job.program.shape;
  Records quiet;
  if (job.study.model.is_noisy()) {
    std::vector<Probe> probes;
    for (u64 member = first; member < first + members; ++member)
      probes.push_back(Probe::without_noise(job.study, member));
    quiet = evaluate(job, Round(job), probes);
    rows = quiet.rows.data();
  }
  const auto rows_of = [&](u64 draw) { return rows + draw * layout.starts * shape.size(); };
  std::vector<DrawCount> draws(members / layout.starts);
  tbb::parallel_for(std::size_t{0}, draws.size(), [&](std::size_t d) {
    draws[d] = count_draw(job, layout, first + d * layout.starts, rows_of(d), lists);
  });
  job.control.check();

  kernels::CatalogView sweep;
  sweep.axes = job.sweep.axes.data();
  sweep.axis_count = static_cast<int>(job.sweep.axes.size());
  Numbers listed;
  for (std::size_t d = 0; d < draws.size(); ++d) {
    const DrawCount& draw = draws[d];
    tally.add(DrawLayout::count(sweep.point_of(first + d * layout.starts), draw.which), 1);
    tally.add(DrawLayout::with_divergence, draw.diverges ? 1 : 0);
    if (draw.which != DrawLayout::undecided) tally.add(layout.largest_basin(draw.largest_basin), 1);
    for (int k = 0; k < layout.inputs; ++k)
      tally_input(tally, layout.input(draw.which, k), job.layout.input_knots(k),
                  kernels::ConstRecord{rows_of(d), shape}.inputs()[k]);
    listed.insert(listed.end(), draw.rows.begin(), draw.rows.end());
  }
  return listed;
}

}  // namespace synbasin::host
