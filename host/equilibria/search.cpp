#include "host/equilibria/search.hpp"

#include <algorithm>

#include "host/support/error.hpp"
#include "kernels/math/angles.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr double multiple_root_error = 1e-5;  // rounding places a triple root to about this share
constexpr double zero_share = 1e-13;          // of its usual size: a variable under that is zero
constexpr double same_near_zero = 1e-11;      // likewise for the gap between two roots

// Equations such as x' = sin x have no end of them.
constexpr std::size_t most_on_a_face = 200;

// Damped so that species stay positive and nothing leaps far. Nothing if it runs off or goes nowhere.
std::optional<Vector> descend(Dynamics& dynamics, Vector x, const Face& face, const Vector& typical) {
  const Model& model = dynamics.model();
  int held_back = 0;
  for (int pass = 0; pass < 150 && held_back < 14; ++pass) {
    const auto [rates, slopes] = per_capita(dynamics, x, face);
    const Solution change = solve(slopes, rates);
    if (change.x.size() == 0) break;
    double step_share = 1;
    bool converged = change.consistent;
    for (std::size_t k = 0; k < face.size(); ++k) {
      const int i = face[k];
      const double step = change.x[static_cast<Eigen::Index>(k)];
      const double room =
          model.is_species(i) && step > 0 ? 0.9 * x[i] : (model.is_angle(i) ? 1 : 4 * (std::abs(x[i]) + typical[i]));
      step_share = std::min(step_share, room / std::abs(step));
      converged = converged && std::abs(step) <= converged_step * std::abs(x[i]) +
                                                     (model.is_species(i) ? 0 : step_rounding * typical[i]);
    }
    x(face) -= step_share * change.x;
    if (converged) return x;
    // At a multiple root rounding ends the descent before the steps are small.
    if (pass == 149 && change.consistent &&
        (change.x.array().abs() <= multiple_root_error * x(face).array().abs()).all())
      return x;
    if (step_share < 1 || !change.consistent) ++held_back;
  }
  return std::nullopt;
}

// A rate that has merely underflowed, as exp(-x) does, is no zero.
bool is_flat(Dynamics& dynamics, const Vector& x, const Face& face, const Vector& typical) {
  return ((x.cwiseAbs() - 30 * typical).array() > 0).any() &&
         (dynamics.jacobian(x)(face, face).cwiseAbs().rowwise().sum().array() == 0).any();
}

}  // namespace

std::vector<Face> faces_of(const Model& model, std::size_t most_species) {
  const std::vector<int> species = model.species();
  if (species.size() > most_species) {
    reject({}, "the model has {} species. Equilibria are listed for at most {} in a model of this form.",
           species.size(), most_species);
  }
  std::vector<Face> faces(std::size_t{1} << species.size());
  for (std::size_t set = 0; set < faces.size(); ++set) {
    for (int i = 0, bit = 0; i < model.size(); ++i) {
      if (!model.is_species(i) || (set >> bit++ & 1U) != 0) faces[set].push_back(i);
    }
  }
  std::ranges::sort(faces, [](const Face& one, const Face& other) {
    return one.size() != other.size() ? one.size() < other.size() : one < other;
  });
  return faces;
}

std::pair<Vector, Matrix> per_capita(Dynamics& dynamics, const Vector& x, const Face& face) {
  Vector rates = dynamics.rates(x)(face);
  Matrix slopes = dynamics.jacobian(x)(face, face);
  for (Eigen::Index k = 0; k < rates.size(); ++k) {
    if (!dynamics.model().is_species(face[k])) continue;
    rates[k] /= x[face[k]];
    slopes(k, k) -= rates[k];
    slopes.row(k) /= x[face[k]];
  }
  return {std::move(rates), std::move(slopes)};
}

std::vector<Vector> search_face(Dynamics& dynamics, const Face& face, const Vector& typical, int starts,
                                std::uint64_t seed) {
  const Model& model = dynamics.model();
  std::vector<Vector> found;
  if (face.empty() && dynamics.has_totals_at(Vector::Zero(model.size())))
    found.emplace_back(Vector::Zero(model.size()));
  if (face.empty()) return found;
  std::uint64_t draws = 0;
  const auto draw = [&] { return 2 * kernels::to_unit_interval(kernels::philox(++draws, seed, 0)) - 1; };
  for (int start = 0; start < starts && found.size() < most_on_a_face; ++start) {
    // Mostly near the typical sizes, and now and then far from them.
    const double common = std::pow(10, draw() * (start % 4 == 3 ? 7 : 1.5));
    Vector x = Vector::Zero(model.size());
    for (const int i : face) {
      const double size = typical[i] * common * std::pow(10, draw());
      x[i] = model.is_species(i) ? size : (model.is_angle(i) ? kernels::half_turn : size) * draw();
    }
    std::optional<Vector> root = descend(dynamics, x, face, typical);
    if (!root || !root->allFinite() || is_flat(dynamics, *root, face, typical)) continue;
    bool inside = dynamics.has_totals_at(*root);
    for (const int i : face) {
      double& value = (*root)[i];
      if (model.is_angle(i)) value -= kernels::whole_turns_of_place(value);
      if (std::abs(value) < zero_share * typical[i]) value = 0;
      inside = inside && (!model.is_species(i) || value > 0);
    }
    const auto is_same = [&](const Vector& other) {
      return ((other - *root).array().abs() <=
              2 * multiple_root_error * other.array().abs() + same_near_zero * typical.array())
          .all();
    };
    if (inside && std::ranges::none_of(found, is_same)) found.push_back(*root);
  }
  std::ranges::sort(found, {}, to_numbers);
  return found;
}

}  // namespace synbasin::host
