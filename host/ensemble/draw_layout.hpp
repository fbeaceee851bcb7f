// Where the statistics of the draws are kept, in a study with `starts`.
#pragma once

#include "host/ensemble/job.hpp"

namespace synbasin::host {

struct DrawLayout {
  // A draw's class is the number of its attractors, up to `most_counted`, or else `undecided`.
  static constexpr int most_counted = 64;
  static constexpr int undecided = most_counted + 1;
  static constexpr int classes = undecided + 1;

  explicit DrawLayout(const Job& job) : points(job.sweep.points), starts(job.study.sampling.starts) {
    for (const Input& input : job.study.kept_inputs())
      inputs += std::ranges::count(job.study.parameters, input.name, &Input::name) > 0 ? 1 : 0;
  }

  [[nodiscard]] static u64 count(u64 point, int which) { return 1 + point * classes + which; }
  static constexpr u64 with_divergence = 0;

  // Of the decided draws whose largest basin has so many of the starts.
  [[nodiscard]] u64 largest_basin(u64 members) const { return count(points, 0) + members; }

  // Its moments are followed by its bins.
  [[nodiscard]] kernels::Cells input(int which, int k) const {
    const u64 index = static_cast<u64>(which) * inputs + k;
    return {largest_basin(starts + 1) + index * (kernels::TallyLayout::moments + kernels::InputKnots::bins), 2 * index};
  }

  u64 points;
  u64 starts;
  int inputs = 0;  // the parameters among a record's, which come first
};

}  // namespace synbasin::host
