#include "host/fates/attractors/exponents.hpp"

#include "host/fates/attractors/flow.hpp"
#include "kernels/math/angles.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

using kernels::ConstRecord;
using kernels::not_a_number;

constexpr double nudge = 1e-5;  // of a variable's unit
constexpr double carrying_rtol = 1e-9;
// A deviation that shrinks by more than e to this power in one stretch is lost in the errors.
constexpr double deepest_fall = 8;

// A point, and some deviations from it as columns.
struct Bundle {
  Probe at;
  Matrix deviations;
};

class Carrier {
 public:
  // A species that is absent can be nudged only upwards.
  Carrier(const Job& job, const ConstRecord& attractor, bool with_absent) : job_(job.in_double()) {
    for (int i = 0; i < model_.size(); ++i) {
      const bool is_absent = model_.is_species(i) && attractor.high()[i] == 0;
      if (model_.is_held(i) || model_.is_ignored(i) || (is_absent && !with_absent)) continue;
      face_.push_back(i);
      const kernels::Scale scale = job_.study.solver.scale_of(i);
      const double size = attractor.high()[i] != 0 ? scale.size(attractor.high()[i]) : scale.unit;
      sizes_.push_back(std::max(attractor.high()[i] - attractor.low()[i], 1e-2 * size));
    }
  }

  [[nodiscard]] Eigen::Index size() const { return std::ssize(face_); }

  // A species is measured against itself, so that no nudge can take it below zero.
  [[nodiscard]] Vector in_units(const Vector& change, const Numbers& at) const {
    return change(face_).cwiseQuotient(units_at(at));
  }

  // False if any member breaks.
  [[nodiscard]] bool carry(std::span<Bundle> bundles, double duration) const {
    std::vector<Probe> probes;
    for (const Bundle& bundle : bundles) {
      probes.push_back(bundle.at);
      const Vector units = units_at(bundle.at.state);
      for (Eigen::Index k = 0; k < bundle.deviations.cols(); ++k) {
        Numbers& state = probes.emplace_back(bundle.at).state;
        for (Eigen::Index j = 0; j < size(); ++j) state[face_[j]] += nudge * units[j] * bundle.deviations(j, k);
      }
    }
    Round round = Round::plain(job_, duration);
    round.solver.rtol = std::min(round.solver.rtol, carrying_rtol);
    round.solver.atol /= 1000;
    const Records ends = evaluate(job_, round, probes);
    std::size_t next = 0;
    bool is_whole = true;
    const auto next_end = [&] {
      is_whole = is_whole && !is_broken(ends[next].ending());
      Numbers state(ends[next].state(), ends[next].state() + model_.size());
      model_.to_frame(state);
      ++next;
      return state;
    };
    for (Bundle& bundle : bundles) {
      bundle.at.state = next_end();
      bundle.at.time += duration;
      for (Eigen::Index k = 0; k < bundle.deviations.cols(); ++k) {
        Numbers apart = next_end();
        for (const int i : face_) apart[i] = kernels::difference(model_.is_angle(i), apart[i], bundle.at.state[i]);
        bundle.deviations.col(k) = in_units(to_vector(apart), bundle.at.state) / nudge;
      }
      is_whole = is_whole && bundle.deviations.allFinite();
    }
    return is_whole;
  }

 private:
  [[nodiscard]] Vector units_at(const Numbers& state) const {
    Vector units = to_vector(sizes_);
    for (Eigen::Index j = 0; j < size(); ++j) {
      if (model_.is_species(face_[j]) && state[face_[j]] > 0) units[j] = std::min(units[j], state[face_[j]]);
    }
    return units;
  }

  const Job& job_;
  const Model& model_ = job_.study.model;
  Face face_;
  Numbers sizes_;
};

// By Gram and Schmidt. Returns the logarithms of the lengths that it took out.
Vector orthonormalise(Matrix& columns) {
  Vector logarithms(columns.cols());
  for (Eigen::Index k = 0; k < columns.cols(); ++k) {
    for (int pass = 0; pass < 2; ++pass) {
      for (Eigen::Index j = 0; j < k; ++j) columns.col(k) -= columns.col(j).dot(columns.col(k)) * columns.col(j);
      if (pass > 0) break;
      logarithms[k] = std::log(std::max(columns.col(k).norm(), 1e-12));
      // One that an event has wiped out begins anew.
      for (Eigen::Index j = 0; j < columns.rows() && logarithms[k] < std::log(1e-11); ++j)
        columns(j, k) = kernels::to_unit_interval(kernels::philox(j, k, 3)) - 0.5;
    }
    columns.col(k).normalize();
  }
  return logarithms;
}

// After Benettin and others (1980), on several paths at once. Each stretch is as long as the deviations stay legible.
class Benettin {
 public:
  Benettin(const Job& job, const Fate& fate)
      : carrier_(job, job.record(fate.long_run, 0), false), grain_(job.study.solver.time_grain) {
    const Eigen::Index count = carrier_.size() - std::ssize(job.study.model.totals);
    Matrix first = Matrix::Zero(carrier_.size(), std::max<Eigen::Index>(count, 1));
    orthonormalise(first);
    const std::size_t paths = std::min(fate.seeds.size(), std::clamp<std::size_t>(128 / (first.cols() + 1), 4, 16));
    for (const Probe& seed : std::span(fate.seeds).first(paths))
      bundles_.push_back({{seed.coordinates, seed.state, seed.time}, first});
    growth_ = Matrix::Zero(first.cols(), std::ssize(bundles_));
    lost_ = Vector::Zero(first.cols());
    shortest_ = std::max(grain_, fate.kind == Fate::Kind::chaotic ? 0.05 / fate.lyapunov : fate.seen_for * 1e-4);
    stretch_ = shortest_;
  }

  // False if a path breaks.
  bool run() {
    for (int done = -warming_stretches; done < stretches;) {
      std::vector<Bundle> next = bundles_;
      const double duration = grain_ > 0 ? std::floor(stretch_) : stretch_;
      if (!carrier_.carry(next, duration)) return false;
      Matrix logarithms = growth_;
      for (Eigen::Index k = 0; k < logarithms.cols(); ++k) logarithms.col(k) = orthonormalise(next[k].deviations);
      const double strain = std::max(2 * logarithms.maxCoeff(), 0.0) - std::min(logarithms.minCoeff(), 0.0);
      const bool is_legible = strain < 1.5 * deepest_fall || stretch_ == shortest_;
      stretch_ = std::max(shortest_, stretch_ * std::sqrt(std::clamp(deepest_fall / strain, 0.25, 2.0)));
      if (!is_legible) continue;
      bundles_ = std::move(next);
      if (done++ < 0) continue;
      growth_ += logarithms;
      lost_ += (logarithms.array() < -1.5 * deepest_fall).cast<double>().matrix().rowwise().mean();
      time_ += duration;
    }
    return true;
  }

  void describe(Fate& fate) const {
    const auto paths = static_cast<double>(growth_.cols());
    std::vector<std::pair<double, double>> found;
    for (Eigen::Index k = 0; k < growth_.rows() && lost_[k] < 0.02 * stretches; ++k) {
      const Vector rates = growth_.row(k) / time_;
      const double deviation = std::sqrt((rates.array() - rates.mean()).square().sum() / (paths - 1));
      // The turn of the deviations between the first stretch and the last does not average out.
      found.emplace_back(rates.mean(), 2 * deviation / std::sqrt(paths) + 1 / (time_ * paths));
    }
    std::ranges::sort(found, std::greater<>());
    found.resize(growth_.rows(), {not_a_number(), not_a_number()});
    for (const auto& [exponent, error] : found) {
      fate.exponents.push_back(exponent);
      fate.exponent_errors.push_back(error);
    }
  }

 private:
  static constexpr int warming_stretches = 60;
  static constexpr int stretches = 500;

  Carrier carrier_;
  double grain_;
  std::vector<Bundle> bundles_;
  Matrix growth_;  // of each deviation on each path
  Vector lost_;    // the stretches in which each was too small to read
  double shortest_ = 0;
  double stretch_ = 0;
  double time_ = 0;
};

// Keeps a product of matrices in range.
struct Product {
  void rescale() {
    const double size = matrix.norm();
    logarithm += std::log(size);
    if (size > 0) matrix /= size;
  }
  [[nodiscard]] double largest_logarithm() const { return logarithm + std::log(std::abs(dominant_eigenvalue(matrix))); }

  Matrix matrix;
  double logarithm = 0;
};

// The Jacobians along the cycle say all.
double growth_in_iterates(Dynamics& dynamics, const ConstRecord& record) {
  const Model& model = dynamics.model();
  Vector x = to_vector({record.point(), model.variables.size()});
  Face face;
  for (int i = 0; i < model.size(); ++i) {
    if (!model.is_held(i) && !model.is_ignored(i)) face.push_back(i);
  }
  Product product{Matrix::Identity(std::ssize(face), std::ssize(face))};
  for (int k = 0; k < record.period(); ++k) {
    product.matrix += Matrix(dynamics.plain_jacobian(x, record.point_time() + k)(face, face)) * product.matrix;
    product.rescale();
    x += dynamics.plain_rates(x, record.point_time() + k);
  }
  return product.largest_logarithm();
}

// In so many stretches. What lies along the flow is taken out after each, or it would hide all that shrinks.
double growth_in_lap(const Job& job, Dynamics& dynamics, const ConstRecord& record, const Numbers& coordinates,
                     int stretches) {
  const Model& model = job.study.model;
  const Carrier carrier(job, record, true);
  const Matrix same = Matrix::Identity(carrier.size(), carrier.size());
  Bundle bundle{{coordinates, Numbers(record.point(), record.point() + model.size()), record.point_time()}, same};
  Product product{same};
  for (int k = 0; k < stretches; ++k) {
    bundle.deviations = same;
    if (!carrier.carry({&bundle, 1}, record.period() / stretches)) return not_a_number();
    product.matrix = bundle.deviations * product.matrix;
    if (has_own_period(model)) {
      const Numbers& at = bundle.at.state;
      const Vector along = carrier.in_units(dynamics.plain_rates(to_vector(at), bundle.at.time), at).normalized();
      product.matrix -= along * (along.transpose() * product.matrix);
    }
    product.rescale();
  }
  return product.largest_logarithm();
}

}  // namespace

void measure_exponents(const Job& job, Fate& fate) {
  if (fate.seeds.size() < 2) return;
  Benettin benettin(job, fate);
  if (benettin.run()) benettin.describe(fate);
}

double kaplan_yorke_dimension(const Numbers& exponents) {
  double sum = 0;
  for (std::size_t k = 0; k < exponents.size(); ++k) {
    if (!(sum + exponents[k] >= 0))
      return static_cast<double>(k) + (std::isnan(exponents[k]) ? 0 : -sum / exponents[k]);
    sum += exponents[k];
  }
  return static_cast<double>(exponents.size());
}

double largest_exponent(const Job& job, Dynamics& dynamics, const ConstRecord& record, const Numbers& coordinates) {
  constexpr int most_stretches = 64;
  const Model& model = job.study.model;
  if (is_aperiodic(record.ending())) return record.lyapunov();
  if (!is_settled(record.ending()) || model.is_large()) return not_a_number();
  dynamics.choose_member(coordinates);
  if (is_point(record.ending())) {
    if (model.is_forced()) return not_a_number();
    const Spectrum spectrum = dynamics.spectrum(to_vector({record.mean(), model.variables.size()}));
    return spectrum.values.empty() ? not_a_number() : spectrum.values[0].real();
  }
  if (model.motion->has_multipliers) {
    const bool is_plain = model.events.empty() && model.totals.empty();
    return (is_plain ? growth_in_iterates(dynamics, record)
                     : growth_in_lap(job, dynamics, record, coordinates, static_cast<int>(record.period()))) /
           record.period();
  }
  for (int stretches = 1; stretches <= most_stretches; stretches *= 8) {
    const double growth = growth_in_lap(job, dynamics, record, coordinates, stretches);
    if (!(growth < -deepest_fall * 0.75 * stretches)) return growth / record.period();
  }
  return not_a_number();
}

}  // namespace synbasin::host
