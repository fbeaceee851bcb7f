#include "host/fates/capture/region.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <unordered_set>

#include "host/ensemble/clouds.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr double least_cell_scale = 1e-100;  // for a variable that never moves, so that its cells stay finite

// Of the path that is kept, and so that a cycle skips no cell.
constexpr std::size_t most_path_numbers = 1 << 22;
constexpr double points_in_lap = 8192;
constexpr std::size_t most_cells = 1 << 17;
// A member in the region is taken to stray no further than this many cells beyond it.
constexpr double stray_cells = 10;
// A lost species may swell for part of each lap, so it must be this far under every survivor that it is paired with.
constexpr double lost_share = 1e-3;

double unwarp(const kernels::Region& region, int i, double cells) {
  if (region.density()[i] == 0) return 0;
  const double warped = region.origin()[i] + cells / region.density()[i];
  if (!region.is_spaced(i, kernels::logarithmic_spacing)) return warped;
  return std::bit_cast<double>(static_cast<i64>(std::clamp(warped + 1023, 1.0, 2000.0) * 0x1p52));
}

}  // namespace

RegionMaker::RegionMaker(const Job& job, const kernels::ConstRecord& exemplar, const Numbers& coordinates,
                         Numbers sizes)
    : job_(job), exemplar_(exemplar), sizes_(std::move(sizes)) {
  const Model& model = job.study.model;
  forcing_period_ = model.forcing_period_at(coordinates);
  times_ = {exemplar.point_time()};
  states_.assign(exemplar.mean(), exemplar.mean() + model.size());
  if (!is_point(exemplar.ending())) follow(coordinates);
}

void RegionMaker::follow(const Numbers& coordinates) {
  times_.clear();
  states_.clear();
  const Study& study = job_.study;
  const int n = study.model.size();
  const bool closes = is_cycle(exemplar_.ending());
  const auto take_step = [&](double t, double h, std::span<const double> coefficients, int terms) {
    const int parts =
        closes ? static_cast<int>(std::ceil(points_in_lap * h / exemplar_.period())) : (study.solver.adaptive ? 8 : 1);
    for (int part = 0; part < parts && states_.size() < most_path_numbers; ++part) {
      const double s = static_cast<double>(part) / parts;
      times_.push_back(exemplar_.point_time() + t + s * h);
      for (int i = 0; i < n; ++i) states_.push_back(polynomial_at(coefficients.subspan(i * terms, terms), s));
    }
  };
  follow_path(job_, Round::plain(job_, closes ? exemplar_.period() : span_of(job_, exemplar_)),
              Probe::on_attractor(exemplar_, coordinates), take_step);
}

void RegionMaker::set_axis(const kernels::RegionView<double>& region, int i, double share) const {
  const Model& model = job_.study.model;
  const bool survives = model.is_species(i) && exemplar_.low()[i] > 0;
  const double low = survives ? kernels::rough_log2(exemplar_.low()[i]) : exemplar_.low()[i];
  const double high = survives ? kernels::rough_log2(exemplar_.high()[i]) : exemplar_.high()[i];
  // What hardly swings is measured against its way there.
  const double way = survives || model.is_angle(i) ? 2 : sizes_[i];
  double scale = std::max(high - low, is_point(exemplar_.ending()) ? way : way / 16);
  for (const auto [first, second] : job_.study.pairs) {
    const int other = first == i ? second : first;
    if ((first == i || second == i) && model.is_species(i) && high == 0 && exemplar_.low()[other] > 0)
      scale = std::min(scale, lost_share * exemplar_.low()[other] / share);
  }
  region.spacing()[i] = survives ? kernels::logarithmic_spacing
                                 : (model.is_angle(i) ? kernels::circular_spacing : kernels::linear_spacing);
  region.origin()[i] = (low + high) / 2;
  region.density()[i] = model.is_ignored(i) ? 0 : 1 / (share * std::max(scale, least_cell_scale));
  region.half_widths()[i] = 0.55 * (high - low) * region.density()[i] + 0.5;
}

Numbers RegionMaker::make(double share) const {
  const kernels::RecordShape& shape = job_.program.shape;
  const int n = shape.variables;
  const std::size_t head = 5 + 6 * n + shape.leg_size();
  Numbers numbers(head);
  kernels::RegionView<double> region{numbers.data(), shape};
  region.frequency() = forcing_period_ > 0 ? 1 / forcing_period_ : 0;
  region.phases() = std::ceil(4 / share);
  for (int i = 0; i < n; ++i) set_axis(region, i, share);
  const auto end_of = [&](int i, int side) {
    return unwarp({numbers.data(), shape}, i, side * (region.half_widths()[i] + stray_cells));
  };
  for (int i = 0; i < n; ++i) {
    region.floors()[i] = end_of(i, -1);
    region.ceilings()[i] = end_of(i, 1);
  }
  std::copy_n(exemplar_.row, shape.leg_size(), region.exemplar().row);
  std::unordered_set<double> keys;
  for (std::size_t k = 0; k < times_.size(); ++k) keys.insert(region.key(&states_[k * n], times_[k]));
  keys.erase(0);
  if (keys.empty() || keys.size() > most_cells) return {};
  numbers.resize(head + std::bit_ceil(2 * keys.size()));
  region.at = numbers.data();
  region.length() = static_cast<double>(numbers.size());
  region.slots() = static_cast<double>(numbers.size() - head);
  for (const double key : keys) region.slot(key) = key;
  return numbers;
}

std::pair<Numbers, double> RegionMaker::point_near(const kernels::Region& region, double cells, u64 seed) const {
  const Model& model = job_.study.model;
  const std::size_t k = kernels::philox(seed, 0, 3) % times_.size();
  Numbers state(model.size());
  for (int i = 0; i < model.size(); ++i) {
    const double shift = cells * (2 * kernels::to_unit_interval(kernels::philox(seed, i + 1, 3)) - 1);
    state[i] = unwarp(region, i, region.place(i, states_[k * state.size() + i]) + shift);
    if (model.is_species(i)) state[i] = std::abs(state[i]);
  }
  return {state, times_[k]};
}

}  // namespace synbasin::host
