#include "host/searches/smallest_shock.hpp"

#include "host/searches/straddle.hpp"

namespace synbasin::host {
namespace {

constexpr double least_allowed = 1e-9;  // if less of a direction is left once the totals are kept, that is rounding
constexpr double parallel_rounding = 1e-14;       // of the cosine between two rays that are one
constexpr double least_turn = 1e-3;               // a smaller one changes the size of a shock by under its precision
constexpr double differencing_rtol = 1e-10;       // paths a millionth apart must keep digits in their difference
constexpr double differencing_atol_share = 1e-3;  // likewise

// Radii are tried from this share of the guess to as many times it, each this much beyond the last.
constexpr double widest_guess = 1024;
constexpr double rung = 1.189207115002721;

// In many dimensions, most directions meet a boundary far beyond its nearest point.
constexpr double furthest_candidate = 3;
constexpr std::size_t most_refined = 4;

constexpr double shock_precision = 1e-6;
constexpr int sections = 8;

class ShockSearch {
 public:
  ShockSearch(HomeBasin& home, const ShockSpace& space) : home_(home), space_(space), n_(space.scales().size()) {}

  SmallestShock run(double size, const std::vector<Vector>& hints) {
    std::vector<Ray> rays = spread_rays(true);
    for (const Vector& hint : hints) add_ray(rays, space_.between(home_.at(0), hint), 0);
    SmallestShock found;
    found.furthest = climb(rays, size / widest_guess, size * widest_guess);
    for (int pass = 0; pass < 4; ++pass) {
      std::erase_if(rays, [](const Ray& ray) { return ray.outside == HUGE_VAL; });
      if (rays.empty()) break;
      for (const Ray& ray : unlike_shortest(rays)) {
        const Ray refined = refine(ray);
        if (!found.ray || size_of(refined) < size_of(*found.ray)) found.ray = refined;
      }
      // A thin tongue of another basin may come nearer.
      rays = spread_rays(false);
      std::vector<Trial> trials;
      for (Ray& ray : rays) {
        for (const double share : {0.99, 0.5 + 0.49 * uniform()}) trials.push_back({&ray, share * size_of(*found.ray)});
      }
      run_trials(trials);
      for (Ray& ray : rays) ray.inside = 0;
    }
    return found;
  }

 private:
  struct Trial {
    Ray* ray;
    double radius;
  };

  double uniform() { return kernels::to_unit_interval(kernels::philox(++draws_, 4, home_.job.study.sampling.seed)); }

  Vector random_direction() {
    return Vector::NullaryExpr(n_, [&] { return kernels::normal_quantile(uniform(), -HUGE_VAL, HUGE_VAL); });
  }

  [[nodiscard]] double size_of(const Ray& ray) const { return shock_along(home_, space_, ray, ray.outside).norm(); }

  void add_ray(std::vector<Ray>& rays, const Vector& direction, double phase) const {
    const Vector allowed = space_.allowed(direction);
    if (!(allowed.norm() > least_allowed * direction.norm())) return;
    const Ray ray{allowed.normalized(), phase};
    if (std::ranges::none_of(rays, [&](const Ray& other) {
          return other.phase == phase && other.direction.dot(ray.direction) > 1 - parallel_rounding;
        }))
      rays.push_back(ray);
  }

  std::vector<Ray> spread_rays(bool with_axes) {
    std::vector<Ray> rays;
    const auto phase = [&] { return home_.is_point() ? 0 : uniform(); };
    for (Eigen::Index k = 0; k < 2 * n_ && with_axes; ++k)
      add_ray(rays, Vector::Unit(n_, k / 2) * (k % 2 == 0 ? 1 : -1), phase());
    for (int k = 0; k < (home_.is_point() ? 96 : 192); ++k) add_ray(rays, random_direction(), phase());
    return rays;
  }

  // The trials of one ray come in rising order, or else say nothing of `inside`.
  void run_trials(const std::vector<Trial>& trials) {
    std::vector<Probe> probes;
    probes.reserve(trials.size());
    for (const Trial& trial : trials) probes.push_back(probe_along(home_, space_, *trial.ray, trial.radius));
    const std::vector<int> ends = home_.destinations(probes);
    for (std::size_t k = 0; k < trials.size(); ++k) {
      Ray& ray = *trials[k].ray;
      if (trials[k].radius >= ray.outside) continue;
      (home_.is_elsewhere(ends[k]) ? ray.outside : ray.inside) = trials[k].radius;
      if (home_.is_elsewhere(ends[k])) ray.leads_to = ends[k];
    }
  }

  // Returns the last radius.
  double climb(std::vector<Ray>& rays, double radius, double last) {
    for (bool is_near = false;;) {
      std::vector<Trial> trials;
      for (Ray& ray : rays) {
        if (ray.outside == HUGE_VAL) trials.push_back({&ray, radius});
      }
      run_trials(trials);
      const bool has_left = std::ranges::any_of(rays, [](const Ray& ray) { return ray.outside < HUGE_VAL; });
      // It strides until some ray leaves, and then takes that last stretch again in short steps.
      if (has_left && !is_near) {
        is_near = true;
        last = furthest_candidate * radius;
        radius /= 2;
        for (Ray& ray : rays) ray.inside = std::min(ray.inside, radius);
      } else if (trials.empty() || radius >= last) {
        return radius;
      }
      if (is_near && has_left)
        last = std::min(last, furthest_candidate * std::ranges::min(rays, {}, &Ray::outside).outside);
      radius *= is_near ? rung : 2;
    }
  }

  // Drops each ray as soon as it is sure to be `slack` times as long as the shortest.
  void narrow(std::vector<Ray>& rays, double precision, double slack) {
    for (int pass = 0; pass < 64 && !rays.empty(); ++pass) {
      std::ranges::stable_sort(rays, {}, [&](const Ray& ray) { return size_of(ray); });
      const double shortest = size_of(rays[0]);
      std::erase_if(
          rays, [&](const Ray& ray) { return shock_along(home_, space_, ray, ray.inside).norm() > slack * shortest; });
      std::vector<Trial> trials;
      const int cuts = std::max(2, 2 * sections / static_cast<int>(std::max<std::size_t>(rays.size(), 1)));
      for (Ray& ray : rays) {
        for (int k = 1; k < cuts && ray.outside - ray.inside > precision * ray.outside; ++k)
          trials.push_back({&ray, std::lerp(ray.inside, ray.outside, static_cast<double>(k) / cuts)});
      }
      if (trials.empty()) return;
      run_trials(trials);
    }
  }

  // The shortest, and the next shortest that each point another way.
  std::vector<Ray> unlike_shortest(std::vector<Ray> rays) {
    narrow(rays, 0.02, furthest_candidate);
    std::vector<Ray> chosen;
    for (const Ray& ray : rays) {
      const auto is_like = [&](const Ray& other) {
        return other.leads_to == ray.leads_to && other.direction.dot(ray.direction) > 0.7 &&
               std::abs(std::remainder(other.phase - ray.phase, 1.0)) < 0.1;
      };
      const bool is_new_end = std::ranges::count(chosen, ray.leads_to, &Ray::leads_to) == 0;
      if (chosen.size() < (is_new_end ? 3 : 1) * most_refined && std::ranges::none_of(chosen, is_like))
        chosen.push_back(ray);
    }
    return chosen;
  }

  // Neighbours on the two sides of a boundary part, and all else that tells them apart dies away. So the normal is the
  // direction in which a nudge does most to part them.
  std::optional<Vector> normal_at(const Ray& ray) {
    constexpr double nudge = 10 * shock_precision;
    constexpr double parted = 0.02;
    const Model& model = home_.job.study.model;
    const double size = size_of(ray);
    const Vector units = (space_.scales().array() > 0).select(space_.scales(), 1);
    const Vector middle = to_vector(probe_along(home_, space_, ray, (ray.inside + ray.outside) / 2).state);
    const auto nudged = [&](const Vector& way) {
      return space_.apply(middle, space_.possible(middle, nudge * size * way));
    };
    const Parting parting(home_, {nudged(-ray.direction), nudged(ray.direction), home_.time_at(ray.phase)}, units,
                          parted * size);
    if (!parting.inside || !parting.outside) return std::nullopt;
    const Vector away =
        separation(model, parting.inside->at(parting.duration), parting.outside->at(parting.duration), units);
    std::vector<Probe> probes;
    for (Eigen::Index k = 0; k < 2 * n_; ++k)
      probes.push_back(home_.probe(nudged(Vector::Unit(n_, k / 2) * (k % 2 == 0 ? -1 : 1)), home_.time_at(ray.phase)));
    const Records ends = evaluate(home_.job.in_double(), home_.plain_round(parting.duration), probes);
    const auto end_of = [&](Eigen::Index k) {
      Numbers state(ends[k].state(), ends[k].state() + n_);
      model.to_frame(state);
      return to_vector(state);
    };
    Vector normal(n_);
    for (Eigen::Index i = 0; i < n_; ++i) {
      const double moved = space_.between(to_vector(probes[2 * i].state), to_vector(probes[2 * i + 1].state))[i];
      const double usual = space_.allowed(Vector::Unit(n_, i))[i];
      normal[i] = moved > 0 ? away.dot(separation(model, end_of(2 * i), end_of(2 * i + 1), units)) * usual / moved : 0;
    }
    return normal.allFinite() && normal.norm() > 0 ? std::optional(normal.normalized()) : std::nullopt;
  }

  // Turns the ray towards the normal. Random turns serve where there is none, as on a switch or in a fractal.
  Ray refine(const Ray& first) {
    std::vector<Ray> rays{first};
    narrow(rays, shock_precision, 1);
    double stride = 0.2;
    for (int pass = 0; pass < 60 && stride > least_turn; ++pass) {
      const Ray best = rays[0];
      const std::optional<Vector> normal = normal_at(best);
      std::vector<Ray> tries;
      for (const double turn : {1.0, 0.5, 0.25, 0.1, 2.0, 4.0}) {
        if (normal) add_ray(tries, best.direction + turn * (*normal - best.direction), best.phase);
      }
      for (int k = 0; k < sections; ++k)
        add_ray(tries, best.direction + stride * random_direction().normalized(), best.phase);
      for (const double move : {-1.0, -0.25, 0.25, 1.0}) {
        const double phase = best.phase + move * stride / 4;
        // From there, the way to the same point of the boundary.
        if (!home_.is_point())
          add_ray(tries,
                  space_.between(home_.at(phase), to_vector(probe_along(home_, space_, best, best.outside).state)),
                  phase);
        if (!home_.is_point()) add_ray(tries, normal.value_or(best.direction), phase);
      }
      std::vector<Trial> trials;
      for (Ray& ray : tries) {
        for (const double share : {0.5, 0.9, 0.99, 1.0}) trials.push_back({&ray, share * best.inside});
      }
      run_trials(trials);
      std::erase_if(tries, [](const Ray& ray) { return ray.outside == HUGE_VAL; });
      narrow(tries, shock_precision, 1);
      const double gain = tries.empty() ? 0 : 1 - size_of(tries[0]) / size_of(best);
      if (gain > 0) rays = {tries[0]};
      if (gain < stride * stride / 8) stride /= 4;
    }
    return rays[0];
  }

  HomeBasin& home_;
  const ShockSpace& space_;
  Eigen::Index n_;
  u64 draws_ = 0;
};

}  // namespace

HomeBasin::HomeBasin(const Job& job, const Numbers& coordinates, AttractorSet& attractors, int attractor)
    : job(job), coordinates(coordinates), attractors_(attractors), attractor_(attractor) {
  const Fate& fate = attractors.fate_of(attractor);
  const kernels::ConstRecord record = attractors.record_of(attractor);
  point_ = to_vector(fate.mean);
  time_ = record.point_time();
  time_scale = job.study.solver.dt;
  if (fate.kind == Fate::Kind::equilibrium) {
    if (fate.spectrum.is_stable()) time_scale = -1 / fate.spectrum.values[0].real();
    return;
  }
  const bool is_cycle = fate.kind == Fate::Kind::cycle;
  point_ = to_vector(is_cycle ? fate.orbit.state : Probe::on_attractor(record, coordinates).state);
  time_ = is_cycle ? fate.orbit.time : time_;
  duration_ = is_cycle ? fate.period : std::abs(*record.late_point(kernels::late_points - 1) - *record.late_point(0));
  time_scale = is_cycle ? duration_ : duration_ / 64;
  follow_path(job.in_double(), plain_round(duration_), probe(point_, time_),
              std::bind_front(&Arc::add_step, &arc_.emplace(job.study.model)));
}

double HomeBasin::time_at(double phase) const {
  const double since = (phase - std::floor(phase)) * duration_;
  return time_ + (job.study.model.motion->time_grain > 0 ? std::floor(since) : since);
}

Vector HomeBasin::at(double phase) const { return arc_ ? arc_->at(time_at(phase) - time_) : point_; }

std::vector<int> HomeBasin::destinations(const std::vector<Probe>& probes, bool finely) {
  const Job& used = finely ? job.in_double() : job;
  Round round(used);
  if (finely) round.solver = job.study.solver.finer();
  const Records ends = evaluate(used, round, probes);
  std::vector<int> found(ends.size());
  for (std::size_t k = 0; k < ends.size(); ++k) found[k] = attractors_.classify(ends[k]);
  undecided += std::ranges::count(found, AttractorSet::undecided);
  return found;
}

Round HomeBasin::plain_round(double duration) const {
  Round round = Round::plain(job.in_double(), duration);
  round.solver.rtol = std::min(round.solver.rtol, differencing_rtol);
  round.solver.atol *= differencing_atol_share;
  return round;
}

Vector shock_along(const HomeBasin& home, const ShockSpace& space, const Ray& ray, double radius) {
  return space.possible(home.at(ray.phase), radius * ray.direction);
}

Probe probe_along(const HomeBasin& home, const ShockSpace& space, const Ray& ray, double radius) {
  return home.probe(space.apply(home.at(ray.phase), shock_along(home, space, ray, radius)), home.time_at(ray.phase));
}

SmallestShock find_smallest_shock(HomeBasin& home, const ShockSpace& space, double size,
                                  const std::vector<Vector>& hints) {
  return ShockSearch(home, space).run(size, hints);
}

}  // namespace synbasin::host
