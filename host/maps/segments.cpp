#include "host/maps/segments.hpp"

#include <set>

#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr double boundary_rtol = 1e-9;  // so that the steps blur the boundary less than the closest pairs are apart

}  // namespace

Numbers Segment::at(double share) const {
  Numbers between(ends[0].size());
  for (std::size_t c = 0; c < between.size(); ++c) between[c] = std::lerp(ends[0][c], ends[1][c], share);
  return between;
}

Segment Segment::piece(int k) const {
  Segment part;
  part.ends = {at(1.0 * k / pieces()), at((k + 1.0) / pieces())};
  part.fates = {fates[k], fates[k + 1]};
  return part;
}

int Segment::count_basins() const { return static_cast<int>(std::set(fates.begin(), fates.end()).size()); }

std::vector<Segment> Surveyor::crossings(std::size_t most) const {
  const std::vector<int>& fates = view_.fates;
  const u64 columns = view_.columns;
  std::map<u64, std::pair<u64, u64>> chosen;  // those with the least hashes
  for (u64 k = 0; k < fates.size(); ++k) {
    for (const u64 next : {k % columns + 1 < columns ? k + 1 : k, k + columns < fates.size() ? k + columns : k}) {
      if (fates[k] == fates[next] || !decided_[fates[k]] || !decided_[fates[next]]) continue;
      chosen[kernels::philox(k, next, 7)] = {k, next};
      if (chosen.size() > most) chosen.erase(std::prev(chosen.end()));
    }
  }
  const auto locate = [&](u64 k) {
    return job_.study.sampling.locate(
        grid_.member(view_.layer, k / columns * view_.stride, k % columns * view_.stride));
  };
  std::vector<Segment> segments;
  for (const auto& [hash, pair] : chosen) {
    Segment& segment = segments.emplace_back();
    segment.ends = {locate(pair.first), locate(pair.second)};
    segment.fates = {fates[pair.first], fates[pair.second]};
  }
  return segments;
}

bool Surveyor::cut(std::span<Segment> segments, int pieces) const {
  std::vector<Probe> probes;
  for (const Segment& segment : segments) {
    for (int k = 1; k < pieces; ++k) probes.push_back({segment.at(1.0 * k / pieces)});
  }
  // The study's own errors would roughen any boundary at these scales.
  Round round(job_.in_double());
  round.captures = true;
  round.solver.rtol = std::min(round.solver.rtol, boundary_rtol);
  round.solver.atol /= 100;
  const Records records = evaluate(job_.in_double(), round, probes);
  std::size_t undecided = 0;
  std::size_t next = 0;
  for (Segment& segment : segments) {
    const int last = segment.fates.back();
    segment.fates.resize(1);
    for (int k = 1; k < pieces; ++k) {
      const int entry = basins_.identities->recognise(records[next++], grid_.firsts[view_.layer]);
      const bool counts = entry != kernels::unmatched && decided_[basins_.id_of_entry[entry]];
      undecided += counts ? 0 : 1;
      // A point with no fate shows no crossing.
      segment.fates.push_back(counts ? basins_.id_of_entry[entry] : segment.fates.back());
    }
    segment.fates.push_back(last);
  }
  return 2 * undecided <= records.size();
}

double Surveyor::length_of(const Segment& segment) const {
  const Study& study = job_.study;
  const Numbers from = evaluate(study.model.graph, study.starts, segment.ends[0]);
  const Numbers to = evaluate(study.model.graph, study.starts, segment.ends[1]);
  double length = 0;
  for (int i = 0; i < study.model.size(); ++i) {
    const kernels::Scale scale = study.solver.scale_of(i);
    const double size = std::max(scale.size(from[i]), study.model.is_species(i) ? kernels::above_zero : scale.unit);
    length = std::max(length, std::abs(to[i] - from[i]) / size);
  }
  return length;
}

}  // namespace synbasin::host
