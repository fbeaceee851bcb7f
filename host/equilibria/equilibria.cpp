#include "host/equilibria/equilibria.hpp"

#include <tbb/parallel_for.h>

#include "host/equilibria/search.hpp"
#include "host/equilibria/volterra.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

constexpr double growth_rounding = 1e-14;      // of the growth rates, which cancel at an equilibrium
constexpr double least_positive_share = 1e-3;  // of the largest species, at which to show one point of a line
constexpr double unseen_term = 1e-13;          // a species that adds less than this share to every rate is rounding
constexpr double step_aside = 1e-3;            // along a line of equilibria: a double root draws it back
constexpr double step_off_root = 1e-4;         // the slowest rate of a multiple root grows quickly over such a step
constexpr double least_rotation = 1e-6;        // a double eigenvalue splits into a pair that turns this slowly

Equilibrium describe(Dynamics& dynamics, const Vector& x, const Face& face) {
  const Matrix jacobian = dynamics.jacobian(x);
  Equilibrium found{to_numbers(x), face, dynamics.spectrum(x), to_numbers(jacobian.diagonal())};
  for (double& rate : found.invasion) rate = dynamics.model().motion->growth_rate(rate).real();
  std::erase_if(found.survivors, [&](int i) { return !dynamics.model().is_species(i); });
  found.feasible = std::ranges::all_of(found.survivors, [&](int i) { return x[i] > 0; });
  // Rates that cancel leave a slope of rounding, which the slopes at the origin put in scale.
  if (!found.survivors.empty()) {
    const double scale = dynamics.plain_jacobian(Vector::Zero(x.size())).diagonal().lpNorm<Eigen::Infinity>();
    if (std::isfinite(scale)) found.spectrum.doubt = std::max(found.spectrum.doubt, growth_rounding * scale);
  }
  return found;
}

// A point of a line or plane of solutions with every species positive, by projecting onto each set in turn.
Vector most_positive(const Solution& solution) {
  const Matrix& basis = solution.null_space;
  const double floor = least_positive_share * std::max(solution.x.lpNorm<Eigen::Infinity>(), kernels::above_zero);
  Vector x = solution.x;
  for (int pass = 0; pass < 2000 && x.minCoeff() < floor / 100; ++pass) {
    x = solution.x +
        basis * solve(basis.transpose().lazyProduct(basis), basis.transpose() * (x.cwiseMax(floor) - solution.x)).x;
  }
  return x;
}

std::vector<Equilibrium> solve_face(Dynamics& dynamics, const Community& community, const Face& face,
                                    bool with_infeasible) {
  const Solution solution = solve(community.a(face, face), -community.r(face));
  if (!solution.consistent) {
    Equilibrium absent{{}, face};
    absent.feasible = false;
    return with_infeasible ? std::vector{absent} : std::vector<Equilibrium>{};
  }
  Vector x = Vector::Zero(community.r.size());
  x(face) = solution.is_unique() ? solution.x : most_positive(solution);
  // A density that is all rounding belongs to a smaller face.
  for (const int i : face) {
    const bool seen = std::ranges::any_of(face, [&](int row) {
      return std::abs(community.a(row, i) * x[i]) > unseen_term * community.a.row(row).cwiseAbs().dot(x.cwiseAbs());
    });
    if (!seen && solution.is_unique()) x[i] = 0;
  }
  if ((!with_infeasible && !(x(face).array() > 0).all()) || !dynamics.has_totals_at(x)) return {};
  Equilibrium found = describe(dynamics, x, face);
  found.dimension = static_cast<int>(solution.null_space.cols());
  if (found.feasible && found.spectrum.is_stable() && dynamics.model().totals.empty() &&
      !dynamics.model().motion->has_multipliers) {
    if (const auto certificate = find_certificate(community, x))
      std::tie(found.weights, found.margin) = std::tie(certificate->weights, certificate->margin);
  }
  return {found};
}

// The directions in which equilibria go on from `x`. A singular Jacobian alone may be only a double root.
int dimension_at(Dynamics& dynamics, const Vector& x, const Face& face, const Vector& typical) {
  const Matrix slopes = per_capita(dynamics, x, face).second;
  const Matrix basis = solve(slopes, Vector::Zero(slopes.rows())).null_space;
  if (basis.cols() == 0) return 0;
  const Vector scale = (x.cwiseAbs() + typical)(face);
  Vector aside = x;
  aside(face) += step_aside * basis.col(0) / basis.col(0).cwiseQuotient(scale).lpNorm<Eigen::Infinity>();
  const auto other = dynamics.find_equilibrium(aside, face);
  return other && (*other - x)(face).cwiseQuotient(scale).lpNorm<Eigen::Infinity>() > step_aside / 10
             ? static_cast<int>(basis.cols())
             : 0;
}

// A multiple root is found to few digits, and its zero eigenvalue to as few.
void doubt_multiple_root(Dynamics& dynamics, const Vector& x, const Face& face, Equilibrium& found) {
  const auto slowest = [&](const Vector& at) {
    const Spectrum spectrum = spectrum_of(dynamics.jacobian(at)(face, face));
    return spectrum.values.empty()
               ? 0
               : std::abs(std::ranges::min(spectrum.values, {}, [](std::complex<double> z) { return std::abs(z); }));
  };
  const double here = slowest(x);
  if (slowest(x * (1 + step_off_root)) > 4 * here) found.spectrum.doubt = std::max(found.spectrum.doubt, 2 * here);
}

std::vector<Equilibrium> search(Dynamics& dynamics, const Face& face, const Vector& typical) {
  std::vector<Equilibrium> list;
  const int size = static_cast<int>(face.size());
  for (const Vector& x : search_face(dynamics, face, typical, size <= 8 ? 100 * size : std::max(20, 6400 / size), 0)) {
    Equilibrium found = describe(dynamics, x, face);
    found.dimension = dimension_at(dynamics, x, face, typical);
    doubt_multiple_root(dynamics, x, face, found);
    if (found.dimension == 0 || std::ranges::count(list, found.dimension, &Equilibrium::dimension) == 0)
      list.push_back(std::move(found));
  }
  return list;
}

}  // namespace

const char* Equilibrium::type() const {
  const auto& values = spectrum.values;
  if (values.empty()) return "undefined";
  if (std::ranges::any_of(values, [&](std::complex<double> z) { return std::abs(z.real()) <= spectrum.doubt; }))
    return "marginal";
  if (values.front().real() > 0 && values.back().real() < 0) return "saddle";
  // A repeated eigenvalue splits by the square root of the rounding.
  return std::ranges::any_of(values,
                             [&](std::complex<double> z) {
                               return spectrum.is_of_map ? std::abs(std::sin(z.imag())) > least_rotation
                                                         : std::abs(z.imag()) > least_rotation * std::abs(z);
                             })
             ? "spiral"
             : "node";
}

Numbers typical_sizes(const Study& study, const Numbers& coordinates) {
  Numbers sizes = evaluate(study.model.graph, study.starts, coordinates);
  const Numbers far = evaluate(study.model.graph, study.starts, study.sampling.probes()[1]);
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    const double size = std::max(
        std::abs(sizes[i]), std::min(std::abs(far[i]), sizes[i] != 0 ? 10 * std::abs(sizes[i]) : std::abs(far[i])));
    sizes[i] = std::isnormal(size) && !study.is_linearised() ? size : 1;
  }
  return sizes;
}

Equilibria find_equilibria(const Study& study, const Numbers& coordinates, bool with_infeasible) {
  const Model& model = study.model;
  Equilibria all{{}, is_lotka_volterra(model)};
  const std::vector<Face> faces = faces_of(model, all.complete ? limits::enumerated_species : limits::searched_species);
  const Vector typical = to_vector(typical_sizes(study, coordinates));
  std::vector<std::vector<Equilibrium>> by_face(faces.size());
  tbb::parallel_for(tbb::blocked_range<std::size_t>(0, faces.size()), [&](const auto& range) {
    Dynamics dynamics(model);
    dynamics.choose_member(coordinates);
    const Community community = all.complete ? community_of(dynamics) : Community{};
    for (std::size_t k = range.begin(); k < range.end(); ++k) {
      by_face[k] = all.complete ? solve_face(dynamics, community, faces[k], with_infeasible)
                                : search(dynamics, faces[k], typical);
    }
  });
  for (auto& list : by_face) std::ranges::move(list, std::back_inserter(all.list));
  return all;
}

}  // namespace synbasin::host
