#include "host/fates/basins/boundary.hpp"

#include <numeric>

#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr double boundary_rtol = 1e-9;  // so that the steps blur the boundary less than the closest pairs are apart
constexpr std::size_t most_segments = 96;
constexpr int pieces = 8;  // of a segment, at each level
// A smooth boundary crosses a short enough segment once. A fractal one crosses at least this share again, at every
// level.
constexpr double least_share_recrossed = 0.1;
constexpr std::size_t fewest_recrossed = 4;

// Between two starts that differ in fate.
struct Segment {
  std::array<Numbers, 2> ends;
  std::array<int, 2> fates;

  [[nodiscard]] Numbers at(int piece) const {
    Numbers between(ends[0].size());
    for (std::size_t c = 0; c < between.size(); ++c)
      between[c] = std::lerp(ends[0][c], ends[1][c], 1.0 * piece / pieces);
    return between;
  }
};

std::vector<Segment> first_segments(const Job& job, const BasinMap& map, const std::vector<bool>& decided) {
  std::map<u64, std::pair<u64, u64>> chosen;  // those with the least hashes
  for (u64 k = 0; k < map.fates.size(); ++k) {
    for (const u64 next :
         {k % map.columns + 1 < map.columns ? k + 1 : k, k + map.columns < map.fates.size() ? k + map.columns : k}) {
      if (map.fates[k] == map.fates[next] || !decided[map.fates[k]] || !decided[map.fates[next]]) continue;
      chosen[kernels::philox(k, next, 7)] = {k, next};
      if (chosen.size() > most_segments) chosen.erase(std::prev(chosen.end()));
    }
  }
  std::vector<Segment> segments;
  for (const auto& [hash, pair] : chosen) {
    Segment& segment = segments.emplace_back();
    segment.ends = {job.study.sampling.locate(pair.first), job.study.sampling.locate(pair.second)};
    segment.fates = {map.fates[pair.first], map.fates[pair.second]};
  }
  return segments;
}

// The study's own errors would roughen any boundary at these scales.
Records run_finely(const Job& job, const std::vector<Segment>& segments) {
  std::vector<Probe> probes;
  for (const Segment& segment : segments) {
    for (int piece = 1; piece < pieces; ++piece) probes.push_back({segment.at(piece)});
  }
  Round round(job.in_double());
  round.captures = true;
  round.solver.rtol = std::min(round.solver.rtol, boundary_rtol);
  round.solver.atol /= 100;
  return evaluate(job.in_double(), round, probes);
}

// The parts of the segment across which the fate changes, given those of its inner points.
std::vector<Segment> crossings(const Segment& segment, std::span<const int> inner) {
  std::vector<Segment> found;
  for (int piece = 1, last = 0, last_fate = segment.fates[0]; piece <= pieces; ++piece) {
    const int fate = piece < pieces ? inner[piece - 1] : segment.fates[1];
    if (fate < 0) continue;
    if (fate != last_fate) {
      found.emplace_back().ends = {segment.at(last), segment.at(piece)};
      found.back().fates = {last_fate, fate};
    }
    last = piece;
    last_fate = fate;
  }
  return found;
}

}  // namespace

Boundary magnify_boundary(const Job& job, const Basins& basins, const BasinMap& map, const std::vector<bool>& decided) {
  if (job.sweep.points > 1 || job.sweep.moving) return Boundary::unknown;
  std::vector<Segment> segments = first_segments(job, map, decided);
  for (int magnified = 1; magnified < boundary_magnification; magnified *= pieces) {
    const Records records = run_finely(job, segments);
    std::vector<int> fates;
    for (std::size_t k = 0; k < records.size(); ++k) {
      const int entry = basins.identities->recognise(records[k], 0);
      fates.push_back(entry != kernels::unmatched && decided[basins.id_of_entry[entry]] ? basins.id_of_entry[entry]
                                                                                        : -1);
    }
    if (2 * std::ranges::count(fates, -1) > std::ssize(fates)) return Boundary::unknown;
    std::size_t recrossed = 0;
    for (std::size_t s = 0; s < segments.size(); ++s) {
      const std::vector<Segment> parts = crossings(segments[s], std::span(fates).subspan(s * (pieces - 1), pieces - 1));
      recrossed += parts.size() > 1 ? 1 : 0;
      segments[s] = parts[kernels::philox(s, magnified, 7) % parts.size()];
    }
    if (recrossed < fewest_recrossed ||
        static_cast<double>(recrossed) < least_share_recrossed * static_cast<double>(segments.size()))
      return Boundary::smooth;
  }
  return Boundary::fractal;
}

}  // namespace synbasin::host
