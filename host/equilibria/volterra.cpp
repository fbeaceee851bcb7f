#include "host/equilibria/volterra.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/model/calculus.hpp"

namespace synbasin::host {
namespace {

// The margin is smoothed less and less, so that the climb does not stick at a kink.
constexpr std::array softnesses{1e-1, 1e-2, 1e-3, 1e-4};
constexpr double least_stride = 1e-6;      // in the logarithms of the weights: a shorter one gains nothing
constexpr double flat_slope = 1e-9;        // likewise
constexpr double balance_rounding = 1e-9;  // a certificate must hold with this much to spare

// -(WA + A'W) with a unit diagonal. In it, `logs` are the logarithms of the square roots of w_i |a_ii|.
Matrix form_of(const Matrix& unit, const Vector& logs) {
  const Matrix half = logs.array().exp().matrix().asDiagonal() * unit * (-logs).array().exp().matrix().asDiagonal();
  return -(half + half.transpose()) / 2;
}

// A smooth stand-in for the least eigenvalue, which has kinks where two meet, and its slope.
std::pair<double, Vector> soft_margin(const Matrix& unit, const Vector& logs, double softness) {
  const auto [values, vectors] = symmetric_modes(form_of(unit, logs));
  const Vector shares = ((values[0] - values.array()) / softness).exp();
  const Matrix half = logs.array().exp().matrix().asDiagonal() * unit * (-logs).array().exp().matrix().asDiagonal();
  const Matrix slopes =
      half.cwiseProduct((vectors * shares.asDiagonal()).lazyProduct(vectors.transpose())) / shares.sum();
  return {values[0] - softness * std::log(shares.sum()), slopes.colwise().sum().transpose() - slopes.rowwise().sum()};
}

Vector climb(const Matrix& unit) {
  Vector logs = Vector::Zero(unit.rows());
  for (const double softness : softnesses) {
    auto [height, slope] = soft_margin(unit, logs, softness);
    double stride = 1;
    // Where one species only feeds another, the margin creeps up for ever as the weights grow apart.
    for (int trial = 0;
         trial < 200 && stride > least_stride && slope.norm() > (height > 0 ? 0.02 * height : flat_slope); ++trial) {
      const Vector next = logs + stride * slope.normalized();
      auto reached = soft_margin(unit, next, softness);
      const bool better = reached.first > height;
      stride = better ? std::min(1.5 * stride, 1.0) : stride / 2;
      if (!better) continue;
      logs = next;
      std::tie(height, slope) = std::move(reached);
    }
  }
  return logs;
}

}  // namespace

bool is_lotka_volterra(const Model& model) {
  if (static_cast<int>(model.species().size()) != model.size()) return false;
  Graph graph = model.graph;
  const Ids slopes = model.jacobian_values();
  if (has_jumps(graph, model.rates) || has_jumps(graph, slopes)) return false;
  for (int i = 0; i < model.size(); ++i) {
    const Ids curvatures = differentiate(graph, slopes, graph.state(i));
    if (std::ranges::any_of(curvatures, [&](Id curvature) { return graph[curvature].changes_in_flight(); }))
      return false;
  }
  return true;
}

Community community_of(Dynamics& dynamics) {
  const int n = dynamics.model().size();
  Community community{dynamics.jacobian(Vector::Zero(n)).diagonal(), Matrix(n, n)};
  // At so large a power of two the diagonal's r_i leaves a_ii all its digits.
  constexpr double far = 0x1p100;
  for (int i = 0; i < n; ++i) {
    Eigen::RowVectorXd row = dynamics.jacobian(far * Vector::Unit(n, i)).row(i);
    row[i] = (row[i] - community.r[i]) / 2;
    community.a.row(i) = row / far;
  }
  return community;
}

std::optional<Certificate> find_certificate(const Community& community, const Vector& state) {
  const Vector limits = -community.a.diagonal();
  if (limits.minCoeff() <= 0) return std::nullopt;
  const Matrix unit = limits.cwiseInverse().asDiagonal() * community.a;
  const Vector logs = climb(unit);
  Vector weights = (2 * logs).array().exp().matrix().cwiseQuotient(limits);
  weights /= weights.maxCoeff();
  // The weights that are printed are the weights that are verified.
  for (double& weight : weights) weight = std::stod(fmt::format("{:.4g}", weight));
  if (!verifies(community, state, to_numbers(weights))) return std::nullopt;
  return Certificate{to_numbers(weights),
                     symmetric_modes(form_of(unit, weights.cwiseProduct(limits).array().log() / 2)).first[0]};
}

bool verifies(const Community& community, const Vector& state, const Numbers& weights) {
  const auto n = static_cast<int>(weights.size());
  std::vector<std::vector<long double>> form(n, std::vector<long double>(n));
  for (int i = 0; i < n; ++i) {
    long double growth = community.r[i];
    long double size = std::abs(growth);
    for (int j = 0; j < n; ++j) {
      growth += community.a(i, j) * static_cast<long double>(state[j]);
      size += std::abs(community.a(i, j) * state[j]);
      form[i][j] = -static_cast<long double>(weights[i]) * community.a(i, j) -
                   static_cast<long double>(weights[j]) * community.a(j, i);
    }
    const bool balanced =
        state[i] > 0 ? std::abs(growth) <= balance_rounding * size : state[i] == 0 && growth < -balance_rounding * size;
    if (!balanced || !(weights[i] > 0)) return false;
    form[i][i] *= 1 - balance_rounding;
  }
  for (int k = 0; k < n; ++k) {
    if (!(form[k][k] > 0)) return false;
    for (int i = k + 1; i < n; ++i) {
      for (int j = k + 1; j < n; ++j) form[i][j] -= form[i][k] * form[k][j] / form[k][k];
    }
  }
  return true;
}

}  // namespace synbasin::host
