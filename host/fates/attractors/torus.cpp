#include "host/fates/attractors/torus.hpp"

#include <algorithm>
#include <utility>

#include "host/ensemble/clouds.hpp"
#include "host/fates/attractors/flow.hpp"
#include "kernels/math/angles.hpp"

namespace synbasin::host {
namespace {

constexpr std::size_t fewest_returns = 64;
constexpr std::size_t most_returns = 4096;

// The path is traced in pieces, for up to eight times the run.
constexpr int pieces_in_run = 32;
constexpr int most_pieces = 8 * pieces_in_run;

// Points spread evenly on a curve give 1, and a cascade's 6 or more. A torus near a resonance gives more for a while.
constexpr double even_enough = 3;

class Section {
 public:
  Section(const Model& model, const Numbers& coordinates, const kernels::ConstRecord& record)
      : model_(model), record_(record), period_(model.forcing_period_at(coordinates)) {
    const auto swing = [&](int i) { return range(i) > 0 ? range(i) / (range(i) + std::abs(record.mean()[i])) : 0; };
    for (int i = 0; i < model.size(); ++i) cut_ = swing(i) > swing(cut_) ? i : cut_;
  }

  // At one phase of the forcing, or else where the liveliest variable rises through its mean.
  void take_returns(const Arc& arc, double began) {
    const Numbers& times = arc.times();
    const auto height = [&](double t) {
      const double above = arc.at(t)[cut_] - record_.mean()[cut_];
      return model_.is_angle(cut_) ? std::sin(above) : above;
    };
    const auto next_phase = [&] { return static_cast<double>(points_.size()) * period_ - began; };
    while (period_ > 0 && next_phase() < times.back()) points_.push_back(arc.at(next_phase()));
    bool was_below = false;
    for (std::size_t k = 0; k < times.size() && period_ == 0; ++k) {
      if (model_.motion->time_grain > 0) {
        if (k > 0) points_.push_back(arc.at(times[k]));
        continue;
      }
      const bool is_below = height(times[k]) < 0;
      if (std::exchange(was_below, is_below) && !is_below) {
        double low = times[k - 1];
        double high = times[k];
        for (int pass = 0; pass < 30; ++pass) (height((low + high) / 2) < 0 ? low : high) = (low + high) / 2;
        points_.push_back(arc.at(high));
      }
    }
  }

  [[nodiscard]] std::size_t size() const { return points_.size(); }

  // How much closer a point's second neighbour is than the reach of a quarter of all would suggest; the median of some.
  [[nodiscard]] double clustering() const {
    constexpr std::size_t tried = 15;
    const std::size_t quarter = size() / 4;
    Numbers found;
    for (std::size_t k = 0; k < tried; ++k) {
      Numbers distances;
      for (const Vector& point : points_) distances.push_back(distance(point, points_[size() - 1 - k]));
      std::ranges::sort(distances);
      found.push_back(distances[2] > 0 ? distances[quarter] / distances[2] * 2 / static_cast<double>(quarter)
                                       : HUGE_VAL);
    }
    std::ranges::sort(found);
    return found[tried / 2];
  }

 private:
  [[nodiscard]] double range(int i) const { return record_.high()[i] - record_.low()[i]; }

  [[nodiscard]] double distance(const Vector& one, const Vector& other) const {
    double sum = 0;
    for (int i = 0; i < model_.size(); ++i) {
      if (range(i) > 0)
        sum += std::pow(kernels::difference(model_.is_angle(i), one[i], other[i]) / (range(i) + record_.error()[i]), 2);
    }
    return std::sqrt(sum);
  }

  const Model& model_;
  const kernels::ConstRecord& record_;
  double period_;
  int cut_ = 0;
  std::vector<Vector> points_;
};

}  // namespace

bool returns_in_clusters(const Job& job, const Numbers& coordinates, const kernels::ConstRecord& record) {
  const Solver& solver = job.study.solver;
  const double share = span_of(job, record) / pieces_in_run;
  const double piece =
      job.study.model.motion->time_grain > 0 ? std::min(std::ceil(share), double{fewest_returns}) : share;
  Section section(job.study.model, coordinates, record);
  Vector state = to_vector({record.point(), job.study.model.variables.size()});
  std::size_t next_test = fewest_returns;
  for (int k = 0; k < most_pieces && section.size() < most_returns && !job.control.cancelled; ++k) {
    const std::optional<Arc> arc =
        Flow(job, coordinates, record.point_time() + k * piece, solver.adaptive ? 0 : piece / solver.dt, 0)
            .arc(state, piece);
    if (!arc) return false;
    section.take_returns(*arc, k * piece);
    state = arc->at(piece);
    if (section.size() < next_test) continue;
    if (section.clustering() < even_enough) return false;
    next_test = 3 * section.size() / 2;
  }
  return next_test > fewest_returns;
}

}  // namespace synbasin::host
