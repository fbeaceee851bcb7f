#include "host/searches/linear_measures.hpp"

#include <numbers>

namespace synbasin::host {
namespace {

constexpr double null_mode = 1e-12;  // an eigenvalue under this is zero, since the rows have unit length
constexpr int most_times_tried = 20'000;

// By Taylor's series of a small part, which is then squared.
Matrix exponential(const Matrix& a) {
  const int halvings =
      std::max(0, std::ilogb(std::max(a.cwiseAbs().rowwise().sum().maxCoeff(), kernels::above_zero)) + 3);
  const Matrix part = std::ldexp(1.0, -halvings) * a;
  Matrix sum = Matrix::Identity(a.rows(), a.cols());
  for (int k = 10; k > 0; --k) sum = Matrix::Identity(a.rows(), a.cols()) + part * sum / k;
  for (int k = 0; k < halvings; ++k) sum *= sum;
  return sum;
}

double largest_stretch(const Matrix& a) { return std::sqrt(symmetric_modes(a.transpose() * a).first.maxCoeff()); }

// Once it is under 1 it never passes its earlier peak, since each later time is made of earlier ones.
double largest_amplification(const Matrix& a, const Spectrum& spectrum) {
  constexpr int steps_of_one_length = 8;
  double fastest = 0;
  for (const auto rate : spectrum.values) fastest = std::max(fastest, std::abs(rate));
  double step = 0.125 / fastest;
  Matrix stride = exponential(a * step);
  Matrix flow = stride;
  std::array<double, 3> best{1, 0, step};  // the peak, its time, and the step there
  double t = step;
  for (int k = 1; k < most_times_tried; ++k, flow *= stride, t += step) {
    const double stretch = largest_stretch(flow);
    best = std::max(best, {stretch, t, step});
    if (stretch < 1) break;
    // The steps grow, but not past a tenth of the lap of any mode that has not died away.
    const auto is_resolved = [&](std::complex<double> rate) {
      return rate.real() * t < -10 || std::abs(rate.imag()) * step < 0.15;
    };
    if (k % steps_of_one_length != 0 || !std::ranges::all_of(spectrum.values, is_resolved)) continue;
    step *= 2;
    stride *= stride;
  }
  double low = std::max(0.0, best[1] - best[2]);
  double high = best[1] + 2 * best[2];
  const auto at = [&](double time) { return largest_stretch(exponential(a * time)); };
  for (int pass = 0; pass < 14; ++pass) {
    const double middle = (low + high) / 2;
    const double apart = (high - low) / 64;
    const double later = at(middle + apart);
    best[0] = std::max(best[0], later);
    if (later > at(middle - apart)) {
      low = middle - apart;
    } else {
      high = middle + apart;
    }
  }
  return best[0];
}

}  // namespace

std::optional<LinearMeasures> linear_measures(const Model& model, const Numbers& coordinates, const Vector& point,
                                              const Vector& scales) {
  Dynamics dynamics(model);
  dynamics.choose_member(coordinates);
  // The directions that count are those that every row here is blind to.
  Matrix fixed = Matrix::Zero(model.size() + std::ssize(model.totals), model.size());
  for (int i = 0; i < model.size(); ++i) fixed(i, i) = model.is_ignored(i) || model.is_held(i) ? 1 : 0;
  for (int k = 0; k < std::ssize(model.totals); ++k) {
    for (const auto& [i, weight] : model.totals[k].weights)
      fixed(model.size() + k, i) = evaluate(model.graph, {weight}, coordinates)[0] * scales[i];
    fixed.row(model.size() + k).normalize();
  }
  const auto [sizes, directions] = symmetric_modes(fixed.transpose() * fixed);
  const Matrix basis = directions.leftCols((sizes.array() < null_mode).count());
  const Matrix a = basis.transpose() * scales.cwiseInverse().asDiagonal() * dynamics.plain_jacobian(point) *
                   scales.asDiagonal() * basis;
  const Spectrum spectrum = stability_of(model, a);
  if (!spectrum.is_stable()) return std::nullopt;
  if (model.motion->has_multipliers) {
    const Matrix step = a + Matrix::Identity(a.rows(), a.cols());
    LinearMeasures found{-1 / spectrum.values[0].real(),
                         std::log(std::max(largest_stretch(step), kernels::above_zero))};
    Matrix power = step;
    for (int k = 0; k < most_times_tried && largest_stretch(power) > 1; ++k, power *= step)
      found.amplification = std::max(found.amplification, largest_stretch(power));
    return found;
  }
  LinearMeasures found{-1 / spectrum.values[0].real(), symmetric_modes((a + a.transpose()) / 2).first.maxCoeff()};
  if (found.reactivity > 0) found.amplification = largest_amplification(a, spectrum);
  return found;
}

}  // namespace synbasin::host
