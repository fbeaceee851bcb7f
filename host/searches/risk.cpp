#include "host/searches/risk.hpp"

#include <tbb/parallel_for.h>

#include <numbers>
#include <numeric>

#include "host/searches/mixture.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr double least_shortening = 1e-5;  // the likeliest point is printed to five digits

// Plain sampling comes first. With so many hits among so many it will do: all members then give 3%.
constexpr int first_sample = 1 << 14;
constexpr int enough_hits = 128;
constexpr int wanted_hits = 4096;

// Of each of the two kinds of population.
constexpr int repeats = 8;

// Student's t for 97.5%. The most even of several estimates is the one that is given, and its spread flatters it.
constexpr double t_of_one_kind = 2.841244;
constexpr double t_of_both_kinds = 2.489880;

constexpr int pilot_length = 3;
// With noise, only every other point of a chain moves its scores.
constexpr int noisy_pilot_length = 5;
// About so many scores steer the noise. More would only slow the search, since splitting sees to the detail.
constexpr int noise_scores = 64;
constexpr int most_steered_noises = 256;
constexpr u64 fewest_graded_blocks = 16;
constexpr int longest_chain = 24;

// For the last search, and the audit.
constexpr u64 spare_members = 40'000;
constexpr Eigen::Index most_described = 4096;

struct Estimate {
  explicit Estimate(std::span<const double> values)
      : count(static_cast<double>(values.size())), mean(to_vector(values).mean()) {
    variance = (to_vector(values).array() - mean).square().sum() / (count - 1) / count;
  }

  [[nodiscard]] double relative_variance() const { return variance / (mean * mean); }

  double count;
  double mean;
  double variance = 0;  // of the mean
};

bool differ(const Estimate& one, const Estimate& other) {
  return std::pow(one.mean - other.mean, 2) > 12 * (one.variance + other.variance);
}

// In the logarithms, since one lucky value among small ones has a relative variance of only 1.
double unevenness(std::span<const double> values) {
  if (std::ranges::min(values) == 0) return HUGE_VAL;
  return Estimate(to_numbers(to_vector(values).array().log().matrix())).variance;
}

// The populations to be trusted. One that misses a way to fail comes out too low, or else far more uneven.
std::span<const Population> trusted(const std::vector<Population>& all, const Numbers& values) {
  const auto kind = [&](int k) { return std::span(all).subspan(static_cast<std::size_t>(k) * repeats, repeats); };
  const std::array halves{std::span(values).first(repeats), std::span(values).last(repeats)};
  const std::array kinds{Estimate(halves[0]), Estimate(halves[1])};
  const int higher = kinds[1].mean > kinds[0].mean ? 1 : 0;
  if (kinds.at(1 - higher).mean == 0 || differ(kinds[0], kinds[1])) return kind(higher);
  for (const int k : {0, 1}) {
    if (4 * unevenness(halves.at(k)) < unevenness(halves.at(1 - k))) return kind(k);
  }
  return all;
}

double found_by(const Population& population) { return population.has_found() ? population.probability() : 0; }

// Of every other population, from number `first`. Those that lack a value are among them.
Matrix last_points(const std::vector<Population>& populations, std::size_t first) {
  Matrix points;
  for (std::size_t k = first; k < populations.size(); k += 2) {
    if (!populations[k].has_found()) continue;
    const Matrix& own = populations[k].points();
    points.conservativeResize(own.rows(), points.cols() + Eigen::Index{2} * Population::chains);
    points.rightCols(2 * Population::chains) << own.middleCols(own.cols() / 2, Population::chains),
        own.rightCols(Population::chains);
  }
  return points;
}

Matrix standard_scores(int dimensions, Eigen::Index count, u64 seed) {
  Population source(dimensions, 1, 1, seed);
  Matrix points(dimensions, count);
  for (Eigen::Index k = 0; k < count; k += Population::chains)
    points.middleCols(k, Population::chains) = source.propose();
  return points;
}

void keep_failures(const Matrix& points, const std::vector<Response>& responses, Eigen::Index most, Risk& risk) {
  std::vector<Eigen::Index> kept;
  for (Eigen::Index k = points.cols(); k-- > 0;) {
    if (!responses[k].fails || responses[k].lacks_value) continue;
    if (std::ssize(kept) < most) kept.push_back(k);
    if (risk.likeliest.size() == 0 || points.col(k).squaredNorm() < risk.likeliest.squaredNorm())
      risk.likeliest = points.col(k);
  }
  for (const Eigen::Index k : kept) {
    if (responses[k].noise.branch) risk.noises.push_back(responses[k].noise);
  }
  risk.failures.conservativeResize(points.rows(), risk.failures.cols() + std::ssize(kept));
  risk.failures.rightCols(std::ssize(kept)) = points(Eigen::all, kept);
}

}  // namespace

RiskSearch::RiskSearch(const Job& job, const Solver& solver)
    : job_(job), solver_(solver), centre_(job.study.sampling.centre()) {
  const Sampling& sampling = job.study.sampling;
  int of_table = -1;
  for (int c = 0; c < std::ssize(centre_); ++c) {
    const bool is_row = sampling.coordinates[c].kind == kernels::Coordinate::lookup;
    if (is_row && !sampling.is_fixed(c) && of_table < 0) of_table = dimensions_++;
    const bool is_key = job.study.is_steered() && c == job.study.model.noise.key;
    dimension_of_.push_back(sampling.is_fixed(c) || is_key ? -1 : (is_row ? of_table : dimensions_++));
  }
  if (job.study.is_steered()) steer_noise();
}

void RiskSearch::steer_noise() {
  const Solver& solver = job_.study.solver;
  steering_.steps = std::max<u64>(std::llround((solver.t_end - solver.t_start) / solver.dt), 1);
  steering_.noises = std::min(static_cast<int>(job_.study.model.noise.names.size()), most_steered_noises);
  const u64 blocks = std::max(noise_scores / steering_.noises, 1);
  steering_.longest_block = (steering_.steps + blocks - 1) / blocks;
  steering_.shortest_block = blocks >= fewest_graded_blocks ? 1 : steering_.longest_block;
  for (u64 step = 0; step < steering_.steps; step += steering_.block_at(step)) steering_.scores += steering_.noises;
  dimensions_ += steering_.scores;
}

// Points that come with no noise are given fresh paths.
Numbers RiskSearch::steering_rows(const Matrix& points, std::vector<NoiseChoice>& noises) const {
  while (std::ssize(noises) < points.cols()) {
    const double key = kernels::to_unit_interval(kernels::philox(fresh_paths_++, 7, job_.study.sampling.seed));
    noises.push_back({std::make_shared<NoiseBranch>(NoiseBranch{0, key})});
  }
  Numbers rows(noises.size() * steering_.width(), HUGE_VAL);
  for (Eigen::Index k = 0; k < points.cols(); ++k) {
    double* const branches =
        std::copy_n(&points(dimensions_ - steering_.scores, k), steering_.scores, &rows[k * steering_.width()]);
    for (const NoiseBranch* branch = noises[k].branch.get(); branch != nullptr; branch = branch->parent.get()) {
      branches[2 * branch->ancestors] = branch->first_step;
      branches[2 * branch->ancestors + 1] = branch->key;
    }
  }
  return rows;
}

void RiskSearch::place(const double* scores, double* coordinates) const {
  const Sampling& sampling = job_.study.sampling;
  for (std::size_t c = 0; c < centre_.size(); ++c) {
    coordinates[c] = centre_[c];
    if (dimension_of_[c] < 0) continue;
    coordinates[c] = std::clamp(std::erfc(-scores[dimension_of_[c]] / std::numbers::sqrt2) / 2,
                                kernels::to_unit_interval(0), kernels::to_unit_interval(~0ULL));
    if (const kernels::Coordinate& rows = sampling.coordinates[c]; rows.kind == kernels::Coordinate::lookup)
      coordinates[c] =
          sampling.lookups[rows.table + std::min(static_cast<u64>(coordinates[c] * static_cast<double>(rows.count)),
                                                 rows.count - 1)];
  }
}

Numbers RiskSearch::coordinates_of(const Vector& scores) const {
  Numbers coordinates(centre_.size());
  place(scores.data(), coordinates.data());
  return coordinates;
}

std::vector<Response> RiskSearch::respond(const Job& job, const Solver& solver, const Matrix& points,
                                          std::vector<NoiseChoice> noises) const {
  ProbeTable table(job);
  table.resize(points.cols());
  tbb::parallel_for(Eigen::Index{0}, points.cols(),
                    [&](Eigen::Index k) { place(points.col(k).data(), table[k].coordinates()); });
  Round round(job);
  round.solver = solver;
  round.stops_early = job.study.own_outcomes() == 0;
  round.judges = round.stops_early;
  Numbers rows;
  if (job.study.is_steered()) {
    rows = steering_rows(points, noises);
    round.steering = steering_;
    round.steering.rows = rows.data();
    for (std::size_t k = 0; k < noises.size(); ++k) table[k].coordinates()[job.study.margin_level] = noises[k].level;
  }
  const Records records = evaluate(job, round, table);
  job_.control.done = members_used();
  std::vector<Response> responses;
  for (std::size_t k = 0; k < records.size(); ++k) {
    const double* const outcomes = records[k].outcomes();
    const bool has_margin = job.study.own_outcomes() > 0;
    const double margin = has_margin ? (seeks_success_ ? -1 : 1) * outcomes[1] : 0;
    const bool lacks_value = std::isnan(outcomes[0]);
    Response& response = responses.emplace_back(Response{
        std::isnan(margin) ? -HUGE_VAL : margin, lacks_value || (outcomes[0] != 0) != seeks_success_, lacks_value});
    if (noises.empty()) continue;
    response.noise = noises[k];
    response.passing_step = has_margin && !seeks_success_
                                ? std::ceil((outcomes[2] - solver.t_start) / job_.study.solver.dt)
                                : kernels::not_a_number();
  }
  return responses;
}

std::vector<Response> RiskSearch::respond(const Matrix& points, std::vector<NoiseChoice> noises) const {
  return respond(job_, solver_, points, std::move(noises));
}

// In step, so that each round is a large one.
void RiskSearch::run(std::vector<Population>& populations) {
  constexpr Eigen::Index chains = Population::chains;
  while (true) {
    std::vector<Population*> live;
    for (Population& population : populations) {
      if (!population.is_done()) live.push_back(&population);
    }
    if (live.empty()) return;
    Matrix points(dimensions_, chains * std::ssize(live));
    tbb::parallel_for(Eigen::Index{0}, std::ssize(live),
                      [&](Eigen::Index k) { points.middleCols(k * chains, chains) = live[k]->propose(); });
    std::vector<NoiseChoice> noises;
    for (const Population* population : live)
      std::ranges::copy(population->proposed_noises(), std::back_inserter(noises));
    const std::vector<Response> responses = respond(points, std::move(noises));
    tbb::parallel_for(Eigen::Index{0}, std::ssize(live),
                      [&](Eigen::Index k) { live[k]->take(std::span(responses).subspan(k * chains, chains)); });
    // Those of one kind end their stages together.
    for (std::size_t k = 0; k < populations.size() / repeats * repeats; ++k) {
      const Population& next = populations[k / repeats * repeats + (k + 1) % repeats];
      if (!next.is_done()) populations[k].take_directions_of(next);
    }
  }
}

// Half of the populations give the law. The others show how uneven its weights are over all that fails, which its own
// draws cannot: they seldom reach what it covers badly.
std::optional<RiskSearch::Repeats> RiskSearch::sample_by_importance(const std::vector<Population>& populations) const {
  const Matrix fitted = last_points(populations, 0);
  const Matrix others = last_points(populations, 1);
  const u64 left = most_members - std::min(most_members, spare_members + members_used());
  const auto count =
      static_cast<Eigen::Index>(std::min<u64>(left / repeats, first_sample) / Population::chains * Population::chains);
  if (fitted.cols() == 0 || others.cols() == 0 || count == 0) return std::nullopt;
  const Mixture mixture(fitted);
  Repeats found;
  for (int repeat = 0; repeat < repeats; ++repeat) {
    const auto bits = [&](int which) { return kernels::philox(repeat, which, job_.study.sampling.seed); };
    Matrix points = standard_scores(dimensions_, count, bits(5));
    mixture.shift(points, kernels::to_unit_interval(bits(6)));
    const std::vector<Response> responses = respond(points);
    const Vector weights = mixture.weights(points) / static_cast<double>(count);
    double& failing = found.failing.emplace_back();
    double& with_lacking = found.with_lacking.emplace_back();
    for (Eigen::Index k = 0; k < count; ++k) {
      failing += responses[k].fails && !responses[k].lacks_value ? weights[k] : 0;
      with_lacking += responses[k].fails ? weights[k] : 0;
    }
  }
  const double mean = Estimate(found.with_lacking).mean;
  found.foreseen_variance = (mixture.weights(others).mean() / mean - 1) / static_cast<double>(count * repeats);
  return found;
}

Risk RiskSearch::estimate_rare() {
  // The second kind begins with wide scores, and so meets every way to fail that is not much further than the rest. It
  // takes more stages to narrow them the more there are.
  const std::array spreads{1.0, 1 + 2 / std::max(1.0, std::sqrt(dimensions_ / 25.0))};
  const auto seed = [&](int k) { return kernels::philox(k, 1, job_.study.sampling.seed); };
  const bool is_noisy = job_.study.is_steered();
  const int shortest_chain = is_noisy ? noisy_pilot_length : pilot_length;
  std::vector<Population> pilots;
  for (const int k : {0, 1})
    pilots.emplace_back(dimensions_, spreads.at(k), shortest_chain, seed(-1 - k), is_noisy).limit(spare_members);
  run(pilots);
  const u64 budget = (most_members - spare_members - members_used()) / 2 / repeats;
  std::vector<Population> populations;
  for (int k = 0; k < 2 * repeats; ++k) {
    const int stages = pilots[k / repeats].stages();
    const int length = std::clamp(static_cast<int>(budget) / Population::chains / (stages + 2 + stages / 8),
                                  shortest_chain, longest_chain);
    populations.emplace_back(dimensions_, spreads.at(k / repeats), length, seed(k), is_noisy).limit(budget);
    populations.back().take_levels_of(pilots[k / repeats]);
  }
  run(populations);

  Numbers values(populations.size());
  std::ranges::transform(populations, values.begin(), found_by);
  Risk risk;
  if (std::ranges::max(values) == 0) {
    risk.method = "No member was found to fail. The bound is the probability of the nearest that any search came.";
    for (int k = 0; k < repeats; ++k) values[k] = populations[k].probability();
    risk.ci95 = {0, std::ranges::max(std::span(values).first(repeats))};
    return risk;
  }
  const std::span<const Population> chosen = trusted(populations, values);
  Repeats best;
  for (const Population& population : chosen) {
    const auto lacking = static_cast<double>(std::ranges::count(population.responses(), true, &Response::lacks_value));
    best.with_lacking.push_back(found_by(population));
    best.failing.push_back(found_by(population) * (1 - lacking / static_cast<double>(population.responses().size())));
    if (population.has_found())
      keep_failures(population.points(), population.responses(), most_described / std::ssize(chosen), risk);
  }
  risk.method = fmt::format("The interval is from {} independent searches.", chosen.size());
  if (const std::optional<Repeats> sampled = sample_by_importance(populations)) {
    const Estimate first(best.with_lacking);
    const Estimate second(sampled->with_lacking);
    const bool is_surer = second.relative_variance() < first.relative_variance() &&
                          sampled->foreseen_variance < first.relative_variance();
    if (is_surer && (second.mean > first.mean || !differ(first, second))) {
      best = *sampled;
      risk.method = fmt::format(
          "The interval is from {} independent samples, drawn near the failures that the searches found.", repeats);
    }
  }
  // The estimates are skewed to the right, so the interval is even in their logarithm.
  const auto end = [&](const Estimate& estimate, double side) {
    const double t = estimate.count == repeats ? t_of_one_kind : t_of_both_kinds;
    const double variance = std::max(estimate.relative_variance(), best.foreseen_variance);
    return estimate.mean == 0 ? 0 : std::min(1.0, estimate.mean * std::exp(side * t * std::sqrt(variance)));
  };
  risk.repeats = best.failing;
  risk.probability = Estimate(best.failing).mean;
  risk.lacking = std::max(Estimate(best.with_lacking).mean - risk.probability, 0.0);
  risk.ci95 = {end(Estimate(best.failing), -1), end(Estimate(best.with_lacking), 1)};
  return risk;
}

Risk RiskSearch::estimate() {
  job_.control.total = most_members;
  Risk risk;
  double tried = 0;
  double hits = 0;
  double lacking = 0;
  const auto is_common = [&](double least) { return std::min(hits + lacking, tried - hits) >= least; };
  do {
    const Matrix points = standard_scores(dimensions_, first_sample,
                                          kernels::philox(static_cast<u64>(tried), 2, job_.study.sampling.seed));
    const std::vector<Response> responses = respond(points);
    keep_failures(points, responses, most_described - risk.failures.cols(), risk);
    const auto without = static_cast<double>(std::ranges::count(responses, true, &Response::lacks_value));
    tried += first_sample;
    lacking += without;
    hits += static_cast<double>(std::ranges::count(responses, true, &Response::fails)) - without;
  } while (is_common(enough_hits) && !is_common(wanted_hits) && tried + first_sample + spare_members <= most_members);

  if (is_common(enough_hits)) {
    risk.probability = hits / tried;
    risk.lacking = lacking / tried;
    risk.ci95 = {wilson(risk.probability, tried)[0], wilson((hits + lacking) / tried, tried)[1]};
    risk.method = "It is common enough for plain sampling.";
  } else if (hits < tried / 2) {
    risk = estimate_rare();
  } else {
    seeks_success_ = true;
    const Risk opposite = estimate_rare();
    seeks_success_ = false;
    risk.probability = 1 - opposite.probability - opposite.lacking;
    risk.lacking = opposite.lacking;
    risk.ci95 = {1 - opposite.ci95[1], 1 - opposite.ci95[0]};
    risk.method = fmt::format("It fails to hold with a probability of {:.3g} ({:.3g} to {:.3g}).", opposite.probability,
                              opposite.ci95[0], opposite.ci95[1]);
  }
  if (risk.likeliest.size() > 0 && !job_.study.is_steered()) polish(risk.likeliest);
  return risk;
}

// At the nearest point of the failing set, the margin rises straight away from the origin. So each pass tries points
// on the way from the present one to where the margin's tangent plane is nearest.
void RiskSearch::polish(Vector& likeliest) const {
  constexpr int turns = 6;
  constexpr int lengths = 32;
  constexpr double nudge = 1e-3;
  double shortening = 1;  // the share of its length by which a try may be shorter
  for (int pass = 0;
       pass < 24 && members_used() + dimensions_ + 2 * most_described < most_members && likeliest.norm() > 0; ++pass) {
    Matrix points = likeliest.replicate(1, dimensions_ + 1);
    points.diagonal().array() += nudge;
    const std::vector<Response> near = respond(points);
    Vector slope(dimensions_);
    for (int k = 0; k < dimensions_; ++k) slope[k] = near[k].margin - near.back().margin;
    const Vector aim = slope.allFinite() && slope.norm() > 0 ? slope.normalized() : likeliest.normalized();
    points.resize(dimensions_, Eigen::Index{turns} * lengths);
    for (int k = 0; k < points.cols(); ++k) {
      const double turn = k % turns == 0 ? 0 : std::ldexp(2.0, -(k % turns));
      const int shorter = k / turns + 1;
      points.col(k) = ((1 - turn) * likeliest.normalized() + turn * aim).normalized() * likeliest.norm() *
                      (1 - shortening * shorter / lengths);
    }
    const double before = likeliest.norm();
    Risk found;
    found.likeliest = likeliest;
    keep_failures(points, respond(points), 0, found);
    likeliest = found.likeliest;
    shortening = std::min(1.0, std::max(2 * (1 - likeliest.norm() / before), shortening / 8));
    if (shortening < least_shortening) return;
  }
}

// A member whose margin is within its own change of zero stands for one that may fall on either side.
double RiskSearch::audit(Risk& risk) const {
  const std::vector<Response> coarse = respond(risk.failures, risk.noises);
  const std::vector<Response> fine = respond(job_.in_double(), job_.study.solver.finer(), risk.failures, risk.noises);
  double change = 0;
  for (std::size_t k = 0; k < coarse.size(); ++k) {
    if (!fine[k].fails || fine[k].lacks_value) {
      --change;
    } else if (coarse[k].margin > 0 && fine[k].margin > 2 * coarse[k].margin) {
      ++change;
    }
  }
  change /= static_cast<double>(coarse.size());
  if (!job_.study.solver.splits_noise) return change;
  if (std::abs(change) <= tolerated_change) {
    // At order 1, half the step removes half of the error.
    double& end = risk.ci95[change < 0 ? 0 : 1];
    end = std::min(end * (1 + 2 * change), 1.0);
    return change;
  }
  // These members were chosen for their luck between the steps too, which a finer step draws afresh. So only a whole
  // new estimate shows what the step does.
  const Risk again = RiskSearch(job_.in_double(), job_.study.solver.finer()).estimate();
  const bool do_overlap = again.ci95[0] <= risk.ci95[1] && risk.ci95[0] <= again.ci95[1];
  risk.ci95 = {std::min(risk.ci95[0], again.ci95[0]), std::max(risk.ci95[1], again.ci95[1])};
  return do_overlap ? 0 : again.probability / risk.probability - 1;
}

}  // namespace synbasin::host
