#include "host/equilibria/constraints.hpp"

#include <algorithm>

namespace synbasin::host {
namespace {

constexpr double total_tolerance = 1e-7;   // of a total's terms, well above what Newton's method leaves
constexpr double least_size_share = 1e-3;  // a variable near zero counts as this share of its usual size

Ids terms_of_totals(const Model& model) {
  Ids terms;
  for (const Total& total : model.totals) {
    for (const auto& weight : total.weights) terms.push_back(weight.second);
    terms.push_back(total.value);
  }
  return terms;
}

}  // namespace

Constraints::Constraints(const Model& model) : model_(model), terms_(model.graph, terms_of_totals(model)) {
  for (const Total& total : model.totals) pivots_.push_back(total.pivot);
  for (int i = 0; i < model.size(); ++i) {
    // As a total of its own, with the value 0.
    if (model.is_ignored(i)) pivots_.push_back(i);
    if (!model.is_held(i) && std::ranges::count(pivots_, i) == 0) free_.push_back(i);
  }
}

void Constraints::choose_member(std::span<const double> coordinates) {
  const auto count = std::ssize(pivots_);
  weights_ = Matrix::Zero(count, model_.size());
  values_ = Vector::Zero(count);
  sizes_ = Vector::Zero(model_.size());
  terms_.choose_member(coordinates);
  auto term = terms_().begin();
  for (int k = 0; k < count; ++k) {
    weights_(k, pivots_[k]) = 1;
    if (k >= std::ssize(model_.totals)) continue;
    for (const auto& weight : model_.totals[k].weights) weights_(k, weight.first) = *term++;
    values_[k] = *term++;
    for (const auto& [i, unused] : model_.totals[k].weights)
      sizes_[i] = std::max(sizes_[i], std::abs(values_[k] / weights_(k, i)));
  }
  sizes_ = sizes_.unaryExpr([](double size) { return std::isnormal(size) ? size : 1; });
}

void Constraints::match_strength(const Matrix& jacobian) {
  const double rate = jacobian.diagonal().cwiseAbs().mean();
  strengths_ = (std::isnormal(rate) ? rate : 1) * (weights_.cwiseAbs2() * sizes_).cwiseInverse();
}

Vector Constraints::freedom_at(const Vector& x) const {
  Vector freedom = sizes_;
  for (const int i : model_.species()) freedom[i] = x[i];
  return freedom;
}

Vector Constraints::push_at(const Vector& x) const {
  return weights_.transpose() * strengths_.cwiseProduct(weights_ * x - values_);
}

void Constraints::add_to_rates(const Vector& x, Vector& rates) const {
  for (const int i : std::span(pivots_).subspan(model_.totals.size())) rates[i] = 0;
  rates -= freedom_at(x).cwiseProduct(push_at(x));
}

void Constraints::add_to_jacobian(const Vector& x, Matrix& jacobian) const {
  for (const int i : std::span(pivots_).subspan(model_.totals.size())) jacobian.row(i).setZero();
  const Matrix restoring = freedom_at(x).asDiagonal() * weights_.transpose() * strengths_.asDiagonal();
  jacobian -= restoring.lazyProduct(weights_);
  const Vector push = push_at(x);
  for (const int i : model_.species()) jacobian(i, i) -= push[i];
}

bool Constraints::holds_at(const Vector& x) const {
  return !is_needed() || ((weights_ * x - values_).cwiseAbs().array() <=
                          total_tolerance * (weights_.cwiseAbs() * (x.cwiseAbs() + least_size_share * sizes_)).array())
                             .all();
}

Matrix Constraints::reduce(const Matrix& jacobian) const {
  Matrix within = jacobian(free_, free_);
  if (is_needed()) within -= Matrix(jacobian(free_, pivots_)).lazyProduct(Matrix(weights_(Eigen::all, free_)));
  return within;
}

}  // namespace synbasin::host
