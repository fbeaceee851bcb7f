#include "host/maps/boundary.hpp"

#include <numeric>

#include "host/maps/segments.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr int pieces = 8;  // of a segment, at each level
constexpr int most_levels = 6;
constexpr int fewest_levels = 3;
constexpr double least_length = 3e-9;  // of a piece, beside the size of its starts
constexpr std::size_t wada_segments = 64;

// The segments that hold some boundary grow in number by a steady factor from level to level: see docs/basin-maps.md.
// A population of them is followed down. A piece whose ends agree may hide some too, so a sample of those is cut.
class Descent {
 public:
  Descent(const Surveyor& surveyor, std::vector<Segment> first, std::size_t size)
      : surveyor_(surveyor), size_(size), segments_(std::move(first)), weights_(segments_.size(), 1) {}

  struct Level {
    double growth;
    double variance;  // of its logarithm
  };

  bool begin() { return surveyor_.cut(segments_, pieces); }

  std::optional<Level> descend() {
    const double all = std::accumulate(weights_.begin(), weights_.end(), 0.0);
    double crossed = 0;
    double squares = 0;
    double effective = 0;
    for (std::size_t s = 0; s < segments_.size(); ++s) {
      double count = 0;
      for (int k = 0; k < pieces; ++k) count += segments_[s].fates[k] != segments_[s].fates[k + 1] ? 1 : 0;
      crossed += weights_[s] / all * count;
      squares += weights_[s] / all * count * count;
      effective += std::pow(weights_[s] / all, 2);
    }
    std::vector<Segment> next = draw_pieces(true, all * crossed);
    const std::size_t with_crossing = next.size();
    std::ranges::move(draw_pieces(false, all * (pieces - crossed)), std::back_inserter(next));
    const auto tried = static_cast<double>(std::max<std::size_t>(next.size() - with_crossing, 1));
    if (!surveyor_.cut(next, pieces)) return std::nullopt;
    std::erase_if(next, [](const Segment& segment) { return segment.count_basins() == 1; });
    const double hiding = static_cast<double>(next.size() - with_crossing) / tried;
    weights_.assign(with_crossing, crossed / static_cast<double>(with_crossing));
    weights_.resize(next.size(), (pieces - crossed) / tried);
    segments_ = std::move(next);
    const double growth = crossed + (pieces - crossed) * hiding;
    const double variance = std::max(squares - crossed * crossed, 0.0) * effective * std::pow(1 - hiding, 2) +
                            std::pow(pieces - crossed, 2) * hiding * (1 - hiding) / tried;
    return Level{growth, variance / (growth * growth)};
  }

 private:
  // At even steps along the weights of the pieces that are, or are not, `crossed`.
  std::vector<Segment> draw_pieces(bool crossed, double total) {
    std::vector<Segment> drawn;
    const double step = total / static_cast<double>(size_);
    double reached = 0;
    const auto mark = [&] {
      const u64 bits = kernels::philox(drawn.size(), draws_, 7);
      return step * (static_cast<double>(drawn.size()) + kernels::to_unit_interval(bits));
    };
    for (std::size_t s = 0; s < segments_.size(); ++s) {
      for (int k = 0; k < pieces; ++k) {
        if ((segments_[s].fates[k] != segments_[s].fates[k + 1]) != crossed) continue;
        reached += weights_[s];
        while (drawn.size() < size_ && mark() < reached) drawn.push_back(segments_[s].piece(k));
      }
    }
    ++draws_;
    return drawn;
  }

  const Surveyor& surveyor_;
  std::size_t size_;
  std::vector<Segment> segments_;
  Numbers weights_;
  u64 draws_ = 0;
};

// From all levels but the first, which remembers the grid. Where they scatter more than chance would have it, the
// interval widens to match.
Boundary fit_exponent(std::span<const Descent::Level> levels) {
  constexpr std::array student{12.71, 4.30, 3.18, 2.78};
  const auto count = static_cast<double>(levels.size());
  double mean = 0;
  double by_chance = 0;
  for (const Descent::Level& level : levels) {
    mean += std::log(level.growth) / count;
    by_chance += level.variance / (count * count);
  }
  double scatter = 0;
  for (const Descent::Level& level : levels)
    scatter += std::pow(std::log(level.growth) - mean, 2) / (count - 1) / count;
  const double margin = std::max(2 * std::sqrt(by_chance), student.at(levels.size() - 2) * std::sqrt(scatter));
  const auto exponent = [](double log_growth) { return std::clamp(1 - log_growth / std::log(pieces), 0.0, 1.0); };
  Boundary found{exponent(mean), {exponent(mean + margin), exponent(mean - margin)}};
  found.is_fractal = mean > 2 * std::sqrt(by_chance);
  return found;
}

// After Daza and others (2015): a third basin must lie between any two points that differ, however close.
bool has_three_everywhere(const Surveyor& surveyor) {
  // At the first levels, a finely folded boundary would pass too. At the last, errors can show no basin that is not
  // near.
  constexpr int first_counted = 2;
  constexpr int last = 11;
  std::vector<Segment> segments = surveyor.crossings(wada_segments);
  for (int level = 0; level <= last && !segments.empty(); ++level) {
    if (!surveyor.cut(segments, pieces)) return false;
    std::erase_if(segments,
                  [&](const Segment& segment) { return level >= first_counted && segment.count_basins() > 2; });
    for (std::size_t s = 0; s < segments.size(); ++s) {
      int k = static_cast<int>(kernels::philox(s, level, 7) % pieces);
      while (!segments[s].piece(k).is_crossed()) k = (k + 1) % pieces;
      segments[s] = segments[s].piece(k);
    }
  }
  return segments.empty();
}

}  // namespace

std::optional<Boundary> magnify_boundary(const Job& job, const Basins& basins, const MapGrid& grid,
                                         const MapView& view) {
  if (job.sweep.points > grid.layers() || job.sweep.moving || job.study.sampling.is_random()) return std::nullopt;
  // What repels has no basin: its members lie on a boundary.
  std::vector<bool> decided;
  for (const Fate& fate : basins.fates) {
    const bool repels = fate.spectrum.is_unstable() || (fate.kind == Fate::Kind::cycle && !fate.stable);
    decided.push_back(fate.kind <= Fate::Kind::diverged && !repels);
  }
  const Surveyor surveyor(job, basins, grid, view, decided);
  const std::size_t size = std::clamp<u64>(grid.rows * grid.columns / 4096, 48, 512);
  const std::vector<Segment> first = surveyor.crossings(size);
  double length = 0;
  for (const Segment& segment : first) length += surveyor.length_of(segment) / static_cast<double>(first.size());
  int levels = 0;
  while (levels < most_levels && length > least_length * std::pow(pieces, levels + 2)) ++levels;
  Descent descent(surveyor, first, size);
  if (levels < fewest_levels || !descent.begin()) return std::nullopt;
  std::vector<Descent::Level> seen;
  while (std::ssize(seen) < levels && (seen.empty() || seen.back().growth > 1 + 1e-9)) {
    const std::optional<Descent::Level> level = descent.descend();
    if (!level) return std::nullopt;
    seen.push_back(*level);
  }
  // With no second crossing in so many segments, fewer than three were to be expected, each with two more.
  Boundary found{1, {1 - std::log1p(6 / static_cast<double>(size)) / std::log(pieces), 1}};
  if (seen.back().growth > 1 + 1e-9) found = fit_exponent(std::span(seen).subspan(1));
  found.magnification = std::pow(pieces, seen.size() + 1);
  std::vector<bool> is_present(decided.size());
  for (const int fate : view.fates) is_present[fate] = decided[fate];
  if (std::ranges::count(is_present, true) > 2) found.is_wada = found.is_fractal && has_three_everywhere(surveyor);
  return found;
}

}  // namespace synbasin::host
