#include "host/searches/cycle_chain.hpp"

#include "host/model/passes/held_values.hpp"
#include "kernels/math/angles.hpp"

namespace synbasin::host {
namespace {

// The whole range counts as so many swings.
constexpr double share_weight = 4;

// A node could fall in a jump, or in a trough so deep that the state does not show the species.
int count_stretches(const Model& model, const CyclePoint& first) {
  const bool has_trough =
      std::ranges::any_of(model.species(), [&](int i) { return first.low[i] < 1e-30 * first.high[i]; });
  if (model.motion->time_grain > 0 || !model.events.empty() || model.has_switches() || has_trough) return 1;
  return 2 * std::clamp(48 / model.size(), 1, 8);
}

}  // namespace

std::optional<CycleChain> CycleChain::through(const Job& job, int coordinate, const CyclePoint& first) {
  const int count = count_stretches(job.study.model, first);
  CycleChain chain(job, coordinate, first.share, std::vector(count, first.point));
  const Numbers coordinates = chain.coordinates_at(first.share);
  const std::optional<Arc> arc =
      flow_along(job, coordinates, first.point).arc(to_vector(first.point.state), first.point.period);
  if (!arc) return std::nullopt;
  for (int k = 0; k < count; ++k) {
    OrbitPoint& node = chain.nodes_[k];
    node.period /= count;
    node.time += k * node.period;
    node.state = to_numbers(arc->at(k * node.period));
  }
  return shot(std::move(chain));
}

std::optional<CycleChain> CycleChain::moved_by(const Vector& change) const {
  const Face& face = laps_[0].face;
  CycleChain chain(*job_, coordinate_, share_ + change[change.size() - 1], {});
  const double stretch = has_own_period(model()) ? 1 + change[change.size() - 2] : 1;
  for (std::size_t k = 0; k < nodes_.size(); ++k) {
    OrbitPoint& node = chain.nodes_.emplace_back(carried(nodes_[k], chain.share_));
    for (Eigen::Index j = 0; j < std::ssize(face); ++j) {
      double& x = node.state[face[j]];
      const double shift = change[static_cast<Eigen::Index>(k * face.size()) + j] * laps_[k].units[j];
      x = model().is_species(face[j]) ? x * std::exp(shift / x) : x + shift;
    }
    node.period *= stretch;
    // With the same number of steps, RK4 errs smoothly.
    node.step *= node.period / nodes_[k].period;
  }
  return shot(std::move(chain));
}

std::optional<CycleChain> CycleChain::rescaled(const Numbers& least_scales) const {
  const CyclePoint extent = describe();
  CycleChain chain(*job_, coordinate_, share_, nodes_);
  for (OrbitPoint& node : chain.nodes_) {
    for (int i = 0; i < model().size(); ++i) {
      node.scale[i] = std::max(
          {extent.high[i] - extent.low[i], least_scales[i], 0.1 * job_->study.solver.scale_of(i).size(extent.high[i])});
    }
    if (node.step > job_->study.solver.dt && !job_->study.solver.adaptive) node.step /= 2;
  }
  return shot(std::move(chain));
}

std::optional<CycleChain> CycleChain::shot(CycleChain chain) {
  const Numbers coordinates = chain.coordinates_at(chain.share_);
  for (const OrbitPoint& node : chain.nodes_) {
    std::optional<Lap> lap = Lap::run(chain.model(), flow_along(*chain.job_, coordinates, node), node);
    if (!lap || (!chain.laps_.empty() && lap->face != chain.laps_[0].face)) return std::nullopt;
    chain.laps_.push_back(std::move(*lap));
  }
  const Eigen::Index n = chain.laps_[0].units.size();
  const Eigen::Index size = n * std::ssize(chain.laps_) + 2;
  chain.system_ = Matrix::Zero(size, size);
  chain.system_(size - 2, size - 2) = has_own_period(chain.model()) ? 0 : 1;
  chain.miss_ = Vector::Zero(size);
  chain.weights_ = Vector::Ones(size);
  chain.weights_[size - 1] = share_weight;
  Matrix product = Matrix::Identity(n, n);
  for (std::size_t k = 0; k < chain.laps_.size(); ++k) {
    if (!chain.add_stretch(k, product)) return std::nullopt;
  }
  chain.multiplier_ = dominant_eigenvalue(product);
  chain.find_invasion();
  return chain;
}

// Its rows are in the units of the next node.
bool CycleChain::add_stretch(std::size_t k, Matrix& product) {
  const Lap& lap = laps_[k];
  const std::size_t next = (k + 1) % laps_.size();
  const Eigen::Index n = lap.units.size();
  const Eigen::Index here = static_cast<Eigen::Index>(k) * n;
  const Eigen::Index there = static_cast<Eigen::Index>(next) * n;
  const Eigen::Index period = system_.cols() - 2;
  const std::optional<Vector> slope = slope_by_share(k);
  if (!slope) return false;
  const Vector ratio = lap.units.cwiseQuotient(laps_[next].units);
  const Vector along = lap.along.cwiseProduct(ratio);
  system_.block(here, here, n, n) += ratio.asDiagonal() * lap.monodromy;
  system_.block(here, there, n, n) -= Matrix::Identity(n, n);
  system_.col(period).segment(here, n) = along * lap.point.period;
  system_.col(period + 1).segment(here, n) = slope->cwiseProduct(ratio);
  miss_.segment(here, n) = laps_[next].apart(lap.arc.at(lap.point.period), to_vector(nodes_[next].state));
  const Vector weights =
      laps_[next].units.cwiseQuotient(to_vector(lap.point.scale)(lap.face)) / std::sqrt(laps_.size());
  weights_.segment(there, n) = weights;
  // The nodes together do not slide along the orbit.
  system_.row(period).segment(there, n) = along.cwiseProduct(weights.cwiseAbs2());
  product = ratio.asDiagonal() * lap.monodromy * product;
  if (!has_own_period(model())) return true;
  product -= along * (along.transpose() * product) / along.squaredNorm();
  const Vector setting_out = lap.arc.velocity(0)(lap.face).cwiseQuotient(lap.units);
  defect_ = std::max(defect_, (lap.monodromy * setting_out - lap.along).norm() / lap.along.norm());
  return true;
}

// They are so scarce that none acts on another.
void CycleChain::find_invasion() {
  constexpr double scarce = 1e-30;
  std::map<int, double> growth;
  for (const int i : model().species()) {
    if (nodes_[0].state[i] == 0) growth[i] = 1;
  }
  if (growth.empty()) return;
  for (OrbitPoint node : nodes_) {
    for (const auto& [i, factor] : growth) node.state[i] = scarce;
    const std::optional<Vector> end = end_of(node, share_);
    for (auto& [i, factor] : growth) factor *= end ? (*end)[i] / scarce : 0;
  }
  for (const auto& [i, factor] : growth) invasion_ = std::max(invasion_, factor);
}

Numbers CycleChain::coordinates_at(double share) const {
  Numbers coordinates = job_->study.sampling.centre();
  coordinates[coordinate_] = share;
  return coordinates;
}

// The same phases of the same number of forcing periods, and the held values of that share.
OrbitPoint CycleChain::carried(OrbitPoint node, double share) const {
  node.state = with_held_values(model(), node.state, coordinates_at(share_), coordinates_at(share));
  if (!model().is_forced()) return node;
  const double stretch =
      model().forcing_period_at(coordinates_at(share)) / model().forcing_period_at(coordinates_at(share_));
  node.time *= stretch;
  node.period *= stretch;
  return node;
}

std::optional<Vector> CycleChain::end_of(const OrbitPoint& node, double share) const {
  const Numbers coordinates = coordinates_at(share);
  const auto ends = flow_along(*job_, coordinates, node).ends({to_vector(node.state)}, node.period);
  return ends ? std::optional(ends->front()) : std::nullopt;
}

std::optional<Vector> CycleChain::slope_by_share(std::size_t k) const {
  constexpr double nudge = 1e-6;
  const std::optional<Vector> above = end_of(carried(nodes_[k], share_ + nudge), share_ + nudge);
  const std::optional<Vector> below = end_of(carried(nodes_[k], share_ - nudge), share_ - nudge);
  if (!above || !below) return std::nullopt;
  return laps_[k].apart(*above, *below) / (2 * nudge);
}

CyclePoint CycleChain::describe() const {
  CyclePoint found{share_, nodes_[0], nodes_[0].state, nodes_[0].state};
  found.point.period *= static_cast<double>(nodes_.size());
  for (const Lap& lap : laps_) {
    const auto [low, high] = lap.arc.extremes();
    const Vector start = lap.arc.at(0);
    for (int i = 0; i < model().size(); ++i) {
      const double turns = model().is_angle(i) ? kernels::whole_turns(lap.point.state[i] - start[i]) : 0;
      found.low[i] = std::min(found.low[i], low[i] + turns);
      found.high[i] = std::max(found.high[i], high[i] + turns);
    }
  }
  return found;
}

bool CycleChain::repeats_itself() const {
  const double period = nodes_[0].period * static_cast<double>(nodes_.size());
  const double beat =
      model().is_forced() ? model().forcing_period_at(coordinates_at(share_)) : model().motion->time_grain;
  if (beat > 0 && std::lround(period / beat) % 2 != 0) return false;
  const Vector half_way = nodes_.size() > 1 ? to_vector(nodes_[nodes_.size() / 2].state) : laps_[0].arc.at(period / 2);
  return laps_[0].is_closed_by(half_way);
}

}  // namespace synbasin::host
